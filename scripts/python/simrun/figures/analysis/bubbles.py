"""The bubble plot that readers of surrogacy analyses expect, with the line, its band and the threshold."""
import math
from typing import Optional, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..page import Page
from ..panels import say_empty, view_of, wrapped_panels
from ..style import COLOURS, GREY, INK, key, legend_below
from ..values import Json, number
from .names import Point, name_points
from .scales import scale_of
from .trials import effect, panel_titles, predicted

LINE = {"color": COLOURS[0], "linewidth": 1.3}

_BAND = {"color": COLOURS[0], "alpha": 0.15, "linewidth": 0}
_WEIGHTED = {"color": GREY, "linewidth": 0.8, "linestyle": (0, (5, 2))}
_THRESHOLD = {"color": COLOURS[5], "linewidth": 1.1, "linestyle": (0, (1, 1.5))}
_NEW = {"color": COLOURS[4], "marker": "D", "markersize": 4.5, "linestyle": "none"}
_MOST_NAMED = 100  # trials; among more, hardly a name fits

Legend = dict[str, object]


def draw_line(axes: Axes, fit: Optional[Json], look: Json) -> bool:
    """Across the panel, if the fit has a slope."""
    intercept, slope = (number((fit or {}).get(part, {}).get("estimate")) for part in ("intercept", "slope"))
    ends = np.array(axes.get_xlim())
    axes.plot(ends, intercept + slope * ends, zorder=2, **look)
    return math.isfinite(intercept + slope)


def _draw_trials(axes: Axes, index: Json, largest: float) -> list[Point]:
    """Those that the line rests on, the heaviest first."""
    trials = index.get("cross_fitted_trials") or index["trials"]
    weight_of = dict(zip((trial["trial"] for trial in index["trials"]),
                         index.get("weighted_regression", {}).get("weights") or []))
    weights = np.array([weight_of.get(trial["trial"]) for trial in trials], dtype=float)
    if not np.isfinite(weights).all():
        weights = np.ones(len(trials))
    areas = 6 + min(largest, 20 * largest / len(trials)) * weights / weights.max()
    axes.scatter(*([trial[side] for trial in trials] for side in ("alpha", "beta")), s=areas,
                 facecolor="#ffffff80", edgecolor=INK, linewidth=0.6, zorder=3)
    points = [Point(trial["trial"], trial["alpha"], trial["beta"], math.sqrt(area) / 2, INK)
              for trial, area in zip(trials, areas)]
    far = index.get("outlying_trials", [])
    return sorted(points, key=lambda point: (point.name not in far, -point.radius))


def _draw_new_trials(axes: Axes, index: Json) -> list[Point]:
    points = []
    for trial in index.get("holdout", []):
        alpha, beta = effect(trial, "alpha"), predicted(index, trial)
        if math.isfinite(alpha.estimate + beta.estimate):
            axes.plot([alpha.estimate] * 2, [beta.lower, beta.upper], color=COLOURS[4], zorder=4)
            axes.plot(alpha.estimate, beta.estimate, zorder=4, **_NEW)
            # Its name goes at the end of its bar, which would otherwise strike through it.
            points.append(Point(trial["trial"], alpha.estimate, beta.lower, 1, COLOURS[4]))
    return points


def _view(values: Sequence[float], landmarks: Sequence[float]) -> tuple[float, float]:
    """With the landmarks that are near, and room for the circles."""
    low, high = min(values), max(values)
    reach = (high - low) / 2
    inside = [low, high, *(mark for mark in landmarks if low - reach < mark < high + reach)]
    margin = reach / 5 or 0.1
    return min(inside) - margin, max(inside) + margin


def _draw(axes: Axes, index: Json, largest: float, legend: Legend) -> list[Point]:
    band = {name: np.array(index.get("prediction_band", {}).get(name, []), dtype=float)
            for name in ("alpha", "lower", "upper")}
    new = _draw_new_trials(axes, index)
    points = new + _draw_trials(axes, index, largest)
    across, up = scale_of(index, "alpha"), scale_of(index, "beta")
    thresholds = [number(index.get("threshold_effect", {}).get(f"for_{sign}_beta"))
                  for sign in ("negative", "positive")]
    across.mark(axes.xaxis, _view([point.x for point in points], [0, *thresholds]))
    seen = (min(axes.get_xlim()) <= band["alpha"]) & (band["alpha"] <= max(axes.get_xlim()))
    heights = [point.y for point in points]
    limits = [*band["lower"][seen], *band["upper"][seen]]
    up.mark(axes.yaxis, view_of(_view(heights, [0]), limits))
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    axes.axvline(0, color=GREY, linewidth=0.6, zorder=1)
    if draw_line(axes, index.get("line"), LINE):
        legend["Line"] = key(**LINE)
    if band["alpha"].size:
        axes.fill_between(band["alpha"], band["lower"], band["upper"], **_BAND)
        legend["Prediction band"] = Patch(**_BAND)
    # That regression is of the effects in sample, which are not the ones drawn.
    if not index.get("cross_fitted_trials") and draw_line(axes, index.get("weighted_regression"), _WEIGHTED):
        legend["Weighted regression"] = key(**_WEIGHTED)
    for threshold in thresholds:
        if min(axes.get_xlim()) < threshold < max(axes.get_xlim()):
            axes.axvline(threshold, **_THRESHOLD)
            legend["Threshold effect"] = key(**_THRESHOLD)
    if new:
        legend["New trial, predicted"] = key(**_NEW)
    return points


def bubble_figure(indices: Json) -> Figure:
    alone = len(indices) == 1
    figure, panels = wrapped_panels(panel_titles(indices), height=2.9 if alone else 2.3)
    if alone:
        figure.set_figwidth(6.2)
    legend: Legend = {}
    points = {}
    for axes, index in zip(panels, indices.values()):
        if index["trials"]:
            points[axes] = _draw(axes, index, 260 if alone else 110, legend)
        else:
            say_empty(axes, "no trials")
    legend_below(figure, list(legend.items()), 5)
    figure.get_layout_engine().execute(figure)
    for axes, some in points.items():
        name_points(axes, some if len(some) <= _MOST_NAMED else [])
    return figure


def add_bubbles(page: Page, indices: Json, level: str) -> None:
    if not any(index["trials"] for index in indices.values()):
        return
    caption = "Each circle is a trial, and its area grows with its weight in the weighted regression."
    if any(index.get("cross_fitted_trials") for index in indices.values()):
        caption += " A fitted index's effect in a trial comes from a fit without that trial."
    if any(index.get("line", {}).get("slope", {}).get("estimate") is not None for index in indices.values()):
        caption += " The solid line relates the true effects, so it allows for sampling error."
    if any(index.get("prediction_band", {}).get("alpha") for index in indices.values()):
        caption += (f" The band is the {level} prediction interval for a new trial's true effect on the "
                    "outcome, given its true effect on the surrogate. A threshold effect is where the band "
                    "clears the line of no effect.")
    page.figure(bubble_figure(indices), "bubbles", caption)
