"""What the figures of an analysis share: the trials' pens and their effects as intervals."""
import math
from dataclasses import replace
from typing import Iterable, NamedTuple, Optional

from matplotlib.figure import Figure

from ..style import Pen, key, legend_below, pen, plain
from ..values import Json, number

ARMS = {"control": pen(1), "treated": pen(0)}

_MOST_NAMED = 14


class Span(NamedTuple):
    estimate: float
    lower: float
    upper: float


def span(interval: Optional[Json], scale: float = 1) -> Span:
    given = interval or {}
    # JSON has no infinity, so the cause tells what a null limit means.
    ends = {"lower": -math.inf, "upper": math.inf} if given.get("cause") == "unbounded" else {}
    return Span(*(scale * number(ends.get(field) if given.get(field) is None else given[field])
                  for field in Span._fields))


def effect(trial: Json, name: str) -> Span:
    """`name` is alpha or beta."""
    return Span(*(number(trial.get(name + suffix)) for suffix in ("", "_lower", "_upper")))


def prediction_form(index: Json) -> str:
    """An output without a verdict comes from a release that had only the paper's forms."""
    return "predictive" if "verdict" in index else "shrunken"


def predicted(index: Json, trial: Json, form: Optional[str] = None) -> Span:
    return span(trial.get("predictions", {}).get(form or prediction_form(index)))


def is_table(indices: Json) -> bool:
    """A table of estimates has one index, whose name is not the user's."""
    return all(index["kind"] == "estimates" for index in indices.values())


def panel_titles(indices: Json) -> list[str]:
    return [""] * len(indices) if is_table(indices) else list(indices)


def all_trials(index: Json) -> list[Json]:
    return [*index.get("trials", []), *index.get("holdout", [])]


class TrialPens:
    """One pen for each trial, the same in all figures, while a legend can still name them."""

    def __init__(self, indices: Json) -> None:
        self._held_out = {trial["trial"] for index in indices.values() for trial in index.get("holdout", [])}
        labels = dict.fromkeys(entry["trial"] for index in indices.values()
                               for entry in all_trials(index) + index.get("roc", []))
        self._numbers = {label: position for position, label in enumerate(labels)}
        self.named = len(labels) <= _MOST_NAMED

    def __getitem__(self, trial: str) -> Pen:
        held_out = trial in self._held_out
        return replace(pen(self._numbers.get(trial, 0) if self.named else int(held_out)), hollow=held_out)

    def legend(self, figure: Figure, trials: Iterable[str], lines: bool = False,
               more: Optional[list[tuple[str, object]]] = None) -> None:
        entries: dict[object, tuple[str, object]] = {}
        for trial in trials:
            label = plain(trial, 30, 1) if self.named else "Trial"
            entries[self[trial]] = (label + (" (held out)" if trial in self._held_out else ""),
                                    key(**(self[trial].line() if lines else self[trial].points())))
        legend_below(figure, [*entries.values(), *(more or [])])
