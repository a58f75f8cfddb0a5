"""Figures of the participants: incidence, distributions, titers and ROC curves."""
import math
from typing import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..page import Page
from ..panels import label_edges, named_rows, wrapped_panels
from ..style import GREY, INK, key, legend_below, plain
from ..values import Json, decimals, number, shown_note, spread_out
from .trials import ARMS, TrialPens

_MOST_PANELS = 24
_MOST_ROWS = 30
_MOST_LEVELS = 8
_ARM_SHIFT = {"control": -0.2, "treated": 0.2}


def _trials_of(groups: Sequence[Json], most: int) -> tuple[list[str], str]:
    """The trials to draw, and a sentence if those are not all."""
    every = list(dict.fromkeys(group["trial"] for group in groups))
    shown = spread_out(every, most)
    return shown, shown_note(len(shown), len(every), "trials")


def _arm_legend(figure: Figure, lines: bool) -> None:
    legend_below(figure, [(arm.capitalize(), key(**(look.line() if lines else look.points())))
                          for arm, look in ARMS.items()])


def add_incidence(page: Page, curves: Sequence[Json], time: str, level: str) -> None:
    trials, note = _trials_of(curves, _MOST_PANELS)
    figure, panels = wrapped_panels(trials, columns=4, height=1.6, share_x=True)
    for curve in (curve for curve in curves if curve["trial"] in trials):
        axes, look = panels[trials.index(curve["trial"])], ARMS[curve["arm"]]
        risk, lower, upper = (100 * np.array(curve[field], dtype=float)
                              for field in ("risk", "lower", "upper"))
        axes.step(curve["time"], risk, where="post", **look.line())
        axes.fill_between(curve["time"], lower, upper, step="post", color=look.colour, alpha=0.2, linewidth=0)
    for axes in panels:
        axes.set_ylim(bottom=0)
    label_edges(panels, plain(time, 22, 1), "Incidence (%)")
    _arm_legend(figure, lines=True)
    page.figure(figure, "incidence", "Kaplan–Meier cumulative incidence by trial and arm, with pointwise "
                f"{level} intervals. The gap between the arms is the treatment's effect on the outcome. Each "
                "trial has its own vertical scale." + note)


def _draw_boxes(axes: Axes, groups: Sequence[Json], trials: list[str]) -> None:
    for group in groups:
        if group["trial"] not in trials or not group.get("quantiles"):
            continue
        _, low, first, median, third, high, _ = map(number, group["quantiles"])
        y, look = trials.index(group["trial"]) + _ARM_SHIFT[group["arm"]], ARMS[group["arm"]]
        axes.plot([low, high], [y, y], color=look.colour, linewidth=0.8)
        axes.plot([first, third], [y, y], color=look.colour, linewidth=4, solid_capstyle="butt")
        axes.plot(median, y, **{**look.points(), "markeredgecolor": INK, "markeredgewidth": 0.5})
    axes.locator_params(axis="x", nbins=5)


def _add_numeric(page: Page, columns: Sequence[Json], role: str) -> None:
    trials, note = _trials_of([group for column in columns for group in column["groups"]], _MOST_ROWS)
    shown = columns[:_MOST_PANELS]
    figure, panels = wrapped_panels([""] * len(shown), height=0.6 + 0.24 * len(trials), share_y=True)
    for axes, column in zip(panels, shown):
        _draw_boxes(axes, column["groups"], trials)
        named_rows(axes, trials)
        axes.set_xlabel(plain(column["column"], 26))
    figure.supylabel("Trial", fontsize="medium")
    _arm_legend(figure, lines=False)
    weighted = "".join(f" {column['column']} is weighted by {column['weights']}."
                       for column in shown if column.get("weights"))
    page.figure(figure, f"{role}s", f"Distributions of the {role}s by trial and arm. Shown are the median, "
                "the quartiles (thick) and the 5th and 95th percentiles (thin). A trial far from the others "
                "is one that an index fitted on them may not suit." + weighted + note
                + shown_note(len(shown), len(columns), f"{role}s"))


def _draw_shares(axes: Axes, column: Json, trials: list[str]) -> None:
    levels = [plain(str(level), 12, 1) for level in column["levels"]]
    if len(levels) > _MOST_LEVELS:
        levels[_MOST_LEVELS - 1:] = ["others"]
    groups = [group for group in column["groups"] if group["trial"] in trials and group.get("shares")]
    places = [trials.index(group["trial"]) + _ARM_SHIFT[group["arm"]] for group in groups]
    shares = 100 * np.array([group["shares"] for group in groups], dtype=float)
    shares = shares.reshape(len(groups), len(column["levels"]))
    colours = colormaps["cividis"](np.linspace(0.1, 0.9, len(levels)))
    for position, colour in enumerate(colours):
        end = position + 1 if position + 1 < len(levels) else None
        axes.barh(places, shares[:, position:end].sum(axis=1), 0.36, shares[:, :position].sum(axis=1),
                  color=colour, edgecolor="white", linewidth=0.3)
    axes.set_xlim(0, 100)
    axes.legend([Patch(color=colour) for colour in colours], [" " + level for level in levels], ncol=2,
                loc="lower center", bbox_to_anchor=(0.5, 1), handlelength=0.8, handletextpad=0.1,
                columnspacing=0.8, borderaxespad=0, fontsize=7, title=plain(column["column"], 26))


def _add_categories(page: Page, columns: Sequence[Json]) -> None:
    trials, note = _trials_of([group for column in columns for group in column["groups"]], _MOST_ROWS)
    shown = columns[:_MOST_PANELS]
    figure, panels = wrapped_panels([""] * len(shown), height=1.1 + 0.2 * len(trials), share_y=True)
    for axes, column in zip(panels, shown):
        _draw_shares(axes, column, trials)
        named_rows(axes, trials)
    label_edges(panels, "Participants (%)", "Trial")
    page.figure(figure, "categories", "Shares of each category by trial. The upper bar is the control arm, "
                "and the lower the treated arm. Arms should look alike; trials that differ may respond "
                "differently to the same marker." + note + shown_note(len(shown), len(columns), "columns"))


def _indicator_as_category(column: Json) -> Json:
    """The quantiles of a column coded 0 and 1, or 1 and 2, say nothing, but its mean gives a share."""
    groups = [group for group in column["groups"] if group.get("quantiles")]
    values = sorted({value for group in groups for value in group["quantiles"]})
    if values not in ([0, 1], [1, 2]):
        return column
    low, high = values
    return {**column, "levels": [f"{low:g}", f"{high:g}"],
            "groups": [{**group, "shares": [high - group["mean"], group["mean"] - low]} for group in groups]}


def add_distributions(page: Page, columns: Sequence[Json]) -> None:
    columns = [_indicator_as_category(column) for column in columns if column["groups"]]
    for role in ("marker", "covariate"):
        numeric = [column for column in columns if column["role"] == role and not column.get("levels")]
        if numeric:
            page.later(_add_numeric, numeric, role)
    categories = [column for column in columns if column.get("levels")]
    if categories:
        page.later(_add_categories, categories)


def add_titers(page: Page, titer: Json, name: str) -> None:
    trials, note = _trials_of(titer["groups"], _MOST_PANELS)
    if not trials:
        return
    figure, panels = wrapped_panels(trials, columns=4, height=1.7, share_x=True, share_y=True)
    for group in (group for group in titer["groups"] if group["trial"] in trials):
        panels[trials.index(group["trial"])].plot(
            np.array(group["raw"], dtype=float), np.array(group["adjusted"], dtype=float), markersize=2,
            markeredgewidth=0, zorder=3 if group["arm"] == "control" else 2, **ARMS[group["arm"]].points())
    ends = panels[0].get_xlim()
    for axes in panels:
        axes.plot(ends, ends, color=GREY, linewidth=0.7, zorder=1)
    label_edges(panels, "Raw titer", "Adjusted titer")
    _arm_legend(figure, lines=False)
    page.figure(figure, name, f"The titer adjusted to circulating strains, {titer['adjusted']}, against "
                f"{titer['raw']}, with the identity line. The further below it, the more the circulating "
                "strains escaped the antibodies. Large arms are thinned." + note)


def add_roc(page: Page, indices: Json, pens: TrialPens) -> None:
    indices = {name: index for name, index in indices.items() if index.get("roc")}
    if not indices:
        return
    figure, panels = wrapped_panels(list(indices), height=2.2, share_x=True, share_y=True)
    areas: dict[str, dict[str, float]] = {}
    for axes, (name, index) in zip(panels, indices.items()):
        axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
        for curve in index["roc"]:
            areas.setdefault(curve["trial"], {})[name] = number(curve.get("auc"))
            axes.plot(curve.get("false_positive_rate", []), curve.get("true_positive_rate", []),
                      alpha=1 if pens.named else 0.35, **pens[curve["trial"]].line())
    label_edges(panels, "False positive rate", "True positive rate")
    pens.legend(figure, areas, lines=True)
    page.figure(figure, "roc", "Weighted ROC curves of each index for the outcome, by trial. They show how "
                "well an index ranks participants, which alone does not make it a trial-level surrogate. "
                "A marker whose high values protect lies below the diagonal.")
    page.table("Area under the ROC curve", ["Trial", *indices],
               [[trial, *(decimals(row.get(name, math.nan)) for name in indices)]
                for trial, row in areas.items()])
