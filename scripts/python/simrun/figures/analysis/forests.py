"""Forest plots of predictions beside the trials' own estimates."""
import math
from typing import Optional, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..page import Page
from ..panels import RUN_OFF, named_rows, view_of, wrapped_panels
from ..style import COLOURS, GREY, INK, key, legend_below
from ..values import Json, shown_note, spread_out
from .scales import scale_of
from .trials import effect, panel_titles, predicted

_PREDICTED = {"color": "#9fd0ee", "linewidth": 6, "solid_capstyle": "butt"}
_MIDDLE = {"color": COLOURS[0], "marker": "|", "markersize": 6, "markeredgewidth": 1.2}
_ESTIMATED = {"color": INK, "marker": "s", "markersize": 3.2, "linewidth": 0.7}
_OUTSIDE = {**_ESTIMATED, "color": COLOURS[4], "marker": "X", "markersize": 5}
_MOST_ROWS = 80  # down the whole figure


def _draw(axes: Axes, index: Json, trials: Sequence[Json], labels: Sequence[str],
          form: Optional[str], in_figures: bool) -> dict[str, object]:
    """Returns the legend's entries."""
    entries: dict[str, object] = {}
    spans = []
    for trial in (trial for trial in trials if trial["trial"] in labels):
        row = labels.index(trial["trial"])
        own, expected = effect(trial, "beta"), predicted(index, trial, form)
        if math.isfinite(expected.estimate):
            axes.plot(expected[1:], [row, row], **_PREDICTED)
            axes.plot(expected.estimate, row, **_MIDDLE)
            entries["Predicted"] = (key(**_PREDICTED), key(linestyle="none", **_MIDDLE))
        if math.isfinite(own.estimate):
            outside = form == "observed" and (own.estimate < expected.lower or own.estimate > expected.upper)
            look = _OUTSIDE if outside else _ESTIMATED
            axes.plot(own, [row] * 3, markevery=[0], zorder=3, **look)
            entries["Estimated, outside the prediction" if outside else "Estimated"] = key(**look)
        spans += [own, expected]
    middles = [each.estimate for each in spans]
    limits = [limit for each in spans for limit in each[1:]]
    view = view_of(middles, limits) if form == "observed" else view_of(middles + limits)
    scale = scale_of(index, "beta", prefer_efficacy=True)
    scale.mark(axes.xaxis, view)
    axes.axvline(0, color=GREY, linewidth=0.6, zorder=1)
    named_rows(axes, labels)
    if in_figures:
        # A trial of --predict is labelled with its effect on the surrogate, which could pass for the answer.
        texts = {labels.index(trial["trial"]): scale.text(predicted(index, trial, form))
                 for trial in trials if trial["trial"] in labels}
        beside = axes.secondary_yaxis("right")
        beside.set_yticks(list(texts), list(texts.values()))
        beside.set_ylabel("Predicted")
    return entries


def _forest(indices: Json, part: str, form: Optional[str] = None) -> tuple[Figure, str]:
    """The figure, and the end of its caption."""
    every = list(dict.fromkeys(trial["trial"] for index in indices.values() for trial in index[part]))
    labels = spread_out(every, max(12, _MOST_ROWS // math.ceil(len(indices) / 3)))
    height = 0.55 + (0.2 if len(labels) <= 30 else 0.135) * len(labels)
    figure, panels = wrapped_panels(panel_titles(indices), height=height, share_y=True)
    if len(indices) < 3:
        figure.set_size_inches(max(figure.get_figwidth(), 5.6), height + 0.3)
    entries: dict[str, object] = {}
    for axes, index in zip(panels, indices.values()):
        entries |= _draw(axes, index, index[part], labels, form, part == "holdout" and len(indices) == 1)
    legend_below(figure, list(entries.items()))
    return figure, shown_note(len(labels), len(every), "trials")


def with_predictions(indices: Json, part: str) -> Json:
    return {name: index for name, index in indices.items()
            if any(math.isfinite(predicted(index, trial).estimate) for trial in index.get(part, []))}


def add_held_out(page: Page, indices: Json, level: str) -> None:
    figure, note = _forest(indices, "holdout")
    figure.axes[0].set_ylabel("New trial")
    page.figure(figure, "held-out",
                f"The true effect on the outcome in each new trial, with its {level} prediction interval. "
                "These trials played no part in any fit. A trial's own estimate is shown if it has one."
                + note)


def add_leave_one_out(page: Page, indices: Json, level: str) -> None:
    """An output without the form `observed` is from a release that predicted only the true effect."""
    observed = all("leave_one_out_coverage" in index for index in indices.values())
    figure, note = _forest(indices, "leave_one_out", "observed" if observed else None)
    meaning = ("its estimate, so it allows for that estimate's sampling error, and should hold about "
               f"{level} of the estimates" if observed else "its true effect")
    page.figure(figure, "leave-one-out",
                f"Each trial's effect on the outcome, with its {level} confidence interval, and as predicted "
                f"from all the other trials. The bar is the {level} prediction interval for {meaning}."
                + RUN_OFF * observed + note)
