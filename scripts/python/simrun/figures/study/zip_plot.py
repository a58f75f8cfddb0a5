"""The zip plot of Morris, White and Crowther (2019): every interval, ranked by how nearly it misses."""
import math

import numpy as np
from matplotlib.axes import Axes

from ..labels import method_label
from ..page import Page
from ..panels import label_edges, row_title, say_empty
from ..style import COLOURS, INK, WIDTH, key, legend_below, new_figure, plain
from ..values import level_text, percent, shown_note, spread_out
from .replicates import Numbers, Replicates
from .summary import Summary

_COVERS, _MISSES = "#9fd0ee", COLOURS[4]
_NOMINAL = {"color": INK, "linewidth": 0.6, "linestyle": (0, (3, 2))}
_MOST_CELLS = 6
_MOST_METHODS = 6
_MOST_INTERVALS = 400
_FAR = 2.5  # beyond any axis; an unbounded limit is drawn to here


def ranked_intervals(lower: Numbers, upper: Numbers, truth: Numbers) -> tuple[Numbers, Numbers]:
    """Limits minus the truth, with those that cover first.

    The rank is the truth's distance from the middle in half-widths, since most methods have no z-statistic.
    """
    low, high = np.clip(lower - truth, -_FAR, _FAR), np.clip(upper - truth, -_FAR, _FAR)
    order = np.lexsort((np.abs(low + high) / np.maximum(high - low, 1e-12), (low > 0) | (high < 0)))
    return low[order], high[order]


def _draw(axes: Axes, low: Numbers, high: Numbers, level: float, coverage: float) -> None:
    axes.grid(False)
    if low.size == 0:
        say_empty(axes, "no intervals")
        return
    rows = spread_out(range(low.size), _MOST_INTERVALS)
    low, high = low[rows], high[rows]
    centiles = 100 * (np.array(rows) + 0.5) / (rows[-1] + 1)
    axes.hlines(centiles, low, high, colors=np.where((low > 0) | (high < 0), _MISSES, _COVERS),
                linewidth=min(2.0, max(0.4, 65 / len(rows))))
    axes.axvline(0, color=INK, linewidth=0.5)
    axes.axhline(100 * level, **_NOMINAL)
    axes.text(0.99, 0.02, percent(coverage), fontsize=6.5, transform=axes.transAxes, ha="right", va="bottom",
              bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.85})


def add_zip_plots(page: Page, summary: Summary, replicates: Replicates, index: str, name: str) -> None:
    parts = math.ceil(len(summary.methods) / _MOST_METHODS)
    cells = spread_out(summary.started, _MOST_CELLS)
    for part, chosen in enumerate(np.array_split(np.array(summary.methods), parts), 1):
        methods = list(map(str, chosen))
        figure = new_figure(0.6 + 1.2 * len(cells) + 0.8 / len(cells), min(WIDTH, 1.6 + 2 * len(methods)))
        grid = figure.subplots(len(cells), len(methods), sharex="row", sharey=True, squeeze=False)
        for row, cell in zip(grid, cells):
            reach = 0.01
            for axes, method in zip(row, methods):
                low, high = ranked_intervals(*replicates.read(cell.number, index, method,
                                                              "lower", "upper", "truth"))
                _draw(axes, low, high, summary.level, cell.measure(index, method, "coverage").value)
                if low.size:
                    reach = min(2, max(reach, float(np.percentile(np.maximum(-low, high), 90))))
            row[0].set(xlim=(-1.1 * reach, 1.1 * reach), ylim=(0, 101), yticks=[0, 50, 100])
            row[0].locator_params(axis="x", nbins=3, symmetric=True)
            row_title(row[-1], "\n".join(plain(line) for line in summary.short_name(cell).split("\n")))
        for axes, method in zip(grid[0], methods):
            axes.set_title(plain(method_label(method), 16))
        label_edges(list(grid.flat), "Interval − true ρ", "Centile")
        legend_below(figure, [("Covers", key(color=_COVERS, linewidth=3)),
                              ("Misses", key(color=_MISSES, linewidth=3)),
                              (f"Nominal {level_text(summary.level)}", key(**_NOMINAL))])
        page.figure(figure, name if parts == 1 else f"{name}-{part}",
                    f"Zip plot for the index {index}. The defined intervals are ranked by how far the truth "
                    "lies from their middle, in half-widths, so misses should begin at the dashed line. Each "
                    "panel gives the coverage; the longest intervals run off it."
                    + shown_note(len(cells), len(summary.started), "cells"))
