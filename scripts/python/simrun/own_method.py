"""Applies the user's own function to every replicate of a study."""
import math
import numbers
from typing import Any, Callable, Sequence, Union

import numpy as np
import pandas as pd

from .errors import InputError, warn

FIELDS = ["estimate", "se", "lower", "upper"]

_EFFECTS = ["alpha", "beta", "var_alpha", "var_beta", "cov"]
_UNDEFINED = [math.nan] * len(FIELDS)


def _read_answer(answer: Any) -> list[float]:
    """A wrong form is a mistake in the function, not a failure on these trials, so it stops the work."""
    try:
        if answer is None or isinstance(answer, numbers.Real):
            given: dict[str, Any] = {"estimate": answer}
        else:
            given = dict(answer._asdict() if hasattr(answer, "_asdict") else answer)
        if given.keys() <= set(FIELDS):
            return [math.nan if given.get(field) is None else float(given[field]) for field in FIELDS]
    except (TypeError, ValueError):
        pass
    raise InputError("the method must return one number, or a dictionary of estimate, se, lower and upper; "
                     f"it returned {answer!r:.100}")


def _apply(method: Callable[[pd.DataFrame], Any], trials: pd.DataFrame) -> Union[list[float], str]:
    """The four numbers, or why it failed."""
    try:
        answer = method(trials)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    _, se, lower, upper = values = _read_answer(answer)
    if se < 0:
        return "its standard error is negative"
    return "its lower limit is above its upper one" if lower > upper else values


def own_estimates(name: str, method: Callable[[pd.DataFrame], Any], effects: pd.DataFrame,
                  keys: Sequence[str]) -> pd.DataFrame:
    """For each replicate and index in turn, on the trials that the built-in methods had."""
    usable = np.isfinite(effects[_EFFECTS].to_numpy(float)).all(axis=1)
    starts = np.flatnonzero(effects["trial"] == 0)
    answers = [_apply(method, effects.iloc[rows[usable[rows]]].reset_index(drop=True))
               for rows in np.split(np.arange(len(effects)), starts[1:])]
    own = effects.iloc[starts][list(keys)].reset_index(drop=True).assign(method=name)
    if failed := [row for row, answer in enumerate(answers) if isinstance(answer, str)]:
        place = ", ".join(f"{key} = {own[key][failed[0]]}" for key in keys)
        warn(f"{name} failed {len(failed)} of {len(answers)} times, which count as undefined. The first was "
             f"at {place}: {answers[failed[0]]}")
    own[FIELDS] = [_UNDEFINED if isinstance(answer, str) else answer for answer in answers]
    return own
