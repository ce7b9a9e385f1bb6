"""Model names such as `F(t)M(2000)`: each term says how one rate changes through the study."""

import calendar
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from .periods import Periods

_TERM = re.compile(r"([A-Za-z]+)\(([^()]*)\)")
_YEARS = re.compile(r"\d{4}(,\d{4})*")


@dataclass(frozen=True, eq=False)
class Levels:
    """Which element of a parameter each period uses, and the elements' names."""

    index: np.ndarray
    labels: list[str]


def parse(name: str, special: Mapping[str, tuple[str, ...]], forms: list[set[str]], example: str) -> dict[str, str]:
    """Return a name's terms. The set of rates must be one of `forms`; `special` lists a rate's extra choices."""
    compact = name.replace(" ", "")
    found = _TERM.findall(compact)
    terms = dict(found)
    known = all(how in (".", "t", *special.get(rate, ())) or _YEARS.fullmatch(how) for rate, how in found)
    if _TERM.sub("", compact) or len(terms) < len(found) or set(terms) not in forms or not known:
        raise InputError(
            f"study.toml: '{name}' is not a model. Write names such as {example}. In the brackets, '.' is constant, "
            "'t' changes every season, and a list of years changes at the start of each."
        )
    return terms


def levels(how: str, periods: Periods) -> Levels:
    """Lay one term over the periods."""
    seasons = periods.seasons
    if how.startswith("effort") and periods.step == "month":
        return Levels(periods.calendar_month - 1, list(calendar.month_name)[1:])
    if how == "t":
        return Levels(periods.season - seasons[0], [str(season) for season in seasons])
    if not _YEARS.fullmatch(how):
        return Levels(np.zeros(len(periods), dtype=int), ["all"])
    changes = sorted({int(year) for year in how.split(",")})
    if changes[0] <= seasons[0] or changes[-1] > seasons[-1]:
        raise InputError(
            f"study.toml: a model has a rate changing in {how}, but the study runs from {seasons[0]} to {seasons[-1]}. "
            "Name only seasons of the study after its first."
        )
    spans = zip([seasons[0], *changes], [*changes, seasons[-1] + 1], strict=True)
    return Levels(np.searchsorted(changes, periods.season, side="right"), [f"{a}–{b - 1}" for a, b in spans])
