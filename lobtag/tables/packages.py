"""What a workbook's own parts say, and the reader of its cells does not pass on."""

import posixpath
import re
from xml.etree import ElementTree
from zipfile import ZipFile

from ..errors import InputError
from .cells import MOST_CELLS

_STATED_END = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*? r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_UNSAVED = re.compile(rb'<c r="(\w+)"([^>]*)><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_FROM_1904 = re.compile(rb'date1904="(1|true)"|<table:null-date [^>]*"1904-01-01"')
_XLS_FROM_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"  # a set Date1904 record, and the start of the next
_MOST_SPARSE_CELLS, _SPARSE = 10_000_000, 0.01


def counts_from_1904(content: bytes, package: ZipFile | None) -> bool:
    """Say whether the workbook numbers its days as Excel for the Mac once did."""
    if package is None:
        return _XLS_FROM_1904 in content
    parts = {"xl/workbook.xml", "content.xml"} & set(package.namelist())
    return any(_FROM_1904.search(package.open(part).read(1_000_000)) for part in parts)


def sheet_markup(package: ZipFile | None, name: str) -> bytes:
    """Return the XML of a sheet of an .xlsx file, or nothing for another kind of workbook."""
    if package is None or not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(package.namelist()):
        return b""
    book, links = (
        ElementTree.fromstring(package.read(f"xl/{part}")) for part in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
    for sheet in book.iterfind(".//{*}sheet"):
        part = next((targets.get(value) for key, value in sheet.items() if key.endswith("}id")), None)
        if sheet.get("name") == name and part in package.namelist():
            return package.read(part)
    return b""


def refuse_far_cell(markup: bytes, place: str) -> None:
    """Refuse before reading, since the reader sets aside memory for every cell up to the last that has a value."""
    stated = _STATED_END.search(markup[:4096])
    if stated and _column(stated[1]) * int(stated[2]) <= _MOST_SPARSE_CELLS:
        return
    last, widest, filled = (0, b""), (0, b""), 0
    for cell in _FILLED_CELL.finditer(markup):
        name, filled = cell[1] + cell[2], filled + 1
        last, widest = max(last, (int(cell[2]), name)), max(widest, (_column(cell[1]), name))
    size = last[0] * widest[0]
    if size > MOST_CELLS or (size > _MOST_SPARSE_CELLS and filled < _SPARSE * size):
        cells = " and ".join(dict.fromkeys(name.decode() for _, name in (last, widest)))
        raise InputError(
            f"{place} reaches cell {cells}, which makes it too large to read, though only {filled:,} cells hold "
            "anything. Delete what lies beyond the table."
        )


def unsaved_formulas(markup: bytes) -> list[str]:
    """Return the cells that have a formula and no value, as a script leaves them. One that gives "" has a value."""
    if b"</f>" not in markup:
        return []
    return [name.decode() for name, attributes in _UNSAVED.findall(markup) if b't="str"' not in attributes]


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
