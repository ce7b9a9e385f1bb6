"""Excel and OpenDocument workbooks to rows of text."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from python_calamine import CalamineError, CalamineWorkbook

from ..errors import InputError, suggest
from .cells import MOST_CELLS, check_size
from .numbers import undecided_mark
from .specs import Spec, check_bytes

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    NotImplementedError,
    RuntimeError,
    UnicodeError,
)
_LAST_CELL = re.compile(rb'<dimension ref="\w+:([A-Z]+)(\d+)"')


def is_workbook(content: bytes) -> bool:
    """Judge by content, as the name is often wrong."""
    return content.startswith((_ZIP, _OLD_EXCEL))


class Workbook:
    """The sheets of one file."""

    def __init__(self, content: bytes, spec: Spec) -> None:
        self._spec = spec
        with self._explained():
            if content.startswith(_ZIP):
                _check_package(zipfile.ZipFile(io.BytesIO(content)), spec.source)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def candidates(self) -> list[str]:
        """Return the sheet that study.toml asks for by name or number, or else all of them."""
        names, wanted = self._book.sheet_names, self._spec.sheet
        if wanted is None:
            return names
        named = [name for name in names if name.strip().casefold() == str(wanted).strip().casefold()]
        if not named and isinstance(wanted, int) and wanted <= len(names):
            return [names[wanted - 1]]
        if not named:
            raise InputError(f"{self._spec.source} has no sheet '{wanted}'. {suggest(str(wanted), names)}")
        return named[:1]

    def rows(self, name: str) -> list[list[object]]:
        """Return a sheet's cells from A1 on, so that row numbers are the spreadsheet's."""
        with self._explained():
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            check_size(last_row + 1, last_column + 1, self._spec.source)
            rows: list[list[object]] = [list(row) for row in sheet.to_python(skip_empty_area=False)]
            # A cell merged downwards, such as a day's date, applies to each row that it spans.
            for (top, column), (bottom, right) in sheet.merged_cell_ranges or ():
                for row in rows[top + 1 : bottom + 1] if column == right <= last_column else ():
                    row[column] = rows[top][column]
            return rows

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            # The Rust reader panics on some damaged files, with an exception that cannot be imported.
            if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
                raise
            raise InputError(
                f"{self._spec.source} cannot be opened as a workbook ({error}). "
                "Remove any password and save it again as .xlsx or CSV."
            ) from None


def _check_package(package: zipfile.ZipFile, source: str) -> None:
    """Refuse by the stated sizes, since the reader sets aside memory for every cell up to a stray one."""
    check_bytes(sum(part.file_size for part in package.infolist()), source)
    for name in package.namelist():
        if name.startswith("xl/worksheets/") and (last := _LAST_CELL.search(package.open(name).read(4096))):
            columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last[1])))
            if columns * int(last[2]) > MOST_CELLS:
                raise InputError(
                    f"{source} has a sheet that reaches cell {(last[1] + last[2]).decode()}, more than the "
                    f"{MOST_CELLS:,} cells that lobtag reads. Delete the unused rows and columns."
                )


def as_text(rows: list[list[object]]) -> Iterator[list[str]]:
    """Write cells as a CSV file would, with ISO dates and whole numbers free of `.0`."""
    return ([cell if isinstance(cell, str) else _text(cell) for cell in row] for row in rows)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = str(int(cell)) if cell.is_integer() else repr(cell)
        return f"{text}0" if undecided_mark(text) else text  # so that 1.234 cannot be taken for a thousand
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)
