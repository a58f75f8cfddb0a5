"""The values of single replicates, from a results file."""
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]


class Replicates:
    def __init__(self, file: Path) -> None:
        self._file = file
        with self._open() as results:
            self._cells = results["estimates/cell"][:]

    def _open(self) -> h5py.File:
        # Locks fail on cluster file systems, and a results file is replaced, never edited.
        return h5py.File(self._file, "r", locking=False)

    def read(self, cell: int, index: str, method: str, *columns: str) -> list[Numbers]:
        """The columns of /estimates, without the replicates where one of them is undefined."""
        rows = slice(*np.searchsorted(self._cells, [cell, cell + 1]))
        with self._open() as results:
            table = results["estimates"]
            chosen = (table["index"][rows] == index.encode()) & (table["method"][rows] == method.encode())
            values = np.array([table[column][rows][chosen] for column in columns])
        return list(values[:, ~np.isnan(values).any(axis=0)])
