"""Analyses of the user's own trials."""
from __future__ import annotations

import json
import math
import os
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any, Optional, Union

from .call import FileName, as_options, as_path, call
from .config import Config, call_with_config
from .errors import InputError, SimrunError

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

_INTERVAL = ["estimate", "se", "lower", "upper"]
_EFFECTS = ["alpha", "beta", "var_alpha", "var_beta", "cov", "alpha_lower", "alpha_upper", "beta_lower",
            "beta_upper"]


class Analysis:
    """`content` is what `simrun analyze --format json` prints; `indices` and `warnings` are parts of it."""

    def __init__(self, text: str) -> None:
        self.content: dict[str, Any] = json.loads(text)
        self.indices: dict[str, Any] = self.content["indices"]
        self.warnings: list[dict[str, Any]] = self.content["warnings"]

    def __repr__(self) -> str:
        verdicts = [f"{name}: {index['verdict']['text']}" for name, index in self.indices.items()]
        return "\n\n".join(textwrap.fill(text, 100, subsequent_indent="  ") for text in verdicts)

    def summary(self) -> pandas.DataFrame:
        """ρ by index and method, with the cause where a number is undefined."""
        import pandas
        rows = [{"index": name, "method": method, **rho}
                for name, index in self.indices.items() for method, rho in index["rho"].items()]
        table = pandas.DataFrame(rows, columns=["index", "method", *_INTERVAL, "cause"])
        table = table.astype({**dict.fromkeys(_INTERVAL, float), "cause": object})
        # JSON has no infinity, so the cause tells what a missing limit means.
        for limit, end in (("lower", -math.inf), ("upper", math.inf)):
            table.loc[(table["cause"] == "unbounded") & table[limit].isna(), limit] = end
        return table

    def trial_effects(self) -> pandas.DataFrame:
        """Each trial's estimated effects on each index and on the outcome."""
        import pandas

        rows = [
            {**trial, "index": name, "held_out": part == "holdout"}
            for name, index in self.indices.items()
            for part in ("trials", "holdout")
            for trial in index.get(part, [])
        ]
        table = pandas.DataFrame(rows, columns=["index", "trial", "held_out", *_EFFECTS])
        return table.astype(dict.fromkeys(_EFFECTS, float))

    def plot(self) -> Figure:
        """The trials' effects, as in the report. Write it with its `savefig`."""
        from .figures.analysis.effects import effects_figure
        from .figures.analysis.trials import TrialPens
        from .figures.style import house_style
        with house_style():
            return effects_figure(self.indices, TrialPens(self.indices))

    def report(self, out: FileName = "report") -> Path:
        """Writes the figures and a web page in the folder `out`, and returns the page."""
        call("report", as_options(out=as_path(out)), json=json.dumps(self.content), quiet=True)
        return Path(as_path(out), "index.html").absolute()


def analyze(config: Config, data: Union[pandas.DataFrame, FileName, None] = None, *,
            seed: Optional[int] = None, threads: Optional[int] = None, save_index: Optional[FileName] = None,
            apply_index: Optional[FileName] = None, quiet: bool = False) -> Analysis:
    """Analyses participants' rows or trial-level estimates.

    `data` is a frame or a file, in place of the config's. No file with a name ever holds a frame's rows.
    """
    def path(name: Optional[FileName]) -> Optional[str]:
        return None if name is None else as_path(name)

    is_file = data is None or isinstance(data, (str, os.PathLike))
    if not is_file:
        import pandas
        if not isinstance(data, pandas.DataFrame):
            raise InputError("`data` must be a pandas DataFrame, or the name of a file")
    options = as_options(data=path(data) if is_file else "-", seed=seed, threads=threads,
                         save_index=path(save_index), apply_index=path(apply_index), format="json")
    text = call_with_config("analyze", config, options, frame=None if is_file else data, quiet=quiet)
    if not text:
        raise SimrunError("the analysis was stopped")
    return Analysis(text)
