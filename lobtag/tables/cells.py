"""Cells as text. Each distinct spelling is held, and later parsed, once."""

import io
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError

MOST_ROWS = 5_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 100_000_000
_ROWS_AT_ONCE = 2_000
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
# How spreadsheets and `write_csv` mark a cell as text: '=A1, '007 and ="007".
_MARKED_AS_TEXT = re.compile(r"'([-=+@'\d].*)|=\"([^\"]*)\"", re.DOTALL)
_MAY_BE_UNTIDY = re.compile(r"[^!-&(-<>-~]")  # anything but visible ASCII, an apostrophe or an equals sign
_WHOLE_NUMBER = re.compile(r"(-?\d+)[.,]0")


def tidy(cell: str) -> str:
    """Remove what a reader of the spreadsheet would not see."""
    if not _MAY_BE_UNTIDY.search(cell):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE).translate(_FULL_WIDTH))
    cell = " ".join(cell.split())
    if cell[:1] in "'=" and (marked := _MARKED_AS_TEXT.fullmatch(cell)):
        return marked[1] or marked[2].strip()
    return cell


def without_point_zero(word: str) -> str:
    """Turn the 1234.0 that a spreadsheet makes of an identifier back into 1234."""
    return whole[1] if word[-2:] in (".0", ",0") and (whole := _WHOLE_NUMBER.fullmatch(word)) else word


def fold(word: object) -> str:
    """Return what two spellings of one value have in common: `North` and `north`, or `01`, `1` and `1.0`."""
    folded = without_point_zero(tidy(str(word))).casefold()
    return (folded.lstrip("0") or "0") if folded.isdigit() else folded


@dataclass(frozen=True)
class Cells:
    """One column: row `i` holds `words[codes[i]]`."""

    codes: np.ndarray
    words: list[str]

    @classmethod
    def blank(cls, rows: int) -> "Cells":
        return cls(np.zeros(rows, dtype=np.intp), [""])

    def consist_of(self, letters: str) -> bool:
        """Say quickly whether every word is made of the letters of a regular expression's [class]."""
        return bool(re.fullmatch(f"[{letters}]*", "".join(self.words)))

    def map(self, change: Callable[[str], str]) -> "Cells":
        return Cells(self.codes, [change(word) for word in self.words])

    def where(self, test: Callable[[str], object]) -> np.ndarray:
        """Return which rows pass a test."""
        return np.fromiter(map(bool, map(test, self.words)), dtype=bool, count=len(self.words))[self.codes]

    def counts(self) -> np.ndarray:
        """Return the number of rows that hold each word."""
        return np.bincount(self.codes, minlength=len(self.words))


def combine(join: Callable[..., str], *columns: Cells) -> Cells:
    """Make one column from several, calling `join` once for each distinct combination."""
    codes = np.zeros(len(columns[0].codes), dtype=np.int64)
    for column in columns:
        codes = pd.factorize(codes * len(column.words) + column.codes)[0]
    first = np.unique(codes, return_index=True)[1]
    pieces = [[column.words[code] for code in column.codes[first].tolist()] for column in columns]
    return Cells(codes, [join(*words) for words in zip(*pieces, strict=True)])


@dataclass(frozen=True)
class Grid:
    """A sheet's rows, blank ones included. Code 0 is the blank cell."""

    codes: np.ndarray
    words: np.ndarray
    widths: np.ndarray  # cells in each row as it was written

    def line(self, index: int) -> list[str]:
        return list(self.words[self.codes[index]])


def grid_of(rows: Iterable[Sequence[str]], source: str) -> Grid:
    """Gather rows of text a block at a time, so that memory follows the distinct words and not the cells."""
    remaining = iter(rows)
    known = defaultdict(count(1).__next__, {"": 0})
    blocks: list[np.ndarray] = []
    widths: list[int] = []
    width = 1
    while True:
        cells, done = list[str](), len(widths)
        for row in islice(remaining, _ROWS_AT_ONCE):
            cells += row
            widths.append(len(row))
        width = max([width, *widths[done:]])
        check_size(len(widths), width, source)
        blocks.append(np.fromiter(map(known.__getitem__, cells), dtype=np.int32, count=len(cells)))
        if len(widths) < done + _ROWS_AT_ONCE:
            break
    codes = np.zeros((len(widths), width), dtype=np.int32)
    codes[np.arange(width) < np.array(widths)[:, None]] = np.concatenate(blocks)
    recoded = np.arange(len(known), dtype=np.int32)
    for word in list(filter(_MAY_BE_UNTIDY.search, known)):
        recoded[known[word]] = known[tidy(word)]
    return Grid(recoded[codes], np.array(list(known), dtype=object), np.array(widths))


def regular_grid(text: str, delimiter: str, source: str) -> Grid | None:
    """Read, twice as fast, text in which each line is one row and all are equally long. Otherwise return `None`."""
    lines = text.count("\n") + (not text.endswith("\n"))
    gaps, uneven = divmod(text.count(delimiter), lines)
    if uneven or not gaps or not delimiter.isascii():
        return None
    check_size(lines, gaps + 1, source)
    options: dict[str, Any] = {"header": None, "na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
    try:
        frame = pd.read_csv(io.BytesIO(text.encode()), sep=delimiter, dtype=object, **options)
    except ValueError:
        return None
    if frame.shape != (lines, gaps + 1):
        return None
    codes, words = np.empty(frame.shape, dtype=np.int32, order="F"), [""]
    for place in frame:
        column, spellings = pd.factorize(frame[place].to_numpy())
        if _MAY_BE_UNTIDY.search("".join(spellings)):
            merged, spellings = pd.factorize(np.array([tidy(word) for word in spellings], dtype=object))
            column = merged[column]
        codes[:, place] = np.where(spellings == "", 0, len(words) + np.arange(len(spellings)))[column]
        words += spellings.tolist()
    return Grid(codes, np.array(words, dtype=object), np.full(lines, gaps + 1))


def check_size(rows: int, columns: int, source: str) -> None:
    """Refuse a sheet far larger than any tagging study's."""
    for size, most, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if size > most:
            raise InputError(
                f"{source} has more than {most:,} {what}, the most that lobtag reads. Delete the unused ones."
            )
