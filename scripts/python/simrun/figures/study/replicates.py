"""The values of single replicates, from a results file."""
from pathlib import Path
from typing import Sequence

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]

_OWN_COLUMNS = ("lower", "upper", "truth")


class Replicates:
    def __init__(self, file: Path) -> None:
        # Locks fail on cluster file systems. A results file is replaced, never edited, so it stays as opened.
        import h5py  # here, since plot() draws without it
        self._table = h5py.File(file, "r", locking=False)["estimates"]
        self._cells = self._table["cell"][:]
        self._own: dict[tuple[int, str, str], list[Sequence[float]]] = {}

    def add_own(self, file: Path, indices: Sequence[str], methods: Sequence[str]) -> None:
        """Each line holds the numbers of a cell, an index and a method, then an interval and its truth."""
        for line in file.read_text(encoding="ascii").splitlines():
            cell, index, method, *values = line.split()
            key = (int(cell), indices[int(index)], methods[int(method)])
            self._own.setdefault(key, []).append([float(value) for value in values])

    def read(self, cell: int, index: str, method: str, *columns: str) -> list[Numbers]:
        """The columns of /estimates, without the replicates where one of them is undefined."""
        if (own := self._own.get((cell, index, method))) and set(columns) <= set(_OWN_COLUMNS):
            return [np.array(own)[:, _OWN_COLUMNS.index(column)] for column in columns]
        table, rows = self._table, slice(*np.searchsorted(self._cells, [cell, cell + 1]))
        chosen = (table["index"][rows] == index.encode()) & (table["method"][rows] == method.encode())
        values = np.array([table[column][rows][chosen] for column in columns])
        return list(values[:, ~np.isnan(values).any(axis=0)])
