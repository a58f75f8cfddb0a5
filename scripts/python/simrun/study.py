"""Simulation studies."""
from __future__ import annotations

import copy
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable, Mapping, Optional, Sequence, Union

from .call import FileName, as_options, as_path, call
from .config import Config, call_with_config
from .errors import InputError

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

Names = Union[str, Sequence[str], None]
Thresholds = Union[float, Sequence[float], None]
Pairs = Sequence[Sequence[str]]
Method = Callable[["pandas.DataFrame"], Any]


def _pairs_text(pairs: Pairs) -> list[str]:
    if any(isinstance(pair, str) for pair in pairs):
        raise InputError('`compare` must be a list of pairs, such as [("bca", "wald")]')
    return [",".join(pair) for pair in pairs]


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
        self._keys = [*self._factors, "replicate", "index"]
        self._own: Optional[pandas.DataFrame] = None

    def _call(self, command: str, **options: object) -> str:
        own = [] if self._own is None else ["--with=-"]
        return call(command, [str(self.file), *as_options(**options), *own], frame=self._own, quiet=True)

    def _table(self, text: str) -> pandas.DataFrame:
        from .frames import read_table
        return read_table(text, self._factors)

    def __repr__(self) -> str:
        return f"<Study {self.name}: {self.done} of {self.planned} replicates, in {self.file}>"

    def __str__(self) -> str:
        return self._call("summary", measure=["bias", "mse", "coverage"])

    def summary(self, measure: Names = None, index: Names = None, method: Names = None,
                threshold: Thresholds = None, compare: Pairs = ()) -> pandas.DataFrame:
        """The performance measures with their Monte Carlo errors, as `simrun summary --format csv`.

        `threshold` adds how often the lower limit exceeds a ρ, and `compare` adds paired differences.
        """
        return self._table(self._call("summary", measure=measure, index=index, method=method,
                                      threshold=threshold, compare=_pairs_text(compare), format="csv"))

    def estimates(self) -> pandas.DataFrame:
        """One row for each replicate, index and method, with its truth, as `simrun export`."""
        import pandas
        stored = self._table(call("export", [str(self.file)]))
        if self._own is None:
            return stored
        truths = stored.drop_duplicates(self._keys)[[*self._keys, "truth", "truth_mcse"]]
        own = self._own.merge(truths, on=self._keys)
        failed = own[["estimate", "lower", "upper"]].isna().all(axis=1)
        both = pandas.concat([stored, own.assign(status=failed.map({True: "method_failed", False: "ok"}))])
        order = both.groupby(self._keys, sort=False).ngroup().to_numpy().argsort(kind="stable")
        return both.iloc[order].reset_index(drop=True)

    def trial_effects(self) -> pandas.DataFrame:
        """Each simulated trial's estimated effects and their covariance, as `simrun export --trials`."""
        return self._table(call("export", [str(self.file), "--trials"]))

    def add_method(self, name: str, method: Method) -> Study:
        """Returns the study with this estimator of ρ beside the built-in ones.

        `method` gets one replicate's rows of `trial_effects()` for one index, without the trials that were
        left out. It returns a number, or a dictionary with any of estimate, se, lower and upper. An
        exception in it counts as a failure on that replicate.
        """
        import pandas

        from .own_method import own_estimates
        if not name or name in self.methods:
            raise InputError(f"{name!r} cannot name your method; choose a name that the study's do not have")
        if not callable(method):
            raise InputError("`method` must be a function of a frame of trials")
        effects = self.trial_effects()
        if effects.empty:
            raise InputError(f"{self.file} holds no replicate yet; run the study first")
        others = [] if self._own is None else [self._own[self._own["method"] != name]]
        extended = copy.copy(self)
        extended._own = pandas.concat([*others, own_estimates(name, method, effects, self._keys)],
                                      ignore_index=True)
        return extended

    def plot(self, measure: str = "coverage", threshold: Thresholds = None) -> Figure:
        """A measure across the design, as in the report. Write it with its `savefig`."""
        from .figures.study.report import measure_figure
        from .figures.study.summary import Summary
        from .figures.style import house_style
        text = self._call("summary", measure=measure, threshold=threshold, format="json")
        with house_style():
            return measure_figure(Summary(json.loads(text)), measure)

    def report(self, out: FileName = "report", threshold: Thresholds = None, compare: Pairs = ()) -> Path:
        """Writes the figures and a web page in the folder `out`, and returns the page."""
        self._call("report", out=as_path(out), threshold=threshold, compare=_pairs_text(compare))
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


def add_method(study: Study, name: str, method: Method) -> Study:
    """The same as `study.add_method(name, method)`."""
    return study.add_method(name, method)
