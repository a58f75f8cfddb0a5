"""Figures of the trial-level effects, and of the predictions made from them."""
import math
from typing import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..page import Page
from ..panels import dodge, label_edges, named_rows, say_empty, view_of, wrapped_panels
from ..style import GREY, INK, key, legend_below, pen
from ..values import Json, number, shown_note, spread_out
from .trials import Span, TrialPens, all_trials, effect, estimated, outcome_scale, predicted, span

Cross = tuple[str, Span, Span]  # a trial, x and y

_IDENTITY = {"color": INK, "linewidth": 0.8}
_REGRESSION = {"color": GREY, "linewidth": 0.9, "linestyle": (0, (4, 2))}
_CONTRASTS = {"difference": "difference", "log_ratio": "log ratio", "log_odds_ratio": "log odds ratio",
              "log_hazard_ratio": "log hazard ratio"}
_RUN_OFF = " Very wide intervals run off the panel."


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
    if same_scale:
        axes.plot(axes.get_xlim(), axes.get_xlim(), zorder=1, **_IDENTITY)


def effects_figure(indices: Json, pens: TrialPens) -> Figure:
    figure, panels = wrapped_panels(list(indices), height=2.25)
    lines: dict[str, object] = {}
    for axes, index in zip(panels, indices.values()):
        crosses = [(trial["trial"], effect(trial, "alpha"), effect(trial, "beta"))
                   for trial in all_trials(index)]
        _draw_crosses(axes, crosses, pens, index["same_scale"])
        if index["same_scale"]:
            lines["Identity line"] = key(**_IDENTITY)
        fit = index.get("regression", {})
        if fit.get("slope") is not None:
            axes.plot(axes.get_xlim(), [number(fit["intercept"]) + fit["slope"] * x for x in axes.get_xlim()],
                      zorder=1, **_REGRESSION)
            lines["REML regression"] = key(**_REGRESSION)
        axes.set_xlabel(f"Effect on the index ({_CONTRASTS[index['contrast']['alpha']]})")
        if axes.get_subplotspec().is_first_col():
            axes.set_ylabel(f"Effect on the outcome\n({_CONTRASTS[index['contrast']['beta']]})")
    pens.legend(figure, (trial["trial"] for index in indices.values() for trial in all_trials(index)
                         if trial.get("beta") is not None), more=list(lines.items()))
    return figure


def add_effects(page: Page, indices: Json, pens: TrialPens, level: str) -> None:
    page.figure(effects_figure(indices, pens), "effects",
                f"Treatment effects on each index and on the outcome, by trial, with {level} intervals. "
                "For a good surrogate the trials lie along a sloping line, as nearly as their bars allow. "
                "The identity line is drawn where both effects are on one scale." + _RUN_OFF)


def _add_agreement(page: Page, crosses: dict[str, list[Cross]], pens: TrialPens, scale: str, name: str,
                   caption: str) -> None:
    figure, panels = wrapped_panels(list(crosses), height=2.25)
    for axes, points in zip(panels, crosses.values()):
        _draw_crosses(axes, points, pens, same_scale=True)
    label_edges(panels, f"Predicted {scale}", f"Estimated {scale}")
    pens.legend(figure, (trial for points in crosses.values() for trial, _, y in points
                         if math.isfinite(y.estimate)), more=[("Identity line", key(**_IDENTITY))])
    page.figure(figure, name, caption + _RUN_OFF)


def add_efficacy(page: Page, indices: Json, pens: TrialPens, level: str) -> None:
    crosses = {name: [(trial["trial"], span(trial.get("index_efficacy"), 100), estimated(index, trial))
                      for trial in all_trials(index)]
               for name, index in indices.items()
               if index["same_scale"] and any(trial.get("index_efficacy") for trial in all_trials(index))}
    if crosses:
        _add_agreement(page, crosses, pens, "efficacy (%)", "efficacy",
                       "Efficacy predicted by each index against efficacy estimated from the outcome. Bars "
                       f"are {level} intervals for sampling error within the trial. On the line, the "
                       "index gets a trial right; above it, the index understates the efficacy. "
                       "Unless it is cross-fitted, a fitted index has seen every trial but the held-out "
                       "ones, which flatters its agreement.")


def add_leave_one_out(page: Page, indices: Json, pens: TrialPens, level: str) -> None:
    crosses = {}
    for name, index in indices.items():
        points = [(trial["trial"], predicted(index, trial), estimated(index, trial))
                  for trial in index.get("leave_one_out", [])]
        if any(math.isfinite(point[1].estimate) for point in points):
            crosses[name] = points
    if crosses:
        _add_agreement(page, crosses, pens, outcome_scale(next(iter(indices.values()))), "leave-one-out",
                       "Each trial predicted from all the others, with any index fitted without it. "
                       f"Horizontal bars are {level} prediction intervals, and vertical ones {level} "
                       "confidence intervals. This is the nearest that these data come to predicting a new "
                       "trial: the closer to the line, the better.")


def add_held_out(page: Page, indices: Json, level: str) -> None:
    indices = {name: index for name, index in indices.items() if index.get("holdout")}
    if not indices:
        return
    every = list(dict.fromkeys(trial["trial"] for index in indices.values() for trial in index["holdout"]))
    labels = spread_out(every, 12)
    looks = {"Estimated": pen(2), "Predicted": pen(0)}
    figure, panels = wrapped_panels(list(indices), height=0.6 + 0.5 * len(labels), share_y=True)
    used: set[str] = set()
    for axes, index in zip(panels, indices.values()):
        drawn = []
        for trial in (trial for trial in index["holdout"] if trial["trial"] in labels):
            spans = [estimated(index, trial), predicted(index, trial)]
            for position, (each, look) in enumerate(zip(spans, looks.values())):
                y = labels.index(trial["trial"]) + dodge(position, len(spans), 0.7)
                axes.plot([each.lower, each.upper], [y, y], color=look.colour)
                axes.plot(each.estimate, y, **look.points())
            drawn += spans
            used |= {name for name, each in zip(looks, spans) if math.isfinite(each.estimate)}
        low, high = view_of(value for each in drawn for value in each)
        if "efficacy" in outcome_scale(index) and low < -150:
            floor = min([-100.0, *(each.estimate for each in drawn if math.isfinite(each.estimate))])
            low, high = 1.1 * floor, 110
        axes.set_xlim(low, high)
        axes.locator_params(axis="x", nbins=5)
        named_rows(axes, labels)
    label_edges(panels, outcome_scale(next(iter(indices.values()))).capitalize(), "")
    legend_below(figure, [(name, key(**look.points())) for name, look in looks.items() if name in used])
    page.figure(figure, "held-out",
                f"Predictions for the held-out trials, with {level} intervals. These trials played no part "
                "in any fit, so agreement with a trial's own estimate is a fair test. That estimate is "
                "shown if it has outcomes. Each panel has its own axis."
                + _RUN_OFF + shown_note(len(labels), len(every), "held-out trials"))
