"""The trial-level effects, each with its interval."""
import math
from typing import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..page import Page
from ..panels import RUN_OFF, label_edges, say_empty, view_of, wrapped_panels
from ..style import INK, key
from ..values import Json
from .bubbles import LINE, draw_line
from .scales import scale_of
from .trials import Span, TrialPens, all_trials, effect, panel_titles, span

Cross = tuple[str, Span, Span]  # a trial, x and y

_IDENTITY = {"color": INK, "linewidth": 0.8}


def _view(spans: Sequence[Span]) -> tuple[float, float]:
    return view_of((each.estimate for each in spans), (limit for each in spans for limit in each[1:]))


def _draw_crosses(axes: Axes, crosses: Sequence[Cross], pens: TrialPens, same_scale: bool) -> None:
    crosses = [cross for cross in crosses if math.isfinite(cross[1].estimate + cross[2].estimate)]
    if not crosses:
        say_empty(axes)
    for look in dict.fromkeys(pens[trial] for trial, _, _ in crosses):
        x, x_lower, x_upper, y, y_lower, y_upper = zip(*((*across, *up) for trial, across, up in crosses
                                                         if pens[trial] == look))
        bars = {"color": look.colour, "linewidth": 0.7, "alpha": 0.7 if pens.named else 0.3}
        axes.hlines(y, x_lower, x_upper, **bars)
        axes.vlines(x, y_lower, y_upper, **bars)
        axes.plot(x, y, markersize=4.5 if pens.named else 3, zorder=3, **look.points())
    xs, ys = [cross[1] for cross in crosses], [cross[2] for cross in crosses]
    axes.set(xlim=_view(xs + ys if same_scale else xs), ylim=_view(xs + ys if same_scale else ys))
    axes.locator_params(nbins=5)


def _with_outcomes(indices: Json) -> list[str]:
    return [trial["trial"] for index in indices.values() for trial in all_trials(index)
            if trial.get("beta") is not None]


def effects_figure(indices: Json, pens: TrialPens) -> Figure:
    figure, panels = wrapped_panels(panel_titles(indices), height=2.3)
    lines: dict[str, object] = {}
    for axes, index in zip(panels, indices.values()):
        _draw_crosses(axes, [(trial["trial"], effect(trial, "alpha"), effect(trial, "beta"))
                             for trial in all_trials(index)], pens, index["same_scale"])
        scale_of(index, "alpha").mark(axes.xaxis, axes.get_xlim())
        scale_of(index, "beta").mark(axes.yaxis, axes.get_ylim())
        if index["same_scale"]:
            axes.axline((0, 0), slope=1, zorder=1, **_IDENTITY)
            lines["Identity line"] = key(**_IDENTITY)
        if draw_line(axes, index.get("line"), LINE):
            lines["Line"] = key(**LINE)
    pens.legend(figure, _with_outcomes(indices), more=list(lines.items()))
    return figure


def add_effects(page: Page, indices: Json, pens: TrialPens, level: str) -> None:
    page.figure(effects_figure(indices, pens), "effects",
                f"Each trial's two effects, with {level} intervals. For a good surrogate the trials lie "
                "along a sloping line, as nearly as their bars allow." + RUN_OFF)


def add_efficacy(page: Page, indices: Json, pens: TrialPens, level: str) -> None:
    indices = {name: index for name, index in indices.items()
               if index["same_scale"] and any(trial.get("index_efficacy") for trial in all_trials(index))}
    if not indices:
        return
    figure, panels = wrapped_panels(panel_titles(indices), height=2.25)
    for axes, index in zip(panels, indices.values()):
        _draw_crosses(axes, [(trial["trial"], span(trial.get("index_efficacy"), 100),
                              span(trial.get("efficacy"), 100)) for trial in all_trials(index)], pens, True)
        axes.axline((0, 0), slope=1, zorder=1, **_IDENTITY)
    label_edges(panels, "Predicted efficacy (%)", "Estimated efficacy (%)")
    pens.legend(figure, _with_outcomes(indices), more=[("Identity line", key(**_IDENTITY))])
    page.figure(figure, "efficacy",
                "Efficacy predicted by each index against efficacy estimated from the outcome. Bars are "
                f"{level} intervals for sampling error within the trial. On the line, the index gets a trial "
                "right; above it, the index understates the efficacy. Unless it is cross-fitted, a fitted "
                "index has seen every trial but the held-out ones, which flatters its agreement." + RUN_OFF)
