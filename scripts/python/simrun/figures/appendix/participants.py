"""Figures 1 and 2: the participants of six trials, by trial and overlaid."""
import io
from pathlib import Path
from typing import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..engine import call
from ..panels import label_edges, panel_letter, row_title
from ..study.replicates import Numbers
from ..style import GREY, INK, key, legend_below, new_figure, pen
from .settings import VIOLATIONS, violation_label
from .smoother import smooth_curve

Trial = dict[str, Numbers]

_TRIALS = 6
_DOTS = {"linestyle": "none", "marker": ".", "markersize": 1.6, "markeredgewidth": 0, "rasterized": True}


def _generate(simrun: Path, config: Path, violation: str, *options: str) -> list[Trial]:
    text = call(simrun, "generate", config, "--quiet", "--where", f"violation={violation}",
                "--where", f"trials={_TRIALS}", *options)
    header, _, body = text.partition("\n")
    columns = dict(zip(header.split(","), np.loadtxt(io.StringIO(body), delimiter=",", unpack=True)))
    return [{name: values[columns["trial"] == trial] for name, values in columns.items()}
            for trial in np.unique(columns["trial"])]


def _frame(x: str, y: str) -> tuple[Figure, list[list[Axes]], list[Axes]]:
    """A row of small panels for each violation, above one large panel for each."""
    figure = new_figure(5.9)
    upper, lower = figure.add_gridspec(2, 1, height_ratios=[1.15, 1], hspace=0.06)
    small = upper.subgridspec(len(VIOLATIONS), _TRIALS).subplots(sharex=True, sharey=True)
    large = lower.subgridspec(1, len(VIOLATIONS)).subplots(sharex=True, sharey=True)
    for number, axes in enumerate(small[0], 1):
        axes.set_title(f"Trial {number}")
    for violation, row, overlay in zip(VIOLATIONS, small, large):
        row_title(row[-1], violation_label(violation))
        overlay.set_title(violation_label(violation))
    label_edges(list(small.flat), x, y)
    label_edges(list(large), x, y)
    for letter, axes in (("a", small[0][0]), ("b", large[0])):
        panel_letter(axes, letter)
    return figure, [list(row) for row in small], list(large)


def _panels(small: list[list[Axes]], large: list[Axes], simrun: Path, config: Path,
            *options: str) -> Iterator[tuple[int, Trial, Axes, Axes]]:
    for violation, row, overlay in zip(VIOLATIONS, small, large):
        for number, (trial, axes) in enumerate(zip(_generate(simrun, config, violation, *options), row)):
            yield number, trial, axes, overlay


def proof_of_concept_figure(simrun: Path, config: Path) -> Figure:
    figure, small, large = _frame("Surrogate, $S$", "Outcome, $Y$")
    dots = {0: "#8cc4e8", 1: "#f3cf7a"}
    lines: dict[int, dict[str, object]] = {
        0: {"color": "#004a75"}, 1: {"color": "#b85000", "linestyle": (0, (4, 1.5))}}
    for _, trial, axes, overlay in _panels(small, large, simrun, config):
        for level, pale in dots.items():
            s, y = (trial[name][trial["X1"] == level] for name in ("S", "Y"))
            axes.plot(s, y, color=pale, **_DOTS)
            curve = smooth_curve(s, y, 0.12)
            axes.plot(*curve, zorder=3, **lines[level])
            overlay.plot(*curve, **lines[level])
    small[0][0].set(xticks=[-3, 0, 3], yticks=[-4, 0, 4])
    legend_below(figure, [(f"$X_1 = {level}$", key(**line)) for level, line in lines.items()])
    return figure


def vaccine_figure(simrun: Path, config: Path) -> Figure:
    figure, small, large = _frame("Fitted index", "Infection, $Y$")
    jitter = np.random.default_rng(1)
    identity = {"color": GREY, "linewidth": 0.7, "zorder": 1}
    for number, trial, axes, overlay in _panels(small, large, simrun, config, "--fitted"):
        index, y = trial["g_superlearner"], trial["Y"]
        axes.plot(index, y + jitter.uniform(-0.08, 0.08, y.size), color="#8cc4e8", **_DOTS)
        curve = smooth_curve(index, y, 0.15)
        axes.plot(*curve, color=INK, zorder=3)
        axes.axline((0, 0), slope=1, **identity)
        overlay.plot(*curve, markevery=(7 + 2 * number, 16), **pen(number).joined())
    for overlay in large:
        overlay.axline((0, 0), slope=1, **identity)
        overlay.set_xlabel("Fitted surrogate index, $g_N(X, S)$")
    small[0][0].set_yticks([0, 0.5, 1])
    large[0].set_ylabel("Smoothed risk of infection")
    trials = [(f"Trial {number + 1}", key(**pen(number).joined())) for number in range(_TRIALS)]
    legend_below(figure, [*trials, ("Identity line", key(**identity))], 7)
    return figure
