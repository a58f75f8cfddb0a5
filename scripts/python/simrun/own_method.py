"""Applies the user's own function to every replicate of a study."""
import math
import numbers
import sys
from typing import Any, Callable, Iterator, Optional, Sequence, Union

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


def _apply(method: Callable[..., Any], *frames: pd.DataFrame) -> Union[list[float], str]:
    """The four numbers, or why it failed."""
    try:
        answer = method(*frames)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    _, se, lower, upper = values = _read_answer(answer)
    if se < 0:
        return "its standard error is negative"
    return "its lower limit is above its upper one" if lower > upper else values


def _with_progress(name: str, groups: Sequence[Any]) -> Iterator[Any]:
    shown = -1
    for done, group in enumerate(groups):
        if shown < (shown := 100 * done // len(groups)):
            print(f"\r{name}: {shown}%", end="", file=sys.stderr, flush=True)
        yield group
    print(f"\r{name}: 100%", file=sys.stderr, flush=True)


def own_estimates(name: str, method: Callable[..., Any], effects: pd.DataFrame, keys: Sequence[str],
                  participants_of: Optional[Callable[[dict[str, Any]], pd.DataFrame]],
                  progress: bool) -> pd.DataFrame:
    """For each replicate and index in turn, on the trials that the built-in methods had."""
    def answer(rows: Any) -> Union[list[float], str]:
        trials = effects.iloc[rows[usable[rows]]].reset_index(drop=True)
        if participants_of is None:
            return _apply(method, trials)
        return _apply(method, trials, participants_of({key: effects[key][rows[0]] for key in keys}))

    usable = np.isfinite(effects[_EFFECTS].to_numpy(float)).all(axis=1)
    starts = np.flatnonzero(effects["trial"] == 0)
    groups = np.split(np.arange(len(effects)), starts[1:])
    answers = list(map(answer, _with_progress(name, groups) if progress else groups))
    own = effects.iloc[starts][list(keys)].reset_index(drop=True).assign(method=name)
    if failed := [row for row, answer in enumerate(answers) if isinstance(answer, str)]:
        place = ", ".join(f"{key} = {own[key][failed[0]]}" for key in keys)
        warn(f"{name} failed {len(failed)} of {len(answers)} times, which count as undefined. The first was "
             f"at {place}: {answers[failed[0]]}")
    own[FIELDS] = [_UNDEFINED if isinstance(answer, str) else answer for answer in answers]
    return own
