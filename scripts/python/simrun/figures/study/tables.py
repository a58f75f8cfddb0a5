"""The tables of a study's report."""
from typing import Sequence

from ..labels import measure_label, method_label
from ..page import Page
from ..values import percent, with_error
from .summary import Cell, Measure, Summary, read_measure

ESTIMATION = ("bias", "median_bias", "mse", "empirical_se", "model_se", "undefined")
INTERVALS = ("coverage", "coverage_all", "median_width", "undefined_interval")
PREDICTIONS = ("prediction_coverage", "prediction_width")
_TRUTH = ("mean_truth", "sd_truth", "truth_noise_share")


def _text(measure: Measure) -> str:
    text = with_error(measure.value, measure.mcse)
    return text.replace(")", "?)") if measure.doubtful else text


def _add_cell_table(page: Page, summary: Summary, title: str, labels: Sequence[str], numbers: Sequence[str],
                    rows: Sequence[tuple[Cell, Sequence[object]]]) -> None:
    """Each row begins with its cell's levels."""
    factors = [factor.name for factor in summary.varied]
    page.table(title, [*factors, *labels, *numbers],
               [[*(cell.levels[name] for name in factors), *row] for cell, row in rows],
               labels=len(factors) + len(labels))


def add_cells(page: Page, summary: Summary) -> None:
    page.table("Cells", ["Cell", *(factor.name for factor in summary.factors), "Done", "Planned"],
               [[cell.number, *(cell.levels[factor.name] for factor in summary.factors),
                 cell.done, cell.planned] for cell in summary.cells], labels=1 + len(summary.factors))


def add_measures(page: Page, summary: Summary, title: str, measures: Sequence[str]) -> None:
    """The last column is the count that the first measure rests on."""
    header = [measure_label(name) for name in measures]
    methods = summary.forms if measures[0] in PREDICTIONS else summary.methods
    for index in summary.indices:
        _add_cell_table(page, summary, title + summary.for_index(index), ["Method"], [*header, "Count"],
                        [(cell, [method_label(method),
                                 *(_text(cell.measure(index, method, name)) for name in measures),
                                 cell.measure(index, method, measures[0]).replicates])
                         for cell in summary.started for method in methods])


def add_truths(page: Page, summary: Summary) -> None:
    named = summary.has_participants
    _add_cell_table(page, summary, f"True {summary.symbol}", ["Index"] * named,
                    [*map(measure_label, _TRUTH), "Count"],
                    [(cell, [*[index] * named, *(_text(summary.truth(cell, index, name)) for name in _TRUTH),
                             summary.truth(cell, index).replicates])
                     for index in summary.indices for cell in summary.started])


def add_comparisons(page: Page, summary: Summary) -> None:
    pairs: dict[str, dict[Cell, dict[str, Measure]]] = {}
    for cell in summary.started:
        for row in cell.comparisons:
            title = " minus ".join(method_label(row[side + "_method"])
                                   + summary.for_index(row[side + "_index"])
                                   for side in ("first", "second"))
            name = row["measure"].removesuffix("_difference")
            pairs.setdefault(title, {}).setdefault(cell, {})[name] = read_measure(row)
    for title, cells in pairs.items():
        names = list(next(iter(cells.values())))
        of_estimates = [name for name in names if name in ESTIMATION + _TRUTH]
        for part, some in (("estimates", of_estimates),
                           ("intervals", [name for name in names if name not in of_estimates])):
            _add_cell_table(page, summary, f"{title}: {part}", [], [measure_label(name) for name in some],
                            [(cell, [_text(row[name]) for name in some]) for cell, row in cells.items()])


def add_weights(page: Page, summary: Summary, index: str, candidates: Sequence[str]) -> None:
    _add_cell_table(page, summary, f"Mean weights: {index}", [], candidates,
                    [(cell, [_text(cell.weights.get((index, name), Measure())) for name in candidates])
                     for cell in summary.started])


def add_failures(page: Page, summary: Summary) -> None:
    totals: dict[tuple[str, str, str], int] = {}
    rows: list[tuple[Cell, Sequence[object]]] = []
    for cell in summary.started:
        for failure in cell.failures:
            method = method_label(failure["method"] or "all")
            if failure["estimand"] and len(summary.estimands) > 1:
                method += f", for {summary.estimands[failure['estimand']]}"
            what = (failure["cause"], failure["index"], method)
            totals[what] = totals.get(what, 0) + failure["count"]
            rows.append((cell, [*what, failure["count"], percent(failure["count"] / cell.done)]))
    if not rows:
        page.paragraph("No replicate met a failure.")
        return
    page.paragraph("A replicate that meets a failure is recorded with its cause and never redrawn. "
                   "It is left out of the measures that it leaves undefined.")
    done = sum(cell.done for cell in summary.cells)
    labels, numbers = ["Cause", "Index", "Method"], ["Replicates", "Share"]
    page.table("By cause", labels + numbers,
               [[*what, count, percent(count / done)] for what, count in sorted(totals.items())],
               labels=3)
    if summary.varied:
        _add_cell_table(page, summary, "By cell", labels, numbers, rows)
