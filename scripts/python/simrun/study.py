"""Simulation studies."""
from __future__ import annotations

import copy
import inspect
import io
import json
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable, Iterable, Mapping, Optional, Sequence, Union

from .call import FileName, as_options, as_path, call, shows_progress
from .config import Config, call_with_config
from .errors import InputError, SimrunWarning

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

Names = Union[str, Sequence[str], None]
Thresholds = Union[float, Sequence[float], None]
Pairs = Sequence[Sequence[str]]
Levels = Optional[Mapping[str, Any]]
Method = Callable[..., Any]


def _pairs_text(pairs: Pairs) -> list[str]:
    if any(isinstance(pair, str) for pair in pairs):
        raise InputError('`compare` must be a list of pairs, such as [("bca", "wald")]')
    return [",".join(pair) for pair in pairs]


def _where_text(levels: Levels) -> list[str]:
    """{"trials": [6, 12]} as "trials=6" and "trials=12"."""
    if levels is not None and not isinstance(levels, Mapping):
        raise InputError('choose cells by a dictionary of levels, such as {"trials": 6}')
    return [f"{name}={level}" for name, given in (levels or {}).items()
            for level in (given if isinstance(given, Iterable) and not isinstance(given, str) else [given])]


def _check_method(method: Method, participants: bool) -> None:
    if not callable(method):
        raise InputError("`method` must be a function of a frame of trials")
    try:
        if participants:
            inspect.signature(method).bind(None, None)
    except TypeError:
        raise InputError("with participants=True, `method` must take trials and participants") from None


class Study:
    """A results file, and the user's own methods that were added to it. Those are kept in this object."""

    def __init__(self, status: Mapping[str, Any]) -> None:
        self.file = Path(status["file"]).absolute()
        self.name: str = status["name"]
        self.complete: bool = status["complete"]
        self.done: int = status["done"]
        self.planned: int = status["planned"]
        self.indices: list[str] = status["indices"]
        self.methods: list[str] = status["methods"]
        self._factors: dict[str, bool] = {factor["name"]: factor["numeric"] for factor in status["factors"]}
        self._varied = {factor["name"] for factor in status["factors"] if factor["varies"]}
        self.config: dict[str, Any] = status["config"]
        self.estimands: list[str] = self.config.get("estimands", ["rho"])
        self._keys = [*self._factors, "replicate", "index"]
        self._own: Optional[pandas.DataFrame] = None

    def _call(self, command: str, **options: object) -> str:
        own = [] if self._own is None else ["--with=-"]
        return call(command, [str(self.file), *as_options(**options), *own], frame=self._own, quiet=True)

    def _table(self, text: str) -> pandas.DataFrame:
        from .frames import read_table
        return read_table(text, self._factors)

    def _estimand(self, estimand: Optional[str]) -> str:
        if estimand is not None and estimand not in self.estimands:
            raise InputError(f"`estimand` must be one of {', '.join(self.estimands)}")
        return estimand or self.estimands[0]

    def __repr__(self) -> str:
        return f"<Study {self.name}: {self.done} of {self.planned} replicates, in {self.file}>"

    def __str__(self) -> str:
        return self._call("summary", brief=True)

    def summary(self, measure: Names = None, index: Names = None, method: Names = None,
                threshold: Thresholds = None, compare: Pairs = (), where: Levels = None,
                estimand: Names = None) -> pandas.DataFrame:
        """The performance measures with their Monte Carlo errors, as `simrun summary --format csv`.

        `threshold` adds how often the lower limit exceeds a ρ, and `compare` adds paired differences.
        """
        return self._table(self._call("summary", measure=measure, index=index, method=method,
                                      threshold=threshold, compare=_pairs_text(compare),
                                      where=_where_text(where), estimand=estimand, format="csv"))

    def estimates(self) -> pandas.DataFrame:
        """One row for each replicate, index and method, with its truth, as `simrun export`."""
        import pandas
        stored = self._table(call("export", [str(self.file)]))
        if self._own is None:
            return stored
        keys = list(dict.fromkeys([*self._keys, "estimand"]))
        own = self._own.merge(stored.drop_duplicates(keys)[[*keys, "truth", "truth_mcse"]], on=keys)
        failed = own[["estimate", "lower", "upper"]].isna().all(axis=1)
        both = pandas.concat([stored, own.assign(status=failed.map({True: "method_failed", False: "ok"}))])
        order = both.groupby(keys, sort=False).ngroup().to_numpy().argsort(kind="stable")
        return both.iloc[order].reset_index(drop=True)

    def trial_effects(self) -> pandas.DataFrame:
        """Each simulated trial's estimated effects and their covariance, as `simrun export --trials`."""
        return self._table(call("export", [str(self.file), "--trials"]))

    def participants(self, cell: Union[int, Mapping[str, Any]] = 0, replicate: int = 0,
                     fitted: bool = True) -> pandas.DataFrame:
        """Draws a replicate's rows again. `cell` is a number, or a dictionary of levels; numbers start at 0.

        With `fitted`, a column g_NAME holds each fitted index. `trial` is that of `trial_effects()`.
        """
        import pandas
        if "indices" not in self.config:
            raise InputError("this is a study of trials alone, with no participants")
        if isinstance(cell, Mapping) and (self._varied - set(cell) or len(_where_text(cell)) != len(cell)):
            raise InputError("`cell` must be a number from 0, or give one level of each factor that varies: "
                             + ", ".join(sorted(self._varied)))
        chosen = as_options(where=_where_text(cell)) if isinstance(cell, Mapping) else as_options(cell=cell)
        text = call("generate", [str(self.file), *chosen, *as_options(replicate=replicate, fitted=fitted)],
                    quiet=True)
        rows = pandas.read_csv(io.StringIO(text), dtype=float, float_precision="round_trip")
        # The program labels them from 1.
        return rows.assign(trial=rows["trial"].astype(int) - 1)

    def _participants_reader(self) -> Callable[[dict[str, Any]], pandas.DataFrame]:
        """From the keys of a replicate and an index to their participants. It keeps only the last."""
        held: dict[tuple[object, ...], pandas.DataFrame] = {}

        def read(key: dict[str, Any]) -> pandas.DataFrame:
            levels = {name: key[name] for name in self._factors}
            place = (*levels.values(), key["replicate"])
            if place not in held:
                held.clear()
                with warnings.catch_warnings():  # a fit that failed is among the study's failures already
                    warnings.simplefilter("ignore", SimrunWarning)
                    held[place] = self.participants(levels, key["replicate"])
            column = self.config["indices"][key["index"]].get("column", f"g_{key['index']}")
            return held[place].assign(index_value=held[place].get(column, float("nan")))

        return read

    def add_method(self, name: str, method: Method, participants: bool = False,
                   estimand: Optional[str] = None, quiet: bool = False) -> Study:
        """Returns the study with this estimator beside the built-in ones; by default, of its first estimand.

        `method` gets one replicate's rows of `trial_effects()` for one index, without the trials that were
        left out. With `participants` it also gets that replicate's participants, whose column `index_value`
        holds the index. It returns a number, or a dictionary with any of estimate, se, lower and upper. An
        exception in it counts as a failure on that replicate.
        """
        import pandas

        from .own_method import own_estimates
        if not name or name in self.methods:
            raise InputError(f"{name!r} cannot name your method; choose a name that the study's do not have")
        _check_method(method, participants)
        estimand = self._estimand(estimand)
        effects = self.trial_effects()
        if effects.empty:
            raise InputError(f"{self.file} holds no replicate yet; run the study first")
        own = own_estimates(name, method, effects, self._keys,
                            self._participants_reader() if participants else None,
                            progress=not quiet and (participants or shows_progress()))
        if "estimand" not in own:  # a factor may have the name, in a study that scores only rho
            own["estimand"] = estimand
        extended = copy.copy(self)
        extended._own = pandas.concat([self._own, own]).drop_duplicates(
            [*self._keys, "method", "estimand"], keep="last", ignore_index=True)
        return extended

    def plot(self, measure: str = "coverage", threshold: Thresholds = None, *, kind: str = "curves",
             estimand: Optional[str] = None, index: Names = None, method: Names = None, where: Levels = None,
             along: Optional[str] = None) -> Figure:
        """A measure across the design, as "curves" or a "nested_loop", or the "zip" plot of one index.

        Restyle it through its `axes`, and write it with its `savefig`.
        """
        from .figures.study.replicates import FrameReplicates
        from .figures.study.report import measure_figure
        from .figures.study.summary import Summary
        from .figures.study.zip_plot import zip_figure
        from .figures.style import house_style
        if kind not in ("curves", "nested_loop", "zip"):
            raise InputError('`kind` must be "curves", "nested_loop" or "zip"')
        if along is not None and along not in self._factors:
            raise InputError(f"`along` must be one of {', '.join(self._factors)}")
        estimand = self._estimand(estimand)
        text = self._call("summary", measure="coverage" if kind == "zip" else measure, threshold=threshold,
                          estimand=estimand, index=index, method=method, where=_where_text(where),
                          format="json")
        summary = Summary(json.loads(text), estimand, along)
        if not summary.methods and not summary.forms:
            raise InputError(f"the chosen methods have no {measure} for {estimand}")
        if kind == "nested_loop" and not summary.varied:
            raise InputError("a nested loop plot needs more than one cell")
        with house_style():
            if kind == "zip":
                replicates = FrameReplicates(self.estimates(), summary)
                return zip_figure(summary, replicates, summary.indices[0], summary.methods)
            return measure_figure(summary, measure, loops=kind == "nested_loop")

    def report(self, out: FileName = "report", threshold: Thresholds = None, compare: Pairs = (),
               where: Levels = None, along: Optional[str] = None) -> Path:
        """Writes the figures and a web page in the folder `out`, and returns the page."""
        self._call("report", out=as_path(out), threshold=threshold, compare=_pairs_text(compare),
                   where=_where_text(where), x=along)
        return Path(as_path(out), "index.html").absolute()


def run_study(config: Config, out: Optional[FileName] = None, *, replicates: Optional[int] = None,
              seed: Optional[int] = None, threads: Optional[int] = None,
              time_limit: Union[float, str, None] = None, overwrite: bool = False,
              quiet: bool = False) -> Study:
    """Runs, resumes or extends a study, in the file `out`: by default results/NAME.h5.

    After Ctrl-C or `time_limit`, in seconds, the same call resumes. A `design` may be a frame of cells.
    """
    if isinstance(config, Mapping) and "name" not in config:
        config = {"name": "study", **config}
    options = as_options(out=None if out is None else as_path(out), replicates=replicates, seed=seed,
                         threads=threads, time_limit=time_limit, overwrite=overwrite, format="json")
    return Study(json.loads(call_with_config("run", config, options, quiet=quiet)))


def read_study(file: FileName) -> Study:
    """Opens a results file, finished or not."""
    return Study(json.loads(call("status", [as_path(file), "--format=json"])))


def add_method(study: Study, name: str, method: Method, **options: Any) -> Study:
    """The same as `study.add_method(name, method, ...)`."""
    return study.add_method(name, method, **options)
