"""The values of single replicates, for one estimand."""
from __future__ import annotations

import copy
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, Sequence

import numpy as np
from numpy.typing import NDArray

from .summary import Summary

if TYPE_CHECKING:
    import pandas

Numbers = NDArray[np.float64]

_OWN_COLUMNS = ("lower", "upper", "truth")


class Source(Protocol):
    def read(self, cell: int, index: str, method: str, *columns: str) -> list[Numbers]:
        """Columns of the export, without the replicates where one of them is undefined."""


def _defined(values: Numbers) -> list[Numbers]:
    return list(values[:, ~np.isnan(values).any(axis=0)])


class Replicates:
    """From a results file."""

    def __init__(self, file: Path) -> None:
        import h5py  # only here, since the package's own plots must do without it

        # Locks fail on cluster file systems. A results file is replaced, never edited, so it stays as opened.
        self._table = h5py.File(file, "r", locking=False)["estimates"]
        self._cells = self._table["cell"][:]
        self._estimand = "rho"
        self._own: dict[tuple[int, str, str, str], list[Sequence[float]]] = {}

    def of(self, estimand: str) -> Replicates:
        other = copy.copy(self)
        other._estimand = estimand
        return other

    def add_own(self, file: Path, summary: Summary) -> None:
        """The file is as write_own_intervals writes it, in engine/output/summary.hpp."""
        estimands = list(summary.estimands)
        for line in file.read_text(encoding="ascii").splitlines():
            cell, index, method, *values, estimand = line.split()
            key = (int(cell), summary.indices[int(index)], summary.all_methods[int(method)],
                   estimands[int(estimand)])
            self._own.setdefault(key, []).append([float(value) for value in values])

    def read(self, cell: int, index: str, method: str, *columns: str) -> list[Numbers]:
        own = self._own.get((cell, index, method, self._estimand))
        if own and set(columns) <= set(_OWN_COLUMNS):
            return [np.array(own)[:, _OWN_COLUMNS.index(column)] for column in columns]
        table, rows = self._table, slice(*np.searchsorted(self._cells, [cell, cell + 1]))
        chosen = (table["index"][rows] == index.encode()) & (table["method"][rows] == method.encode())
        if "estimand" in table:  # else the file is from a release that scored only rho
            chosen &= table["estimand"][rows] == self._estimand.encode()
        return _defined(np.array([table[column][rows][chosen] for column in columns]))


class FrameReplicates:
    """From the frame of `Study.estimates()`."""

    def __init__(self, estimates: pandas.DataFrame, summary: Summary) -> None:
        self._rows = estimates if len(summary.estimands) == 1 else (
            estimates[estimates["estimand"] == summary.estimand])
        self._summary = summary

    def read(self, cell: int, index: str, method: str, *columns: str) -> list[Numbers]:
        levels = next(each.levels for each in self._summary.cells if each.number == cell)
        chosen = (self._rows["index"] == index) & (self._rows["method"] == method)
        for factor in self._summary.factors:
            level = levels[factor.name]
            chosen &= self._rows[factor.name] == (float(level) if factor.numeric else level)
        return _defined(self._rows.loc[chosen, list(columns)].to_numpy(float).T)
