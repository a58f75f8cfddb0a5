"""How a study's report opens: which methods keep their coverage, from what N, and at what width."""
import math
from enum import Enum
from typing import Iterable, Sequence

from ..labels import method_label
from ..page import Page
from ..values import decimals, level_text, percent
from .summary import Cell, Measure, Summary

_MOST_OPEN = 4  # indices; the others start folded
_MOST_LISTED = 6  # values of N
_CLEARLY = 2.5  # Monte Carlo standard errors; more than 1.96, since a study has many cells


class Finding(Enum):
    """From the worst, which decides for a group of cells."""

    SHORT = 0
    UNSURE = 1
    KEEPS = 2


def least_coverage(level: float) -> float:
    """Half as many misses again as the level allows."""
    return 1 - 1.5 * (1 - level)


def replicates_needed(level: float) -> int:
    """So many that a method with the nominal coverage is seen to reach the least, 39 times in 40."""
    return math.ceil(level * (1 - level) * (1.96 / (level - least_coverage(level))) ** 2)


def judge(coverage: Measure, level: float) -> Finding:
    if coverage.replicates == 0:
        return Finding.UNSURE
    if coverage.value >= least_coverage(level) - 1e-12:
        return Finding.KEEPS if coverage.replicates >= replicates_needed(level) else Finding.UNSURE
    error = math.sqrt(level * (1 - level) / coverage.replicates)
    return Finding.SHORT if coverage.value < level - _CLEARLY * error else Finding.UNSURE


def _span(texts: Sequence[str]) -> str:
    return texts[0] if texts[0] == texts[-1] else f"{texts[0]} to {texts[-1]}"


def _listed(sizes: Sequence[int]) -> str:
    if len(sizes) > _MOST_LISTED:
        return f"{len(sizes)} values of N between {sizes[0]} and {sizes[-1]}"
    return "N = " + " and ".join(filter(None, [", ".join(map(str, sizes[:-1])), str(sizes[-1])]))


class _Procedure:
    """One method on one index, over the cells at each N."""

    def __init__(self, summary: Summary, index: str, method: str) -> None:
        self._index, self._method = index, method
        self._cells: dict[int, list[Cell]] = {}
        for cell in sorted(summary.cells, key=summary.trials):
            self._cells.setdefault(summary.trials(cell), []).append(cell)
        self._findings = {
            size: Finding(min(judge(cell.measure(index, method, "coverage_all"), summary.level).value
                              for cell in cells))
            for size, cells in self._cells.items()}

    def _values(self, measure: str, sizes: Iterable[int]) -> list[float]:
        values = (cell.measure(self._index, self._method, measure).value
                  for size in sizes for cell in self._cells[size])
        return sorted(value for value in values if not math.isnan(value))

    def _sizes(self, finding: Finding) -> list[int]:
        return [size for size, found in self._findings.items() if found == finding]

    def _coverage(self, sizes: Sequence[int]) -> str:
        return _span([percent(value) for value in self._values("coverage_all", sizes)] or ["unknown"])

    def _width(self, size: int) -> str:
        widths = [decimals(width, 2) for width in self._values("median_width", [size])]
        return f"{_span(widths or ['unknown'])} at N = {size}"

    def _keeps(self, kept: Sequence[int]) -> str:
        every = list(self._cells)
        from_there_on = len(kept) > 1 and list(kept) == every[-len(kept):]
        where = (f"from N = {kept[0]} to {kept[-1]}, the most studied" if from_there_on
                 else f"at {_listed(kept)}")
        widths = " and ".join(map(self._width, dict.fromkeys([kept[0], kept[-1]])))
        return f"keeps its coverage {where} ({self._coverage(kept)}), with a median width of {widths}"

    def in_words(self) -> str:
        name = method_label(self._method)
        undefined = self._values("undefined_interval", self._cells)
        if undefined and undefined[0] == 1:
            return f"{name} gave no interval."
        kept, short, unsure = map(self._sizes, (Finding.KEEPS, Finding.SHORT, Finding.UNSURE))
        clauses = [self._keeps(kept)] if kept else []
        if short:
            lowest = self._values("coverage_all", short)[0]
            clauses.append(f"falls short at {_listed(short)}, covering as little as {percent(lowest)}")
        if unsure:
            clauses.append(f"needs more replicates to be judged at {_listed(unsure)} "
                           f"({self._coverage(unsure)})")
        if undefined and undefined[-1] >= 0.02:
            clauses.append(f"gave no interval in up to {percent(undefined[-1])} of a cell's replicates")
        return f"{name} {'. It '.join(clauses)}."


def add_opening(page: Page, summary: Summary) -> None:
    page.section("In brief")
    page.paragraph(f"Which {level_text(summary.level)} intervals for ρ can be trusted, and with how many "
                   "trials, N? Coverage is how often the interval holds the true ρ. Among methods that keep "
                   "it, the narrower is the better: ρ lies between −1 and 1, so a width near 2 says nothing.")
    for position, index in enumerate(summary.indices):
        with page.folded(f"Index {index}", position < _MOST_OPEN):
            page.points(_Procedure(summary, index, method).in_words() for method in summary.methods)
    page.paragraph("A method keeps its coverage at an N if it reaches "
                   f"{level_text(least_coverage(summary.level))} in every cell with that N, each of "
                   f"{replicates_needed(summary.level):,} replicates or more. It falls short if some cell is "
                   f"below that, and further below {level_text(summary.level)} than chance explains. An "
                   "undefined interval counts as a miss here, and ranges are over the cells. All this holds "
                   "for the simulated settings only.")
