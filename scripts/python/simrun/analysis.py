"""Analyses of the user's own trials."""
from __future__ import annotations

import json
import math
import os
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any, Optional, Sequence, Union

from .call import FileName, as_options, as_path, call
from .config import Config, call_with_config
from .errors import InputError, SimrunError

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

_INTERVAL = ["estimate", "se", "lower", "upper"]
_LINE = ["slope", "intercept", "residual_sd"]
_EFFECTS = ["alpha", "beta", "var_alpha", "var_beta", "cov", "alpha_lower", "alpha_upper", "beta_lower",
            "beta_upper"]


class Analysis:
    """`content` is what `simrun analyze --format json` prints; `indices` and `warnings` are parts of it."""

    def __init__(self, text: str) -> None:
        self.content: dict[str, Any] = json.loads(text)
        self.indices: dict[str, Any] = self.content["indices"]
        self.warnings: list[dict[str, Any]] = self.content["warnings"]

    def __repr__(self) -> str:
        def answer(name: str, index: dict[str, Any]) -> str:
            texts = [f"Index {name}"] * (index["kind"] != "estimates") + index["answer"]
            return "\n".join(textwrap.fill(text, 100, subsequent_indent="  ") for text in texts)

        warnings = [textwrap.fill(f"Warning: {each['message']}", 100, subsequent_indent="  ")
                    for each in self.warnings]
        return "\n\n".join([*(answer(*each) for each in self.indices.items()), *warnings])

    def _chosen(self, index: Optional[str]) -> list[str]:
        if index is not None and index not in self.indices:
            raise InputError(f"`index` must be one of {', '.join(self.indices)}")
        return list(self.indices) if index is None else [index]

    def _parameters(self, index: Optional[str]) -> pandas.DataFrame:
        import pandas
        chosen = self._chosen(index)
        found = {name: {"rho": self.indices[name]["verdict"], **self.indices[name].get("line", {})}
                 for name in chosen}
        rows = {f"{name}:" * (len(chosen) > 1) + part: found[name].get(part, {})
                for name in chosen for part in ("rho", *_LINE)}
        return pandas.DataFrame(rows.values(), list(rows), ["estimate", "lower", "upper"]).astype(float)

    def coef(self, index: Optional[str] = None) -> pandas.Series:
        """The verdict's ρ and the line. With several indices, a name starts with the index's."""
        return self._parameters(index)["estimate"]

    def confint(self, index: Optional[str] = None) -> pandas.DataFrame:
        """The limits of `coef`. Those of ρ are the verdict's, which are at 95% whatever the level."""
        return self._parameters(index)[["lower", "upper"]]

    def predict(self, alpha: Union[float, Sequence[float]], se_alpha: Union[float, Sequence[float]],
                index: Optional[str] = None) -> pandas.DataFrame:
        """The true effect on the outcome in new trials, from their effects on the surrogate.

        Both are on the analysed scale, so a ratio is its logarithm. For a true effect, `se_alpha` is 0.
        """
        from .frames import read_table
        options = as_options(alpha=alpha, se_alpha=se_alpha, index=self._chosen(index))
        table = read_table(call("predict", options, json=json.dumps(self.content)), {})
        return table.astype(dict.fromkeys(table.columns[1:], float))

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

    def plot(self, kind: str = "bubbles") -> Figure:
        """As in the report: the trials with the line and its band, or as "effects", with their intervals.

        Restyle it through its `axes`, and write it with its `savefig`.
        """
        from .figures.analysis.bubbles import bubble_figure
        from .figures.analysis.effects import effects_figure
        from .figures.analysis.trials import TrialPens
        from .figures.style import house_style
        if kind not in ("bubbles", "effects"):
            raise InputError('`kind` must be "bubbles" or "effects"')
        with house_style():
            return (bubble_figure(self.indices) if kind == "bubbles"
                    else effects_figure(self.indices, TrialPens(self.indices)))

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
