"""The coverage and width of each interval in each setting, and the targets that they are held to."""
import csv
import statistics
from pathlib import Path
from typing import Iterable, NamedTuple, Sequence

from ..study.summary import Summary

METHOD = "small_sample"
PAPER, STRESS, MANY = "paper", "stress", "many_trials"
# The coverage wanted of a 95% interval in each group of settings.
TARGETS = {PAPER: (0.935, 0.97), STRESS: (0.925, 1.0), MANY: (0.94, 0.96)}
WIDTH_TARGET = 0.9


class Row(NamedTuple):
    group: str
    setting: str
    trials: int
    level: float
    method: str
    truth: float
    coverage_all: float
    coverage_mcse: float
    median_width: float
    replicates: int


def rows_of(summary: Summary, group: str) -> Iterable[Row]:
    for cell in summary.cells:
        for index in summary.indices:
            if group == PAPER:
                setting = f"{summary.config['scenario']['type']} {cell.levels['violation']} {index}"
            else:
                setting = cell.levels["setting"]
            for method in (METHOD, "bayes", "wald"):
                if method in summary.methods:
                    coverage = cell.measure(index, method, "coverage_all")
                    yield Row(group, setting, int(cell.levels["trials"]), summary.level, method,
                              summary.truth(cell, index).value, coverage.value, coverage.mcse,
                              cell.measure(index, method, "median_width").value, coverage.replicates)


def select(rows: Sequence[Row], group: str, method: str = METHOD, level: float = 0.95) -> list[Row]:
    return [row for row in rows if (row.group, row.method, row.level) == (group, method, level)]


def write_table(rows: Sequence[Row], file: Path) -> None:
    with file.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(Row._fields)
        writer.writerows([round(value, 4) if isinstance(value, float) else value for value in row]
                         for row in rows)


def verdicts(rows: Sequence[Row]) -> Iterable[str]:
    """One line for each target."""
    for group, (low, high) in TARGETS.items():
        values = [row.coverage_all for row in select(rows, group)]
        met = sum(low <= value <= high for value in values)
        yield (f"{group}: coverage {min(values):.2%} to {max(values):.2%}; "
               f"{met} of {len(values)} settings within the target of {low:.1%} to {high:.1%}")
    ratio = statistics.mean(ours.median_width / bayes.median_width
                            for ours, bayes in zip(select(rows, PAPER), select(rows, PAPER, "bayes"))
                            if ours.trials == 6)
    yield (f"{PAPER}, N = 6: the median width averages {ratio:.1%} of that of bayes; "
           f"the target is at most {WIDTH_TARGET:.0%}")
