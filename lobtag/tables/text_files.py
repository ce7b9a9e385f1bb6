"""Bytes to text, and delimited text to rows."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError
from .specs import MOST_BYTES, Spec, check_bytes, quoted

DELIMITERS = (",", ";", "\t", "|")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western languages have an accent here and there; other scripts read as Western give long runs of them.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{4}|[\ufffd]")
_UTF8_ACCENT = re.compile(rb"\xc3[\xa0-\xbf]|\xe2\x80[\x90-\xa6]")
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?[ \t]*(\r\n|\r|\n)', re.IGNORECASE)


def read_bytes(path: Path, spec: Spec) -> bytes:
    """Return a file's content, unpacked if it is gzipped."""
    try:
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{spec.source} cannot be read ({error}). Close it, or save it again.") from None
    check_bytes(len(content), spec.source)
    return content


def decode(content: bytes, spec: Spec, notes: list[str]) -> str:
    """Return the text of a file, noting the code page if one had to be assumed."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), spec.encoding or _unmarked(content))
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        if spec.encoding or encoding != "utf-8":
            raise InputError(f"{spec.source} is not {encoding} text ({error}). Save it as CSV UTF-8.") from None
        text = _code_page(content, spec, notes)
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{spec.source} is neither text nor a spreadsheet. Save it as CSV or .xlsx.")
    return text


def _unmarked(content: bytes) -> str:
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else "utf-8"


def _code_page(content: bytes, spec: Spec, notes: list[str]) -> str:
    text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        return text
    if foreign := _NOT_WESTERN.search(text):
        from charset_normalizer import from_bytes

        likeliest = from_bytes(content[max(foreign.start() - 1000, 0) :][:100_000]).best()
        line = f"encoding = {quoted(likeliest.encoding if likeliest else 'cp1251')}  # or the one it was saved in"
        row = text.count("\n", 0, foreign.start()) + 1
        raise InputError(f"{spec.source}, row {row}: the text is not UTF-8 or Western European. {spec.advice(line)}")
    if len(_UTF8_ACCENT.findall(content)) > 0:
        raise InputError(
            f"{spec.source} mixes UTF-8 with another encoding, as files pasted together do. Save it as CSV UTF-8. "
            + spec.advice('encoding = "cp1252"  # to read it all as Western European instead')
        )
    notes.append("It is not UTF-8 and was read as Western European text (Windows-1252); `encoding` overrides this.")
    return text


def stated_delimiter(text: str) -> tuple[str | None, str]:
    """Split off Excel's `sep=;` line, which the spreadsheet does not show as a row."""
    stated = _STATED_DELIMITER.match(text)
    return (stated[1], text[stated.end() :]) if stated else (None, text)


def delimited_rows(text: str, delimiter: str, source: str) -> Iterator[list[str]]:
    """Yield each record. A stray quotation mark, which would swallow the rows after it, is refused."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    row = line = width = 0
    try:
        for row, cells in enumerate(reader, 1):
            if reader.line_num > line + 1 and _swallows_rows(cells, delimiter, width):
                raise _open_quote(source, row)
            line, width = reader.line_num, len(cells) or width
            yield cells
    except csv.Error:
        raise _open_quote(source, row + 1) from None


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    spanning = (cell for cell in cells if "\n" in cell or "\r" in cell)
    return width > 1 and any(
        cell.count(delimiter) >= max(width - 1, 1 if len(cells) != width else 2) for cell in spanning
    )


def _open_quote(source: str, row: int) -> InputError:
    return InputError(f'{source}, row {row}: a quotation mark (") is opened and not closed. Remove it or close it.')
