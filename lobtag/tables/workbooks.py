"""Excel and OpenDocument workbooks to rows of text."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from python_calamine import CalamineError, CalamineWorkbook

from ..errors import InputError, suggest
from .cells import check_size
from .specs import Spec, check_bytes

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Judge by content, as the name is often wrong."""
    return content.startswith((_ZIP, _OLD_EXCEL))


class Workbook:
    """The sheets of one file."""

    def __init__(self, content: bytes, spec: Spec) -> None:
        self._spec = spec
        with self._explained():
            if content.startswith(_ZIP):
                parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
                check_bytes(sum(part.file_size for part in parts), spec.source)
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
            return [list(row) for row in sheet.to_python(skip_empty_area=False)]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (CalamineError, zipfile.BadZipFile, OSError) as error:
            raise InputError(
                f"{self._spec.source} cannot be opened as a workbook ({error}). "
                "Remove any password and save it again as .xlsx or CSV."
            ) from None


def as_text(rows: list[list[object]]) -> Iterator[list[str]]:
    """Write cells as a CSV file would, with ISO dates and whole numbers free of `.0`."""
    return ([cell if isinstance(cell, str) else _text(cell) for cell in row] for row in rows)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)
