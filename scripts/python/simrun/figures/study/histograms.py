"""Distributions over replicates: of the truth for a fitted index, and of the z-statistic."""
import math
from typing import Optional, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ..page import Page
from ..panels import label_edges, say_empty, wrapped_panels
from ..style import COLOURS, INK, key, legend_below, pen, plain
from ..values import decimals, shown_note, spread_out
from .replicates import Numbers, Replicates
from .summary import Cell, Summary

BARS = {"facecolor": COLOURS[3], "edgecolor": COLOURS[0], "linewidth": 0.5}

_NORMAL_SPREAD = 1.349  # the interquartile range
_MOST_PANELS = 25


def draw_histogram(axes: Axes, values: Numbers, low: float, high: float,
                   spread: Optional[float] = None) -> float:
    """Returns the highest density. Values outside the range are not drawn, but count in the density.

    The bins have Freedman and Diaconis's width, from `spread` or else the values' interquartile range.
    """
    if values.size == 0:
        say_empty(axes, "no values")
        return 0
    spread = spread or float(np.subtract(*np.percentile(values, [75, 25])))
    bins = round((high - low) * values.size ** (1 / 3) / (2 * spread)) if spread > 0 else 20
    counts, edges = np.histogram(values, min(max(bins, 10), 120), (low, high))
    density = counts / (values.size * np.diff(edges))
    axes.stairs(density, edges, fill=True, **BARS)
    return float(density.max())


def _z_values(replicates: Replicates, cell: Cell, index: str, method: str) -> Numbers:
    estimate, truth, se = replicates.read(cell.number, index, method, "estimate", "truth", "se")
    return (estimate - truth)[se > 0] / se[se > 0]


def draw_z(panels: Sequence[Axes], cells: Sequence[Cell], replicates: Replicates, index: str,
           method: str, symbol: str = "ρ") -> None:
    """One cell in each panel. They share axes that hold the standard normal and every sample's middle."""
    samples = [_z_values(replicates, cell, index, method) for cell in cells]
    middles = [0.0, *(float(np.median(z)) for z in samples if z.size)]
    low, high = min(middles) - 4.5, max(middles) + 4.5
    x = np.linspace(-4, 4, 161)
    top = 0.4
    for axes, cell, z in zip(panels, cells, samples):
        top = max(top, draw_histogram(axes, z, low, high, _NORMAL_SPREAD))
        axes.plot(x, np.exp(-x * x / 2) / math.sqrt(2 * math.pi), color=INK, linewidth=0.9)
        mean, sd = (decimals(round(cell.measure(index, method, name).value, 2), 2)
                    for name in ("z_mean", "z_sd"))
        axes.text(0.5, 0.99, f"mean {mean}, SD {sd}", transform=axes.transAxes, ha="center", va="top",
                  fontsize=6)
    panels[0].set(xlim=(low, high), ylim=(0, 1.2 * top))
    panels[0].locator_params(axis="y", nbins=4, steps=[1, 2, 5, 10])
    label_edges(panels, f"z = (estimate − {symbol}) / SE", "Density")
    columns = panels[0].get_subplotspec().get_gridspec().ncols
    for position, axes in enumerate(panels):
        if columns > 4 and position % columns != columns // 2:
            axes.set_xlabel("")  # it is wider than such a panel
    legend_below(panels[0].figure,
                 [("Replicates", Patch(**BARS)), ("Standard normal density", key(color=INK))])


def fixed_truth(summary: Summary, cell: Cell, column: str, fitted: str) -> tuple[float, bool]:
    """A column's truth, and whether, being a ρ, its sign was dropped to set it beside a fitted index's."""
    rho = summary.truth(cell, column).value
    flipped = summary.estimand == "rho" and rho < 0 < summary.truth(cell, fitted).value
    return (-rho if flipped else rho), flipped


def _cell_columns(summary: Summary) -> int:
    levels = len(summary.varied[-1].levels) if summary.varied else 1
    return levels if 3 <= levels <= 5 else 4


def add_truths(page: Page, summary: Summary, replicates: Replicates, index: str, name: str) -> None:
    cells = spread_out(summary.started, _MOST_PANELS)
    figure, panels = wrapped_panels([summary.short_name(cell) for cell in cells], _cell_columns(summary),
                                    height=1.6)
    scale_free = summary.estimand in ("rho", "r_squared")  # else the indices' units differ
    entries = {f"Fitted index: {plain(index, 24, 1)}": Patch(**BARS)}
    for axes, cell in zip(panels, cells):
        [truths] = replicates.read(cell.number, index, summary.methods[0], "truth")
        low, high = truths.min(initial=math.inf), truths.max(initial=-math.inf)
        draw_histogram(axes, truths, low - 1e-4, high + 1e-4)
        for position, column in enumerate(summary.fixed[:5] if scale_free else [], 1):
            rho, flipped = fixed_truth(summary, cell, column, index)
            axes.axvline(rho, **pen(position).line())
            label = f"{'|ρ|' if flipped else summary.symbol} of {plain(column, 24, 1)}"
            entries[label] = key(**pen(position).line())
        axes.locator_params(nbins=3)
        axes.ticklabel_format(useOffset=False)
    label_edges(panels, f"True {summary.symbol}", "Density")
    legend_below(figure, list(entries.items()))
    page.figure(figure, name, f"The true {summary.symbol} of the index {index}, which depends on each "
                "replicate's fit. The spread includes the truth's numerical error."
                + shown_note(len(cells), len(summary.started), "cells"))


def add_z(page: Page, summary: Summary, replicates: Replicates, index: str, name: str) -> None:
    method = next((method for method in ("wald", "wald_pd") if method in summary.methods), None)
    if method is None:
        return
    cells = spread_out(summary.started, _MOST_PANELS)
    figure, panels = wrapped_panels([summary.short_name(cell) for cell in cells], _cell_columns(summary),
                                    height=1.5, share_x=True, share_y=True)
    draw_z(panels, cells, replicates, index, method, summary.symbol)
    page.figure(figure, name, f"The Wald z-statistic{summary.for_index(index)}. It is standard normal where "
                "the large-sample theory holds; a wider or shifted histogram means that Wald intervals miss "
                "too often. The mean and SD include values beyond the axis."
                + shown_note(len(cells), len(summary.started), "cells"))
