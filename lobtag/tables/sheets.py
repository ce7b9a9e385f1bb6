"""From a file of any kind to a header and the rows of data beneath it."""

import csv
import io
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from .cells import Cells, Grid, grid_of, regular_grid
from .headings import header_score, is_unit, key
from .mark import mark_rows
from .schema import DATE_KINDS, NUMERIC_KINDS
from .sheet_choice import HEADER_WITHIN, choose_sheet
from .specs import Spec, quoted
from .text_files import DELIMITERS, decode, delimited_rows, read_bytes, stated_delimiter
from .workbooks import Workbook, as_text, is_workbook

_TOTAL = re.compile(r"(grand |sub-? ?)?totals?:?|sum:?", re.IGNORECASE)
_COMMENT = re.compile(r"#+(\s.*|[a-z]+\s.*)?|```\w*", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    """Rows of data, with the numbers that the user's spreadsheet gives them."""

    headings: list[str]
    codes: np.ndarray
    words: np.ndarray
    rows: np.ndarray
    delimiter: str = ""  # none for a workbook
    units: dict[str, str] = field(default_factory=dict)  # by heading, from a row beneath the header
    one_of_several: bool = False  # chosen by its name from sheets that look alike
    from_1904: bool = False  # where a bare number counts days from
    numbering: str = ""  # how to find a row of stacked sheets

    def column(self, place: int) -> Cells:
        codes, used = pd.factorize(self.codes[:, place])
        return Cells(codes, self.words[used].tolist())

    def take(self, rows: np.ndarray) -> "Sheet":
        return replace(self, codes=self.codes[rows], rows=self.rows[rows])


def read_sheet(path: Path, spec: Spec, notes: list[str]) -> Sheet:
    """Read the file that `spec` describes, adding to `notes` whatever had to be assumed."""
    content = read_bytes(path, spec)
    if is_workbook(content):
        return _from_workbook(Workbook(content, spec), spec, notes)
    text = decode(content, spec, notes)
    if ".inp" in (suffix.lower() for suffix in path.suffixes):
        return _from_mark(text, spec)
    stated, text = stated_delimiter(text)
    delimiter = spec.delimiter or stated or max(DELIMITERS, key=lambda mark: _fit(text, mark, spec))
    grid = regular_grid(text, delimiter, spec.source)
    grid = grid or grid_of(delimited_rows(text, delimiter, spec.source), spec.source)
    return replace(_below_header(grid, spec, notes), delimiter=delimiter)


def _fit(text: str, delimiter: str, spec: Spec) -> tuple[int, int]:
    """Score a delimiter by the columns that it reveals, and then by the cells."""
    if delimiter not in text[:200_000]:
        return 0, 0
    rows: list[list[str]] = []
    with suppress(csv.Error):  # reported, with its row, when the file is read
        reader = csv.reader(io.StringIO(text[:200_000], newline=""), delimiter=delimiter, skipinitialspace=True)
        rows.extend(islice(reader, max(spec.header_row or 0, HEADER_WITHIN)))
    return max(((header_score(row, spec), len(row)) for row in rows), default=(0, 0))


def _from_mark(text: str, spec: Spec) -> Sheet:
    if not spec.schema.matrix:
        raise InputError(
            f"{spec.source} is a MARK file, which holds counts. Give it as recoveries = {quoted(spec.file)}."
        )
    rows, lines = mark_rows(text, spec)
    grid = grid_of(rows, spec.source)
    return Sheet(grid.line(0), grid.codes[1:], grid.words, np.array(lines))


def _from_workbook(book: Workbook, spec: Spec, notes: list[str]) -> Sheet:
    sheets = {name: book.rows(name) for name in book.candidates()}
    names, several = list(sheets), False
    if not spec.sheets:
        chosen, several = choose_sheet(book, sheets, spec, notes)
        names = [chosen]
    parts = {}
    for name in names:
        own = notes if len(names) == 1 else []
        place = spec if len(names) == 1 else replace(spec, archived={"original": f"{spec.source}, sheet '{name}'"})
        parts[name] = _below_header(grid_of(as_text(sheets.get(name, [])), place.source), place, own)
        if cells := book.unsaved.get(name):
            own.append(
                f"Cell {row_list(np.array(cells), 3)} has a formula with no saved value, and was read as blank. "
                "Open the workbook in a spreadsheet program and save it."
            )
        notes += [] if own is notes else [f"Sheet '{name}': {note}" for note in own]
    sheet = _end_to_end(parts, spec, notes) if len(parts) > 1 else parts[names[0]]
    return replace(sheet, one_of_several=several, from_1904=book.from_1904)


def _end_to_end(parts: dict[str, Sheet], spec: Spec, notes: list[str]) -> Sheet:
    """Stack sheets by their headings. A row's number is its own, after the number of its sheet in the stack."""
    if len({tuple(sorted(part.units.items())) for part in parts.values()}) > 1:
        raise InputError(f"{spec.source}: the sheets give different units under their headings. Make them the same.")
    step = 10 ** len(str(max(part.rows.max(initial=1) for part in parts.values())))
    headings: dict[tuple[str, int], str] = {}
    frames, words = [], [""]
    for number, part in enumerate(parts.values(), 1):
        keys = [key(heading) if heading else "" for heading in part.headings]
        columns = [(name, keys[:place].count(name)) for place, name in enumerate(keys)]
        headings |= {
            column: text for column, text in zip(columns, part.headings, strict=True) if column not in headings
        }
        codes = np.where(part.codes, part.codes + len(words), 0)
        frames.append(pd.DataFrame(codes, number * step + part.rows, [list(headings).index(each) for each in columns]))
        words += part.words.tolist()
    whole = pd.concat(frames).sort_index(axis=1).fillna(0).astype(int)
    merged, distinct = pd.factorize(np.array(words, dtype=object))
    numbering = ", ".join(f"{number * step + 2} is row 2 of '{name}'" for number, name in enumerate(parts, 1))
    notes.append(f"The sheets were stacked, and their rows numbered so that {numbering}.")
    stacked = Sheet(list(headings.values()), merged[whole.to_numpy()], distinct, whole.index.to_numpy())
    return replace(stacked, units=next(iter(parts.values())).units, numbering=notes[-1])


def _below_header(grid: Grid, spec: Spec, notes: list[str]) -> Sheet:
    filled = np.flatnonzero(grid.codes.any(axis=1))
    if not len(filled):
        raise InputError(f"{spec.source} is empty. Its first row should be headings: {','.join(spec.schema.names)}")
    if spec.header_row and spec.header_row - 1 not in filled:
        raise InputError(f"{spec.source}, row {spec.header_row}, is blank. Correct header_row in [data.{spec.table}].")
    top = spec.header_row - 1 if spec.header_row else _find_header(grid, filled[:HEADER_WITHIN], spec)
    body = filled[filled > top]
    units = {}
    if len(body) and _gives_units(grid.line(body[0]), spec):
        notes.append(f"Row {body[0] + 1} gives units and was not read as data.")
        units, body = dict(zip(grid.line(top), grid.line(body[0]), strict=True)), body[1:]
    body = body[_is_data(grid, body, top, notes)]
    beyond = body[grid.codes[body, grid.widths[top] :].any(axis=1)]
    if len(beyond):
        raise InputError(
            f"{spec.source}, row {row_list(beyond + 1)}: there are more cells than headings, so values may be in the "
            "wrong columns. Put quotation marks round text that holds the separator, or add the missing heading."
        )
    return Sheet(grid.line(top), grid.codes[body], grid.words, body + 1, units=units)


def _find_header(grid: Grid, candidates: np.ndarray, spec: Spec) -> int:
    """Return the first row that names the most columns or, if none names two, the first full one."""
    scores = np.array([header_score(grid.line(index), spec) for index in candidates])
    cells = np.count_nonzero(grid.codes[candidates], axis=1)
    if scores.max() < 2:
        scores = (cells > cells.max() / 2) * (1 + scores)
    return int(candidates[scores.argmax()])


def _gives_units(cells: list[str], spec: Spec) -> bool:
    needs_digits = any(
        column.required and column.kind in (*NUMERIC_KINDS, *DATE_KINDS) for column in spec.schema.columns
    )
    return needs_digits and all(is_unit(cell) for cell in cells if cell)


def _is_data(grid: Grid, body: np.ndarray, top: int, notes: list[str]) -> np.ndarray:
    """Mark the rows that are not a repeat of the header, a comment or a total."""
    codes = grid.codes[body]
    leading = codes[np.arange(len(codes)), (codes > 0).argmax(axis=1)]
    # Only a cell with one of a few initials can start a comment or a total.
    leading[~np.isin(grid.words[leading].astype("U1"), list("#`TtSsGg"))] = 0
    leading, words = pd.factorize(leading)
    first = Cells(leading, grid.words[words].tolist())
    remarks = first.where(_COMMENT.fullmatch)
    remarks &= np.count_nonzero(codes, axis=1) <= max(np.count_nonzero(grid.codes[top]) // 2, 1)
    totals = first.where(_TOTAL.fullmatch)
    passed_over = {
        "repeats the headings": (codes == grid.codes[top]).all(axis=1),
        "is a comment": remarks,
        "is a total": totals & ~totals.all(),  # with nothing else, the totals are the data
    }
    for reason, rows in passed_over.items():
        if rows.any():
            notes.append(f"Row {row_list(body[rows] + 1)} {reason} and was not read as data.")
    return ~np.any(list(passed_over.values()), axis=0)


def row_list(rows: np.ndarray, most: int = 10) -> str:
    """Return `3, 7, 9`, or the first few and how many more."""
    return ", ".join(map(str, rows[:most])) + (f" and {len(rows) - most:,} more" if len(rows) > most else "")
