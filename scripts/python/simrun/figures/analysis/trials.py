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


def shows_ratios(index: Json) -> bool:
    return bool(index.get("shown_as_ratios"))


def has_efficacy(index: Json) -> bool:
    return index["contrast"]["beta"] == "log_ratio" and not shows_ratios(index)


def ratio_name(contrast: str) -> str:
    return contrast.removeprefix("log_").replace("_", " ")


def as_shown(index: Json, beta: Span) -> Span:
    return Span(*(math.exp(min(value, 700)) for value in beta)) if shows_ratios(index) else beta


def estimated(index: Json, trial: Json) -> Span:
    """The effect on the outcome, as an efficacy in percent or as a ratio where it is one."""
    return span(trial.get("efficacy"), 100) if has_efficacy(index) else as_shown(index, effect(trial, "beta"))


def predicted(index: Json, trial: Json) -> Span:
    """On the scale of `estimated`."""
    prediction = trial.get("predictions", {}).get(prediction_form(index)) or {}
    return span(prediction.get("efficacy"), 100) if has_efficacy(index) else as_shown(index, span(prediction))


def prediction_form(index: Json) -> str:
    """An output without a verdict comes from a release that had only the paper's forms."""
    return "predictive" if "verdict" in index else "shrunken"


def outcome_scale(index: Json) -> str:
    if shows_ratios(index):
        return ratio_name(index["contrast"]["beta"])
    return "efficacy (%)" if has_efficacy(index) else "effect on the outcome"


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
