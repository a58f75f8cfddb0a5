"""Figure 3: the true ρ of the fitted index against that of the raw surrogate."""
import csv
import math
from pathlib import Path
from typing import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..panels import named_rows, panel_letter, row_title
from ..study.histograms import BARS, draw_histogram, fixed_truth
from ..study.replicates import Numbers
from ..style import COLOURS, key, legend_below, new_figure, pen
from .settings import Setting

_RHO = r"$\rho^{g_N}_{\mathrm{trial}}$"
_RAW = {"color": COLOURS[4], "linestyle": (0, (4, 1.5))}
_RANGE = {**pen(0).joined(), "markersize": 3}


def _draw_overview(axes: Axes, setting: Setting, samples: Sequence[Numbers]) -> None:
    summary, [fitted], [raw] = setting.summary, setting.summary.fitted, setting.summary.fixed
    for row, (cell, truths) in enumerate(zip(setting.cells, samples)):
        axes.plot([truths.min(), summary.truth(cell, fitted).value, truths.max()], [row] * 3, markevery=[1],
                  **_RANGE)
    rho, flipped = fixed_truth(summary, setting.cells[0], raw, fitted)
    axes.axvline(rho, **_RAW)
    axes.set_title(f"Raw surrogate: {'|ρ|' if flipped else 'ρ'} = {rho:.3f}", fontsize=7)
    named_rows(axes, [f"N = {cell.levels['trials']}" for cell in setting.cells])
    axes.set(xlim=(0.6, 1), xticks=[0.6, 0.7, 0.8, 0.9, 1])


def estimands_figure(settings: Sequence[Setting]) -> Figure:
    """The histograms are narrow beside the gap to the raw surrogate, so each gets its own scale."""
    figure = new_figure(5.9)
    grid = figure.subplots(len(settings), 1 + len(settings[0].cells))
    for (overview, *panels), setting in zip(grid, settings):
        summary, [fitted] = setting.summary, setting.summary.fitted
        samples = [setting.replicates.read(cell.number, fitted, summary.methods[0], "truth")[0]
                   for cell in setting.cells]
        _draw_overview(overview, setting, samples)
        low = float(np.percentile(np.concatenate(samples), 0.2))
        high = max(truths.max() for truths in samples)
        for axes, cell, truths in zip(panels, setting.cells, samples):
            draw_histogram(axes, truths, low, high)
            spread = summary.truth(cell, fitted, "sd_truth").value
            axes.set_title(f"N = {cell.levels['trials']}, SD {spread:.4f}", fontsize=7)
            axes.set_xlim(low - 0.04 * (high - low), high + 0.04 * (high - low))
            axes.locator_params(nbins=3)
            axes.tick_params(labelleft=axes is panels[0])
        top = max(axes.get_ylim()[1] for axes in panels)
        for axes in panels:
            axes.set_ylim(0, top)
        panels[0].set_ylabel("Density")
        row_title(panels[-1], setting.title)
    grid[-1][0].set_xlabel("True correlation")
    for axes in grid[-1][1:]:
        axes.set_xlabel(f"{_RHO}, enlarged")
    for letter, row in zip("ab", grid[::2]):
        panel_letter(row[0], letter)
    legend_below(figure, [("Raw surrogate (vaccine: absolute value)", key(**_RAW)),
                          (f"{_RHO}: mean and range", key(**_RANGE)),
                          (f"{_RHO}: distribution", Patch(**BARS))])
    return figure


def write_noise_table(monte_carlo: Sequence[Setting], quadrature: Sequence[Setting], file: Path) -> None:
    """The share of the variance of the Monte Carlo truth that is numerical noise, found in two ways."""
    with file.open("w", newline="", encoding="utf-8") as stream:
        table = csv.writer(stream, lineterminator="\n")
        names = ("sd_monte_carlo", "sd_quadrature", "noise_share", "truth_noise_share")
        table.writerow(["study", "violation", "trials",
                        *(name + end for name in names for end in ("", "_mcse"))])
        for rough, exact in zip(monte_carlo, quadrature):
            [index] = rough.summary.fitted
            for cell, exact_cell in zip(rough.cells, exact.cells):
                total = rough.summary.truth(cell, index, "sd_truth")
                real = exact.summary.truth(exact_cell, index, "sd_truth")
                ratio = (real.value / total.value) ** 2
                error = 2 * ratio * math.hypot(real.mcse / real.value, total.mcse / total.value)
                numbers = [*total[:2], *real[:2], 1 - ratio, error,
                           *rough.summary.truth(cell, index, "truth_noise_share")[:2]]
                table.writerow([rough.summary.name, rough.violation, cell.levels["trials"],
                                *(f"{value:.4g}" for value in numbers)])
