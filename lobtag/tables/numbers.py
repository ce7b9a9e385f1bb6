"""Numbers and coordinates as people write them."""

import re
from collections.abc import Iterable
from math import isfinite

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}((,\d{3})+|(,\d{2})+,\d{3}|([ '’]\d{3})+)(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}((\.\d{3})+|([ '’]\d{3})+)(,\d*)?"),
}
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")
_DRESSED = re.compile(r"[$€£]? ?([-+]?[$€£]?[\d.,][\d.,'’ ]*?) ?([a-z]+\.?|%|[$€£])?", re.IGNORECASE)
_MINUS_SIGNS = str.maketrans("−–", "--")
_ANGLE = re.compile(
    r"""([nsew])?\s*([-+])?(\d+(?:\.\d+)?)
    (?:(?:\s*[°º˚d:]\s*|\s+)(\d+(?:\.\d+)?)
        (?:(?:\s*['’′:]\s*|\s+)(\d+(?:\.\d+)?))?
    )?[\s°º˚'’′"”″]*([nsew])?""",
    re.IGNORECASE | re.VERBOSE,
)


def undecided_mark(word: str) -> str | None:
    """Return the mark in a number such as 1,234, which may be a decimal mark or separate thousands."""
    either = _EITHER_WAY.fullmatch(word)
    return either[1] if either else None


def decimal_marks(words: list[str]) -> set[str]:
    """Return the decimal marks that some number among `words` shows beyond doubt."""

    def shows(word: str, mark: str) -> bool:
        return ("," in word or "." in word) and not undecided_mark(word) and _bare_number(word, mark) is not None

    with_comma = [word for word in words if "," in word]
    may_show = {".": words, ",": with_comma or (word for word in words if word.count(".") > 1)}
    return {mark for mark, candidates in may_show.items() if any(shows(word, mark) for word in candidates)}


def _bare_number(word: str, decimal: str) -> float | None:
    if decimal == ".":
        if _PLAIN.fullmatch(word):
            return float(word)
    elif "." not in word and _PLAIN.fullmatch(pointed := word.replace(",", ".")):
        return float(pointed)
    if _GROUPED[decimal].fullmatch(word):
        return float(re.sub(rf"[^-\d{decimal}]", "", word).replace(",", "."))
    return None


def parse_number(word: str, decimal: str, suffixes: Iterable[str] = ()) -> float | None:
    """Read a number. `decimal` settles only what could be read either way; `suffixes` are the units allowed."""
    value = _bare_number(word, decimal)
    if value is not None:
        return value if isfinite(value) else None
    word = word.translate(_MINUS_SIGNS)
    dressed = _DRESSED.fullmatch(word)
    digits, suffix = (
        (re.sub("[$€£]", "", dressed[1]), (dressed[2] or "").lower().strip(".$€£")) if dressed else (word, "")
    )
    if suffix and suffix not in suffixes:
        return None
    for mark in (decimal, "." if decimal == "," else ","):
        if (value := _bare_number(digits, mark)) is not None and isfinite(value):
            return value / 100 if suffix == "%" else value
    return None


def unpacked(word: str) -> str:
    """Part the degrees from the minutes in 4430.5, as a plotter writes 44° 30.5′."""
    return re.sub(r"(?<![\d.,])(\d{1,3})(\d{2})(?!\d)", r"\1 \2", word, count=1)


def parse_angle(word: str, sides: str) -> float | None:
    """Read decimal degrees, or degrees with minutes and seconds. `sides` is "ns" or "ew"."""
    if _PLAIN.fullmatch(word):
        return float(word)
    angle = _ANGLE.fullmatch(word.translate(_MINUS_SIGNS).replace(",", "."))
    if not angle:
        return None
    before, sign, degrees, minutes, seconds, after = angle.groups()
    side = ((before or "") + (after or "")).lower()
    if side not in ("", *sides) or (sign == "-" and side == sides[0]):
        return None
    if (minutes and float(degrees) % 1) or (seconds and float(minutes) % 1):
        return None
    if max(float(minutes or 0), float(seconds or 0)) >= 60:
        return None
    size = round(float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600, 10)
    return -size if sign == "-" or side == sides[1] else size
