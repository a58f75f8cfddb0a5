"""What an index is made of, and whether it means the same in every trial."""
from ..page import Page
from ..panels import label_edges, named_rows, wrapped_panels
from ..style import COLOURS
from ..values import Json
from .trials import TrialPens

_MOST_INPUTS = 12


def add_importance(page: Page, indices: Json) -> None:
    ranked = {
        name: list(index["cross_fit"]["importance"].items())[:_MOST_INPUTS]
        for name, index in indices.items()
        if len((index.get("cross_fit") or {}).get("importance", {})) > 1
    }
    if not ranked:
        return
    figure, panels = wrapped_panels(list(ranked), height=0.6 + 0.14 * max(map(len, ranked.values())))
    for axes, inputs in zip(panels, ranked.values()):
        axes.barh(range(len(inputs)), [rise for _, rise in inputs], color=COLOURS[0])
        named_rows(axes, [name for name, _ in inputs])
        axes.locator_params(axis="x", nbins=4)
    label_edges(panels, "Rise in held-out loss", "")
    page.figure(
        figure,
        "importance",
        "The inputs that matter most. A bar is how much worse the index predicts held-out trials when "
        "that input is shuffled within each trial. Inputs that are closely correlated share their "
        "importance, and one that is constant within trials shows none.",
    )


def add_outcome_curves(page: Page, indices: Json, pens: TrialPens) -> None:
    curves = {name: [curve for curve in index.get("outcome_by_index", []) if curve["index"]]
              for name, index in indices.items()}
    curves = {name: of_index for name, of_index in curves.items() if of_index}
    if not curves:
        return
    figure, panels = wrapped_panels(list(curves), height=1.9)
    for axes, of_index in zip(panels, curves.values()):
        for curve in of_index:
            axes.plot(curve["index"], curve["outcome"], linewidth=0.8, markersize=2.5,
                      alpha=1 if pens.named else 0.4, **pens[curve["trial"]].joined())
        axes.locator_params(nbins=4)
    label_edges(panels, "Index", "Mean outcome")
    pens.legend(figure, (curve["trial"] for of_index in curves.values() for curve in of_index))
    page.figure(figure, "outcome-by-index",
                "The outcome against the index in each trial, with both arms pooled. A point is the mean of "
                "about a fifth of a trial's participants. If one index fits all trials, their curves lie on "
                "top of each other; curves that differ in slope mean that it does not.")
