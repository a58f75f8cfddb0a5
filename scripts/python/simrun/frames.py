"""Frames to the program, in the form of engine/data/tables/frame_file.hpp, and its tables back."""
import io
from typing import IO, Any, Iterable, Mapping, NamedTuple, Sequence

import numpy as np
import pandas as pd

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


class _Column(NamedTuple):
    kind: str
    values: Any = ()
    levels: Sequence[str] = ()


def _coded(kind: str, codes: Any, levels: Iterable[object]) -> _Column:
    return _Column(kind, np.where(codes < 0, np.nan, codes), [str(level) for level in levels])


def _frame_column(column: pd.Series) -> _Column:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _coded("factor", column.cat.codes, column.cat.categories)
    holds = pd.api.types.infer_dtype(column, skipna=True)
    if holds in ("datetime64", "datetime", "date"):
        since = pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC")
        return _Column("seconds", since / pd.Timedelta(seconds=1))
    if holds in ("timedelta64", "timedelta"):
        return _Column("number", pd.to_timedelta(column) / pd.Timedelta(days=1))
    # Long identifiers would be rounded together.
    if holds in _NUMBERS and not (holds == "integer" and (column.dropna().abs() > 2**53).any()):
        return _Column("number", column.to_numpy(np.float64, na_value=np.nan))
    try:
        codes, levels = pd.factorize(column)
    except TypeError:  # lists, for one
        return _Column("other")
    return _coded("text", codes, levels)


def write_frame(frame: pd.DataFrame, file: IO[bytes]) -> None:
    """A named index counts as a column."""
    def write_texts(*texts: object) -> None:
        file.write(
            "".join(str(text).replace("\0", "\ufffd") + "\0" for text in texts).encode(errors="replace")
        )

    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    write_texts("simrun frame 1", *frame.shape, *frame.columns)
    for _, series in frame.items():
        column = _frame_column(series)
        write_texts(column.kind, len(column.levels), *column.levels)
        file.write(np.ascontiguousarray(column.values, "<f8").data)


def read_table(text: str, factors: Mapping[str, bool]) -> pd.DataFrame:
    """Text stays text, even a label such as NA or 007. It loses the apostrophe that guards spreadsheets.

    `factors` says of each factor of the design whether it is numeric.
    """
    names = pd.read_csv(io.StringIO(text), nrows=0).columns
    labels = [name for name in names
              if name in ("index", "method", "measure", "status") or not factors.get(name, True)]
    table = pd.read_csv(io.StringIO(text), dtype=dict.fromkeys(labels, str), keep_default_na=False,
                        na_values={name: ["NA"] for name in names if name not in labels},
                        float_precision="round_trip")
    for name in labels:
        if any(label.startswith("'") for label in table[name].unique()):
            table[name] = table[name].str.replace(r"^'(\s*[-=+@])", r"\1", regex=True)
    return table
