"""A measure across the whole design: curves over one factor, or a nested loop plot when cells are many."""
import math
from dataclasses import dataclass
from typing import Callable, Optional, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from ..panels import dodge, label_edges, level_axis, say_empty, view_of, wrapped_panels
from ..style import GREY, Pen, error_bars, key, legend_below, new_figure, plain, reference_line
from .summary import Cell, Factor, Measure, Summary

_MOST_PANELS = 24
_MOST_LEVELS = 30
_MOST_LOOPS = 6


@dataclass(frozen=True)
class Series:
    label: str
    look: Pen
    read: Callable[[Cell, str], Measure]  # of a cell and an index


@dataclass(frozen=True)
class Scale:
    label: str
    reference: Optional[float] = None
    logarithmic: bool = False
    share: bool = False

    def apply(self, panels: Sequence[Axes], measures: Sequence[Measure]) -> None:
        values = [each.value for each in measures if math.isfinite(each.value)]
        ends = [each.value + side * each.mcse for each in measures for side in (-1.96, 1.96)]
        marks = [] if self.reference is None else [self.reference]
        low, high = view_of(values + marks, ends)
        for axes in panels:
            if self.logarithmic and values and 0 < 10 * min(values) < max(values):
                axes.set(yscale="log", ylim=(min(values) / 1.7, max(values) * 2.4))
                if max(values) < 300 * min(values):
                    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                axes.yaxis.set_major_formatter("{x:g}")
                axes.yaxis.set_minor_locator(NullLocator())
            else:
                axes.set_ylim((max(low, -0.02), min(high, 1.02)) if self.share else (low, high))
            for mark in marks:
                reference_line(axes, mark)


def draw_curves(axes: Axes, along: Factor, curves: Sequence[tuple[Pen, Sequence[Measure]]]) -> None:
    """Each curve has one measure for each level of the factor."""
    places = level_axis(axes, along.levels, along.numeric)
    order = sorted(range(len(places)), key=places.__getitem__)
    for position, (look, measures) in enumerate(curves):
        shift = dodge(position, len(curves), min(0.05 * len(curves), 0.55 / len(places)))
        error_bars(axes, [places[i] + shift for i in order], [measures[i].value for i in order],
                   [measures[i].mcse for i in order], look, joined=along.numeric)
    if not any(math.isfinite(each.value) for _, measures in curves for each in measures):
        say_empty(axes, "no values")


def _lines_of_cells(summary: Summary, along: Factor) -> dict[tuple[str, ...], dict[str, Cell]]:
    """The cells by the settings of the other factors, then by their level on the axis.

    A design that lists its cells may leave gaps, or have factors that change only with the axis.
    """
    def follows_axis(factor: Factor) -> bool:
        pairs = {(cell.levels[along.name], cell.levels[factor.name]) for cell in summary.cells}
        return len(pairs) == len(along.levels)

    others = [factor for factor in summary.varied if not follows_axis(factor)]
    lines: dict[tuple[str, ...], dict[str, Cell]] = {}
    for cell in summary.cells:
        settings = tuple(factor.setting(cell.levels[factor.name]) for factor in others)
        lines.setdefault(settings, {})[cell.levels[along.name]] = cell
    return lines


def _small_multiples(summary: Summary, indices: Sequence[str], series: Sequence[Series],
                     scale: Scale) -> Figure:
    panels: list[tuple[str, list[tuple[Optional[Cell], str]]]]
    if summary.axis:
        along, lines = summary.axis, _lines_of_cells(summary, summary.axis)
        panels = [("\n".join(filter(None, [summary.index_title(index), *settings])),
                   [(cells.get(level), index) for level in along.levels])
                  for index in indices for settings, cells in lines.items()]
    else:
        along = Factor("Index" * summary.has_participants, False, tuple(map(summary.index_title, indices)))
        panels = [("", [(summary.cells[0], index) for index in indices])]
    columns = 2 if len(along.levels) * len(series) > 36 else 3 if len(panels) in (5, 6, 9) else 4
    figure, grid = wrapped_panels([title for title, _ in panels], columns, height=2.1, share_y=True)
    measures = []
    for axes, (_, points) in zip(grid, panels):
        curves = [(each.look, [each.read(cell, index) if cell else Measure() for cell, index in points])
                  for each in series]
        draw_curves(axes, along, curves)
        measures += [measure for _, curve in curves for measure in curve]
    scale.apply(grid, measures)
    label_edges(grid, plain(along.title, 24), scale.label)
    return figure


def _draw_loops(axes: Axes, factors: Sequence[Factor], cells: Sequence[Cell]) -> None:
    for row, factor in enumerate(factors):
        heights = [factor.levels.index(cell.levels[factor.name]) / (len(factor.levels) - 1) for cell in cells]
        axes.stairs([0.42 * height - row for height in heights], baseline=None, color=GREY)
        axes.text(0, 0.5 - row, plain(f"{factor.title}: {', '.join(factor.levels)}", 100, 1), fontsize=7,
                  va="bottom")
    axes.set(xlim=(0, len(cells)), ylim=(0.85 - len(factors), 1), xticks=[], yticks=[],
             xlabel=f"The {len(cells)} cells; each factor steps up through its levels")
    axes.spines[:].set_visible(False)


def _nested_loops(summary: Summary, indices: Sequence[str], series: Sequence[Series], scale: Scale) -> Figure:
    factors = sorted(summary.varied, key=lambda factor: factor == summary.axis)
    cells = sorted(summary.cells, key=lambda cell: [factor.levels.index(cell.levels[factor.name])
                                                    for factor in factors])
    heights = [1.9] * len(indices) + [0.33 * len(factors) + 0.1]
    figure = new_figure(sum(heights) + 0.4)
    *grid, loops = figure.subplots(len(heights), sharex=True, gridspec_kw={"height_ratios": heights})
    edges = range(len(cells) + 1)
    measures = []
    for axes, index in zip(grid, indices):
        for each in series:
            curve = [each.read(cell, index) for cell in cells]
            closed = [*curve, curve[-1]]
            axes.step(edges, [point.value for point in closed], where="post", linewidth=0.8,
                      **each.look.line())
            axes.fill_between(edges, [point.value - 1.96 * point.mcse for point in closed],
                              [point.value + 1.96 * point.mcse for point in closed], step="post",
                              color=each.look.colour, alpha=0.12, linewidth=0)
            measures += curve
        axes.set(title=plain(summary.index_title(index), 70, 1), ylabel=scale.label)
    scale.apply(grid, measures)
    _draw_loops(loops, factors, cells)
    return figure


def across_design(summary: Summary, indices: Sequence[str], series: Sequence[Series],
                  scale: Scale, loops: bool = False) -> tuple[Figure, str]:
    """The figure, and the end of its caption. With `loops`, a nested loop plot however few the cells."""
    along = summary.axis
    if not summary.varied or along is None or not (
            loops or len(along.levels) > _MOST_LEVELS
            or len(indices) * len(_lines_of_cells(summary, along)) > _MOST_PANELS):
        figure = _small_multiples(summary, indices, series, scale)
        samples = [key(**each.look.joined()) for each in series]
        note = " Bars are ±1.96 Monte Carlo standard errors."
    else:
        figure = _nested_loops(summary, indices[:_MOST_LOOPS], series, scale)
        samples = [key(**each.look.line()) for each in series]
        note = " Each step is one cell, and bands are ±1.96 Monte Carlo standard errors."
        note += f" The first {_MOST_LOOPS} indices are drawn." if indices[_MOST_LOOPS:] else ""
    drawn = [each.read(cell, index) for each in series for cell in summary.cells for index in indices]
    if any(math.isinf(each.value) or math.isinf(each.mcse) for each in drawn):
        note += " Infinite values and errors are not drawn; the table has them."
    legend_below(figure, [(plain(each.label, 24, 1), sample) for each, sample in zip(series, samples)], 5)
    return figure, note
