"""The trial-level correlation: its table, its intervals and its posteriors."""
import math
from typing import Optional

import numpy as np

from ..labels import method_label, method_pen
from ..page import Page
from ..panels import label_edges, named_rows, say_empty, wrapped_panels
from ..style import GREY, key, legend_below, pen
from ..values import Json, decimals
from .trials import is_table, panel_titles, span

_KINDS = {"column": "Marker itself", "time": "Time to event",
          "glm": "GLM", "gam": "GAM", "cox": "Cox", "superlearner": "SuperLearner",
          "elastic_net": "Elastic net", "forest": "Forest", "boosting": "Boosting"}
_BY_MOMENTS = ("wald", "bca", "bc", "percentile")
_EDGE = 1.3
_VERDICT = pen(0)
_RHO = "Trial-level correlation, ρ"


def interval_text(interval: Optional[Json]) -> str:
    if interval is None:
        return ""
    if all(interval.get(field) is None for field in ("estimate", "lower", "upper")):
        return "undefined"
    estimate, lower, upper = (decimals(None if math.isnan(value) else round(value, 2), 2)
                              for value in span(interval))
    return f"{estimate} ({lower}, {upper})"


def _leading_intervals(indices: Json) -> dict[str, Json]:
    """By index and method, the verdict's first. A table's moment estimates are left to the details."""
    def leading(index: Json) -> Json:
        if "verdict" not in index:
            return dict(index["rho"])
        return {"verdict": index["verdict"],
                **{method: rho for method, rho in index["rho"].items() if method != "verdict"
                   and not (is_table(indices) and method.removesuffix("_pd") in _BY_MOMENTS)}}

    return {name: leading(index) for name, index in indices.items()}


def _methods_of(intervals: dict[str, Json]) -> list[str]:
    return list(dict.fromkeys(method for by_method in intervals.values() for method in by_method))


def _with_level(level: str) -> str:
    return f"{level} intervals" + ("" if level == "95%" else ", but 95% for the verdict")


def add_table(page: Page, indices: Json, level: str) -> None:
    """Markers by kinds of index where the indices form such a grid; else indices by methods."""
    title = f"ρ with {_with_level(level)}"
    intervals = _leading_intervals(indices)
    methods = _methods_of(intervals)
    grid = {(", ".join(index.get("markers", [])), index["kind"]): intervals[name]
            for name, index in indices.items()}
    markers, kinds = (list(dict.fromkeys(part)) for part in zip(*grid))
    if len(grid) == len(indices) and all(markers) and len(markers) > 1 and len(kinds) > 1:
        page.table(title, ["Method", "Marker", *(_KINDS.get(kind, kind) for kind in kinds)],
                   [[method_label(method), marker,
                     *(interval_text(grid.get((marker, kind), {}).get(method)) for kind in kinds)]
                    for method in methods for marker in markers], labels=2)
        return
    named = 0 if is_table(indices) else 1
    page.table(title, [*["Index"] * named, "Trials", *map(method_label, methods)],
               [[*[name] * named, index["trial_count"],
                 *(interval_text(intervals[name].get(method)) for method in methods)]
                for name, index in indices.items()], labels=named)


def add_intervals(page: Page, indices: Json, level: str) -> None:
    intervals = _leading_intervals(indices)
    methods = _methods_of(intervals)
    figure, panels = wrapped_panels(panel_titles(indices), height=0.45 + 0.2 * len(methods), share_x=True,
                                    share_y=True)
    for axes, by_method in zip(panels, intervals.values()):
        for row, method in enumerate(methods):
            rho, look = span(by_method.get(method)), method_pen(method, methods)
            look, weight = (_VERDICT, 2) if method == "verdict" else (look, 1)
            axes.plot(np.clip([rho.lower, rho.upper], -2, 2), [row, row], color=look.colour,
                      linewidth=1.1 * weight, solid_capstyle="butt")
            if abs(rho.estimate) < _EDGE - 0.05:
                axes.plot(rho.estimate, row, markersize=3.8 * math.sqrt(weight), **look.points())
            else:
                text = "undefined" if math.isnan(rho.estimate) else f"estimate {decimals(rho.estimate, 2)}"
                axes.text(0, row - 0.05, text, ha="center", va="bottom", color=GREY, fontsize=6)
        for bound in (-1, 1):
            axes.axvline(bound, color=GREY, linewidth=0.6, zorder=1)
        axes.set(xlim=(-_EDGE, _EDGE), xticks=[-1, -0.5, 0, 0.5, 1])
        named_rows(axes, [method_label(method) for method in methods])
    label_edges(panels, _RHO, "")
    page.figure(figure, "correlations",
                f"Estimates of ρ with {_with_level(level)}. A good surrogate has its whole interval near 1 "
                "or −1; a long interval means that these trials cannot tell."
                + " The moment estimate subtracts sampling error, so it and its limits can pass ±1."
                * any(method in _BY_MOMENTS for method in methods))


def add_posteriors(page: Page, indices: Json, level: str) -> None:
    indices = {name: index for name, index in indices.items() if index.get("posterior")}
    if not indices:
        return
    figure, panels = wrapped_panels(panel_titles(indices), height=1.6, share_x=True)
    samples = {}
    for axes, index in zip(panels, indices.values()):
        for method, posterior in index["posterior"].items():
            rho, density = (np.array(posterior.get(field, []), dtype=float) for field in ("rho", "density"))
            summary, look = span(index["rho"].get(method)), method_pen(method, list(index["rho"]))
            samples[method_label(method)] = key(**look.line())
            if rho.size == 0:
                continue
            axes.plot(rho, density, **look.line())
            axes.fill_between(rho, density, where=(summary.lower <= rho) & (rho <= summary.upper),
                              color=look.colour, alpha=0.13, linewidth=0)
            axes.vlines(summary, 0, np.interp(summary, rho, density), color=look.colour, linewidth=0.7)
        if not axes.lines:
            say_empty(axes)
        axes.set(xlim=(-1.03, 1.03), ylim=(0, None), xticks=[-1, -0.5, 0, 0.5, 1])
    label_edges(panels, _RHO, "Posterior density")
    legend_below(figure, list(samples.items()))
    page.figure(figure, "posteriors",
                f"Posterior distributions of ρ. Vertical lines mark the median and the limits of the shaded "
                f"{level} credible interval. A curve piled up near 1 or −1 speaks for a good surrogate, and "
                "a flat one is little more than the prior.")
