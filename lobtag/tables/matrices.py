"""The year columns of a recovery matrix."""

import numpy as np
import pandas as pd

from ..errors import InputError
from .cells import Cells
from .numbers import parse_number
from .schema import Column
from .specs import Spec
from .values import Style, parse_column


def add_recovery_years(frame: pd.DataFrame, years: dict[int, Cells], style: Style) -> list[tuple[int, str]]:
    """Add a whole-number column for each year to `frame`, and return what is wrong, by position."""
    _require_consecutive(sorted(years), style.spec)
    problems: list[tuple[int, str]] = []
    release_year = frame["release_year"].to_numpy()
    for year, cells in sorted(years.items()):
        filler = cells.where(lambda word: not word or parse_number(word, ".") in (0, -1))
        counts = parse_column(cells, Column(str(year), "count"), style).series("float64").to_numpy()
        early = release_year > year
        problems += [
            (int(row), f"there are recoveries in {year}, before the release") for row in np.flatnonzero(early & ~filler)
        ]
        problems += [
            (int(row), f"the count for {year} is blank or not a whole number; write 0 for none")
            for row in np.flatnonzero(~early & np.isnan(counts))
        ]
        frame[year] = np.where(early, 0, np.nan_to_num(counts)).astype("int64")
    broken = {
        "more were recovered than released": frame[list(years)].sum(axis=1) > frame["released"],
        f"the release year is outside {min(years)} to {max(years)}": (release_year < min(years))
        | (release_year > max(years)),
        "the release year is repeated": frame.drop(columns=[*years, "released", "row"]).duplicated(),
    }
    return problems + [(int(row), reason) for reason, rows in broken.items() for row in np.flatnonzero(rows)]


def _require_consecutive(years: list[int], spec: Spec) -> None:
    if not years:
        raise InputError(f"{spec.source} has no recovery years. Head one column with each year: 1991, 1992, ...")
    if absent := sorted(set(range(years[0], years[-1])) - set(years)):
        raise InputError(f"{spec.source} has no column for {absent[0]}. Add one, with 0 if nothing was recovered.")
