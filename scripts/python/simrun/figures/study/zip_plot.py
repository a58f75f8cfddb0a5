"""The zip plot of Morris, White and Crowther (2019): every interval, ranked by how nearly it misses."""
import math
from typing import Any, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.markers import TICKDOWN
from matplotlib.transforms import ScaledTranslation

from ..labels import method_label
from ..page import Page
from ..panels import row_title
from ..style import COLOURS, GREY, INK, WIDTH, key, legend_below, new_figure, plain
from ..values import level_text, percent, shown_note, spread_out
from .replicates import Numbers, Source
from .summary import Summary

_COVERS, _MISSES = "#9fd0ee", COLOURS[4]
_NOMINAL = {"color": INK, "linewidth": 0.6, "linestyle": (0, (3, 2))}
_MOST_CELLS = 6
_MOST_METHODS = 6
_MOST_INTERVALS = 400
_PITCH = 2.3  # from one panel's middle to the next, in half-widths of a panel
_FAR = 1e12  # beyond any axis; an unbounded limit is drawn to here


def ranked_intervals(lower: Numbers, upper: Numbers, truth: Numbers) -> tuple[Numbers, Numbers]:
    """Limits minus the truth, with those that cover first.

    The rank is the truth's distance from the middle in half-widths, since most methods have no z-statistic.
    """
    low, high = np.clip(lower - truth, -_FAR, _FAR), np.clip(upper - truth, -_FAR, _FAR)
    order = np.lexsort((np.abs(low + high) / np.maximum(high - low, 1e-12), (low > 0) | (high < 0)))
    return low[order], high[order]


def _strokes(axes: Axes, left: Numbers, right: Numbers, heights: Numbers, **look: Any) -> None:
    """Horizontal strokes as one broken line, which is far quicker to write than a line for each."""
    gaps = np.full(left.size, np.nan)
    axes.plot(np.column_stack([left, right, gaps]).ravel(), np.repeat(heights, 3), solid_capstyle="butt",
              **look)


def _draw_panel(axes: Axes, middle: float, low: Numbers, high: Numbers, coverage: float) -> None:
    if low.size == 0:
        axes.text(middle, 50, "no intervals", ha="center", va="center", color=GREY)
        return
    rows = spread_out(range(low.size), _MOST_INTERVALS)
    low, high = low[rows], high[rows]
    centiles = 100 * (np.array(rows) + 0.5) / (rows[-1] + 1)
    # By the engine's count, which allows for the truth's numerical error at a limit of 0.
    misses = centiles > 100 * coverage
    left, right = (middle + np.clip(limit, -1, 1) for limit in (low, high))
    for chosen, colour in ((~misses, _COVERS), (misses, _MISSES)):
        _strokes(axes, left[chosen], right[chosen], centiles[chosen], color=colour, snap=False,
                 linewidth=min(2.0, max(0.4, 65 / len(rows))))
    axes.text(middle + 1, 2, percent(coverage), fontsize=6.5, ha="right", va="bottom", in_layout=False,
              bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.85})


def _draw_row(axes: Axes, intervals: Sequence[tuple[Numbers, Numbers]], coverages: Sequence[float],
              level: float, widest: float) -> None:
    """A cell's panels, each from −1 to 1 about its middle. They share one Axes, since each is slow."""
    sizes = (np.maximum(-low, high) for low, high in intervals)
    reach = 1.1 * min(widest, max((float(np.percentile(size[size < _FAR], 90))
                                   for size in sizes if (size < _FAR).any()), default=1) or 1)
    middles = _PITCH * np.arange(len(intervals))
    axes.set(xlim=(-1, middles[-1] + 1), ylim=(0, 101), xticks=[], yticks=[0, 50, 100], ylabel="Centile")
    axes.grid(False)
    axes.spines["bottom"].set_visible(False)
    for middle, (low, high), coverage in zip(middles, intervals, coverages):
        _draw_panel(axes, middle, low / reach, high / reach, coverage)
    axes.vlines(middles, 0, 101, color=INK, linewidth=0.5)
    _strokes(axes, middles - 1, middles + 1, np.full(middles.size, 100 * level), **_NOMINAL)

    rule = {"color": "black", "linewidth": 0.6, "clip_on": False}
    _strokes(axes, middles - 1, middles + 1, np.zeros(middles.size), **rule)
    decade = 10.0 ** math.floor(math.log10(0.85 * reach))
    step = decade * max(digit for digit in (1, 2, 5) if digit == 1 or digit * decade <= 0.85 * reach)
    marks = [(middle + tick / reach, tick) for middle in middles for tick in (-step, 0, step)]
    axes.plot([place for place, _ in marks], np.zeros(len(marks)), linestyle="none", marker=TICKDOWN,
              markersize=2.5, markeredgewidth=0.6, **rule)
    below = axes.transData + ScaledTranslation(0, -5 / 72, axes.figure.dpi_scale_trans)
    for position, (place, tick) in enumerate(marks):
        axes.text(place, 0, f"{tick:g}".replace("-", "−"), transform=below, ha="center", va="top", fontsize=7,
                  in_layout=position == 0)


def zip_figure(summary: Summary, replicates: Source, index: str, methods: Sequence[str]) -> Figure:
    cells = spread_out(summary.started, _MOST_CELLS)
    figure = new_figure(0.6 + 1.2 * len(cells) + 0.8 / len(cells), min(WIDTH, 1.6 + 2 * len(methods)))
    rows = figure.subplots(len(cells), squeeze=False)[:, 0]
    widest = {"rho": 2, "r_squared": 1}.get(summary.estimand, math.inf)
    for axes, cell in zip(rows, cells):
        intervals = [replicates.read(cell.number, index, method, "lower", "upper", "truth")
                     for method in methods]
        _draw_row(axes, [ranked_intervals(*columns) for columns in intervals],
                  [cell.measure(index, method, "coverage").value for method in methods], summary.level,
                  widest)
        row_title(axes, "\n".join(plain(line) for line in summary.short_name(cell).split("\n")))
    for position, method in enumerate(methods):
        rows[0].text(_PITCH * position, 106, plain(method_label(method), 16), ha="center", va="bottom")
    rows[-1].set_xlabel(f"Interval − true {summary.symbol}", labelpad=16)
    legend_below(figure, [("Covers", key(color=_COVERS, linewidth=3)),
                          ("Misses", key(color=_MISSES, linewidth=3)),
                          (f"Nominal {level_text(summary.level)}", key(**_NOMINAL))])
    return figure


def add_zip_plots(page: Page, summary: Summary, replicates: Source, index: str, name: str) -> None:
    parts = math.ceil(len(summary.methods) / _MOST_METHODS)
    for part, methods in enumerate(np.array_split(np.array(summary.methods), parts), 1):
        page.figure(zip_figure(summary, replicates, index, list(map(str, methods))),
                    name if parts == 1 else f"{name}-{part}",
                    f"Zip plot{summary.for_index(index)}. The defined intervals are ranked by how far the "
                    "truth lies from their middle, in half-widths, so misses should begin at the dashed "
                    "line. Misses on one side point to bias, and on both to intervals that are too narrow. "
                    "Each panel gives the coverage; the longest intervals run off it."
                    + shown_note(min(len(summary.started), _MOST_CELLS), len(summary.started), "cells"))
