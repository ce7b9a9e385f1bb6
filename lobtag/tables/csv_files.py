"""The one CSV writer, whose text a spreadsheet never runs as a formula, and its inverse."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

__all__ = ["read_csv", "write_csv"]

_NUMBER = re.compile(r"-?((0|[1-9][0-9]*)(\.[0-9]+)?(e[-+]?[0-9]+)?|inf)")
_RISKY = ("=", "+", "-", "@", "\t", "\r", "\n", "'")
_FLAGS = {"true": True, "false": False}


def _protect(value: object) -> object:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if not isinstance(value, str):
        return value
    is_formula = value.startswith(_RISKY) or value.lstrip().startswith(_RISKY)
    return f"'{value}" if is_formula and (value == "-inf" or not _NUMBER.fullmatch(value)) else value


def write_csv(frame: pd.DataFrame, path: Path | str) -> None:
    """Write UTF-8 without the index. Text that starts with = + - @ or an apostrophe gets an apostrophe before it."""
    columns = {
        place: column if column.dtype.kind in "iufMm" else column.astype(object).map(_protect, na_action="ignore")
        for place, (_, column) in enumerate(frame.reset_index(drop=True).items())
    }
    header = [str(_protect(name)) for name in frame.columns]
    # With CRLF endings the writer quotes a cell that holds either character, as RFC 4180 asks.
    has_return = any(
        "\r" in word for column in columns.values() if column.dtype.kind == "O" for word in map(str, column.unique())
    )
    pd.DataFrame(columns).to_csv(path, header=header, index=False, lineterminator="\r\n" if has_return else "\n")


def read_csv(path: Path | str, *, as_text: bool = False) -> pd.DataFrame:
    """Undo `write_csv`. Blank is missing, and a column of numbers or of true and false takes that type.

    Dates stay text. With `as_text` so does every cell, and a blank is "".
    """
    try:
        cells = pd.read_csv(
            path, dtype=object, na_filter=False, header=None, skip_blank_lines=False, encoding="utf-8-sig"
        )
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    names = [name.removeprefix("'") for name in cells.iloc[0]]
    columns = [_column(cells[place].to_numpy()[1:], as_text) for place in range(len(names))]
    return pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)


def _column(cells: np.ndarray, as_text: bool) -> pd.Series:
    codes, words = pd.factorize(cells)
    filled = [word for word in words if word]
    complete = len(filled) == len(words) > 0
    values: list[object]
    if not as_text and filled and all(word in _FLAGS for word in filled):
        values, dtype = [_FLAGS.get(word) for word in words], "bool" if complete else "boolean"
    elif not as_text and all(map(_NUMBER.fullmatch, filled)):
        is_whole = complete and all(word.lstrip("-").isdigit() and len(word) < 19 for word in filled)
        values = [int(word) if is_whole else float(word or "nan") for word in words]
        dtype = "int64" if is_whole else "float64"
    else:
        values, dtype = [word.removeprefix("'") if word or as_text else None for word in words], "str"
    return pd.Series(values, dtype=dtype).take(codes).reset_index(drop=True)
