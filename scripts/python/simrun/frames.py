"""Frames to the program, in the form of engine/data/tables/frame_file.hpp, and its tables back."""
import datetime
import io
from typing import IO, Any, Callable, Iterable, Mapping, NamedTuple

import numpy as np
import pandas as pd

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


class _Record(NamedTuple):
    kind: str
    values: Any = ()
    levels: Iterable[object] = ()


def _coded(kind: str, codes: Any, levels: Iterable[object]) -> _Record:
    return _Record(kind, np.where(codes < 0, np.nan, codes), levels)


def _as_typed(narrow: Any) -> Any:
    """The shortest decimal that gives each narrow float: 0.1, and not 0.10000000149."""
    wide = narrow.astype(np.float64)
    left = np.flatnonzero(np.isfinite(wide) & (wide != np.round(wide)))
    with np.errstate(over="ignore"):
        for digits in range(np.finfo(narrow.dtype).precision, 10):
            scale = 10.0 ** (digits - 1 - np.floor(np.log10(np.abs(wide[left]))))
            short = np.round(wide[left] * scale) / scale
            fits = short.astype(narrow.dtype) == narrow[left]
            wide[left[fits]] = short[fits]
            left = left[~fits]
    return wide


def _numbers(column: pd.Series) -> Any:
    kind = getattr(column.dtype, "numpy_dtype", column.dtype)
    if kind in (np.float16, np.float32):
        return _as_typed(column.to_numpy(kind, na_value=np.nan))
    return column.to_numpy(np.float64, na_value=np.nan)


def _each(column: pd.Series, number: Callable[[Any], float]) -> Any:
    """Python's own dates and durations reach further than those of pandas."""
    return np.array([np.nan if lacks else number(value) for value, lacks in zip(column, column.isna())])


def _times(column: pd.Series) -> list[_Record]:
    def ahead_of_utc(time: Any) -> float:
        offset = time.utcoffset() if isinstance(time, datetime.datetime) else None
        return offset.total_seconds() if offset else 0

    def on_clock(time: Any) -> float:
        seconds = 86400.0 * (time.toordinal() - datetime.date(1970, 1, 1).toordinal())
        if isinstance(time, datetime.datetime):
            seconds += 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6
        return float(seconds)

    if column.dtype == object:
        zones = {str(getattr(time, "tzinfo", None)) for time in column.dropna()}
        ahead = _each(column, ahead_of_utc)
        seconds = _each(column, on_clock) - ahead
    else:
        zones = {str(column.dt.tz)}
        clock, seconds = ((times.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s") for times in
                          (column.dt.tz_localize(None), column.dt.tz_convert(None) if column.dt.tz
                           else column))
        ahead = np.round(clock - seconds)
    zone = [_Record("zone", ahead, zones)] if len(zones) == 1 and np.nan_to_num(ahead).any() else []
    return zone + [_Record("seconds", seconds)]


def _records(column: pd.Series) -> list[_Record]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return [_coded("factor", column.cat.codes, column.cat.categories)]
    holds = pd.api.types.infer_dtype(column, skipna=True)
    if holds in ("datetime64", "datetime", "date"):
        return _times(column)
    if holds in ("timedelta64", "timedelta"):
        if column.dtype == object:
            return [_Record("duration", _each(column, lambda span: float(span / datetime.timedelta(1))))]
        return [_Record("duration", column.to_numpy() / np.timedelta64(1, "D"))]
    # Long identifiers would be rounded together.
    if holds in _NUMBERS and not (holds == "integer" and (column.dropna().abs() > 2**53).any()):
        return [_Record("number", _numbers(column))]
    return [_coded("text", *pd.factorize(column))]


def _text_bytes(text: object) -> bytes:
    """Bytes go as they are, and the program finds their encoding as it does a file's."""
    raw = text if isinstance(text, bytes) else str(text).encode(errors="replace")
    return raw.rstrip(b"\0").replace(b"\0", "\ufffd".encode()) + b"\0"


def write_frame(frame: pd.DataFrame, file: IO[bytes]) -> None:
    """A named index counts as a column, and names in several rows are joined by spaces."""
    def write_texts(*texts: object) -> None:
        file.write(b"".join(map(_text_bytes, texts)))

    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    names = [" ".join(str(part) for part in name if not str(part).startswith("Unnamed: "))
             if isinstance(name, tuple) else name for name in frame.columns]
    write_texts("simrun frame 1", *frame.shape, *names)
    for _, series in frame.items():
        try:
            records = _records(series)
        except (TypeError, ValueError, ArithmeticError, AttributeError):
            # Lists, for one. That is an error only if the config reads the column.
            records = [_Record("other")]
        for record in records:
            levels = list(record.levels)
            write_texts(record.kind, len(levels), *levels)
            file.write(np.ascontiguousarray(record.values, "<f8").data)


def read_table(text: str, factors: Mapping[str, bool]) -> pd.DataFrame:
    """Text stays text, even a label such as NA or 007. It loses the apostrophe that guards spreadsheets.

    `factors` says of each factor of the design whether it is numeric.
    """
    names = pd.read_csv(io.StringIO(text), nrows=0).columns
    labels = [name for name in names
              if name in ("index", "method", "measure", "status", "estimand") or not factors.get(name, True)]
    table = pd.read_csv(io.StringIO(text), dtype=dict.fromkeys(labels, str), keep_default_na=False,
                        na_values={name: ["NA"] for name in names if name not in labels},
                        float_precision="round_trip")
    for name in labels:
        if any(label.startswith("'") for label in table[name].unique()):
            table[name] = table[name].str.replace(r"^'(\s*[-=+@])", r"\1", regex=True)
    return table
