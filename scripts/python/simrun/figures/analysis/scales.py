"""How an effect is shown: as it is, as a ratio or as an efficacy. It is drawn on the analysed scale."""
import math
from dataclasses import dataclass
from typing import Literal, Sequence

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from ..style import plain
from ..values import Json, decimals, digits
from .trials import Span

_RATIOS = ((0.001, 0.01, 0.1, 1, 10, 100, 1000), (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100),
           (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20), (0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5))
_ROLES = {"alpha": "surrogate", "beta": "outcome"}


def _round_ratios(low: float, high: float, fewest: int) -> list[float]:
    for ratios in (*_RATIOS, MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)):
        inside = [ratio for ratio in ratios if low <= ratio <= high]
        if len(inside) >= fewest:
            break
    return inside


@dataclass(frozen=True)
class Scale:
    form: Literal["plain", "ratio", "efficacy"]
    noun: str
    endpoint: str

    @property
    def label(self) -> str:
        return f"{self.noun} {'on' if self.form == 'plain' else 'for'} {self.endpoint}"

    def shown(self, effect: Span) -> Span:
        if self.form == "plain":
            return effect
        estimate, lower, upper = (math.exp(min(value, 700)) for value in effect)
        if self.form == "ratio":
            return Span(estimate, lower, upper)
        return Span(100 * (1 - estimate), 100 * (1 - upper), 100 * (1 - lower))

    def text(self, effect: Span) -> str:
        estimate, lower, upper = (decimals(value, 1) if self.form == "efficacy" else digits(value)
                                  for value in self.shown(effect))
        return estimate if math.isnan(effect.lower) and math.isnan(effect.upper) else (
            f"{estimate} ({lower}, {upper})")

    def mark(self, axis: Axis, view: Sequence[float]) -> None:
        """Sets the range, the ticks and the label. A ratio's axis reaches 1; an efficacy's rises."""
        set_view = getattr(axis.axes, f"set_{axis.axis_name}lim")
        inches = axis.figure.get_figwidth() / axis.axes.get_subplotspec().get_gridspec().ncols
        axis.set_label_text(plain(self.label, 48 if inches > 4 else 32))
        low, high = view
        if self.form == "plain":
            set_view(low, high)
            axis.set_major_locator(MaxNLocator(5))
            return
        margin = 0.04 * (high - low)
        low, high = min(low, -margin), max(high, margin)
        efficacy = self.form == "efficacy"
        least, most = np.exp(np.clip([low, high], -50, 50))
        # A harmful efficacy, such as −2900, is a long label.
        ratios = _round_ratios(least, most, 3 if efficacy and inches < 4 and axis.axis_name == "x" else 4)
        axis.set_ticks(np.log(ratios), [f"{round(100 * (1 - ratio), 6) + 0.0 if efficacy else ratio:g}"
                                        .replace("-", "−") for ratio in ratios])
        set_view(*((high, low) if efficacy else (low, high)))


def scale_of(index: Json, side: str, prefer_efficacy: bool = False) -> Scale:
    """`side` is alpha or beta. With `prefer_efficacy`, a ratio not published as one is an efficacy."""
    contrast = index["contrast"][side]
    endpoint = index.get("endpoints", {}).get(side) or f"the {_ROLES[side]}"
    if contrast == "difference":
        return Scale("plain", "Effect", endpoint)
    if index.get("given_as_efficacy", {}).get(side) or (
            prefer_efficacy and contrast == "log_ratio" and not index.get("shown_as_ratios")):
        return Scale("efficacy", "Efficacy (%)", endpoint)
    return Scale("ratio", contrast.removeprefix("log_").replace("_", " ").capitalize(), endpoint)
