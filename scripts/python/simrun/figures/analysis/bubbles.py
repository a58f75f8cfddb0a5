"""The bubble plot that readers of surrogacy analyses expect, with the prediction band and the threshold."""
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..page import Page
from ..panels import view_of, wrapped_panels
from ..style import COLOURS, GREY, INK, key, legend_below
from ..values import Json, decimals
from .trials import ratio_name

_BAND = {"color": COLOURS[0], "alpha": 0.15, "linewidth": 0}
_WEIGHTED = {"color": INK, "linewidth": 0.9}
_THRESHOLD = {"color": COLOURS[4], "linewidth": 0.9, "linestyle": (0, (3, 1.5))}
_ROUND_RATIOS = ((0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100), (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20),
                 (0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5))


def _name_axis(axis: Axis, contrast: str, of_what: str) -> None:
    """A logarithm is marked with its ratios."""
    if contrast == "difference":
        axis.set_major_locator(MaxNLocator(5))
        axis.set_label_text(f"Effect on the {of_what}")
        return
    low, high = np.exp(np.clip(axis.get_view_interval(), -50, 50))
    for ratios in (*_ROUND_RATIOS, MaxNLocator(5).tick_values(low, high)):
        inside = [ratio for ratio in ratios if low <= ratio <= high]
        if len(inside) >= 4:
            break
    axis.set_ticks(np.log(inside))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{math.exp(value):.3g}"))
    axis.set_label_text(f"{ratio_name(contrast).capitalize()} for the {of_what}")


def _draw(axes: Axes, index: Json) -> dict[str, object]:
    """Returns the legend's entries."""
    fit = index["weighted_regression"]
    alpha, beta = (np.array([trial[name] for trial in index["trials"]]) for name in ("alpha", "beta"))
    band = {name: np.array(values, dtype=float) for name, values in index["prediction_band"].items()}
    weights = np.array(fit["weights"])
    axes.scatter(alpha, beta, s=6 + min(150, 3000 / len(alpha)) * weights / weights.max(), facecolor="none",
                 edgecolor=INK, linewidth=0.6, zorder=3)
    axes.set(xlim=view_of([*alpha, *band["alpha"]]), ylim=view_of(beta, [*band["lower"], *band["upper"]]))
    ends = np.array(axes.get_xlim())
    axes.plot(ends, fit["intercept"]["estimate"] + fit["slope"]["estimate"] * ends, **_WEIGHTED)
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    entries: dict[str, object] = {"Weighted regression": key(**_WEIGHTED)}
    if band["alpha"].size:
        axes.fill_between(band["alpha"], band["lower"], band["upper"], **_BAND)
        entries["Prediction band"] = Patch(**_BAND)
    for side in ("for_negative_beta", "for_positive_beta"):
        threshold = index["threshold_effect"][side]
        if threshold is not None and ends[0] < threshold < ends[1]:
            axes.axvline(threshold, **_THRESHOLD)
            entries["Threshold effect"] = key(**_THRESHOLD)
    _name_axis(
        axes.xaxis, index["contrast"]["alpha"], "surrogate" if index["kind"] == "estimates" else "index"
    )
    _name_axis(axes.yaxis, index["contrast"]["beta"], "outcome")
    return entries


def add_bubbles(page: Page, indices: Json, level: str) -> None:
    indices = {name: index for name, index in indices.items()
               if index.get("weighted_regression", {}).get("slope", {}).get("estimate") is not None}
    if not indices:
        return
    titles = [("" if index["kind"] == "estimates" else name + "\n")
              + f"weighted R² = {decimals(index['weighted_regression']['r_squared']['estimate'], 2)}"
              for name, index in indices.items()]
    figure, panels = wrapped_panels(titles, height=2.25)
    entries: dict[str, object] = {}
    for axes, index in zip(panels, indices.values()):
        entries |= _draw(axes, index)
    legend_below(figure, list(entries.items()))
    page.figure(figure, "bubbles",
                "Each circle is a trial, and its area grows with its weight in the regression. The band is "
                f"the {level} prediction interval for the true effect on the outcome in a new trial whose "
                "true effect on the index is known. A threshold effect is where the band clears the line of "
                "no effect. The weighted R² ignores sampling error, so it is not ρ².")
