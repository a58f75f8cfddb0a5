"""A config written in Python's terms, as JSON."""
from __future__ import annotations

import datetime
import json
import os
import re
from typing import TYPE_CHECKING, Any, Mapping, Optional, Sequence, Union

from .call import FileName, as_path, call
from .errors import InputError

if TYPE_CHECKING:
    import pandas

Config = Union[FileName, Mapping[str, Any]]


def example_config(name: str) -> dict[str, Any]:
    """One of the configs that `simrun init` writes, such as "quick", "vaccine" or "planning"."""
    text = call("init", [as_path(name), "--out=-"])
    strings_or_comments = r'("(?:\\.|[^"\\])*")|//[^\n]*|/\*.*?\*/'
    return dict(json.loads(re.sub(strings_or_comments, r"\1", text, flags=re.S)))


def _plain(value: Any) -> Any:
    """For what the json module does not know. A frame is a list of its rows."""
    if hasattr(value, "columns"):
        return [{name: cell for name, cell in row.items() if cell is not None}
                for row in value.astype(object).where(value.notna(), None).to_dict("records")]
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    raise TypeError(f"it cannot hold a {type(value).__name__}")


def config_json(config: Mapping[str, Any]) -> str:
    try:
        return json.dumps(config, default=_plain, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"config: {error}") from None


def call_with_config(command: str, config: Config, options: Sequence[str], *,
                     frame: Optional[pandas.DataFrame] = None, quiet: bool = False) -> str:
    if isinstance(config, Mapping):
        return call(command, options, json=config_json(config), frame=frame, quiet=quiet)
    if not isinstance(config, (str, os.PathLike)):
        raise InputError("`config` must be a dictionary, or the name of a JSON file")
    return call(command, [as_path(config), *options], frame=frame, quiet=quiet)
