"""Audit rules that compare a recapture with its release and with the animal's other recaptures."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from .calendar import YEAR_DAYS
from .findings import IMPOSSIBLE, SUSPICIOUS, WHOLE_ROW, Found, found
from .globe import distance_km
from .specs import Tolerances

_IMPOSSIBLE_SHRINKAGE_SHARE = 0.1


def history_findings(recaptures: pd.DataFrame, release: pd.DataFrame, tolerances: Tolerances) -> Iterator[Found]:
    """Audit recaptures. `release` has, row for row, the release of each and its `animal`, or missing values."""
    days = (recaptures["date"] - release["date"]).dt.days
    early = days < 0
    reasons = [
        f"it is dated {-gap:,.0f} days before its release in row {row:.0f}"
        for gap, row in _pairs(days, release["row"], early)
    ]
    yield _found(
        early, IMPOSSIBLE, "before release", "date", [reason.replace(" 1 days", " 1 day") for reason in reasons]
    )
    yield _found(days == 0, SUSPICIOUS, "same day", "date", "it is dated the day of its release")
    dated = recaptures["date"].notna() & release["animal"].notna() & ~early
    yield from _sequence(recaptures.assign(animal=release["animal"])[dated], recaptures.index)
    changed = recaptures["sex"].notna() & release["sex"].notna() & (recaptures["sex"] != release["sex"])
    reasons = [
        f"released as {old}, recaptured as {new}" for old, new in _pairs(release["sex"], recaptures["sex"], changed)
    ]
    yield _found(changed, IMPOSSIBLE, "changed sex", "sex", reasons)
    gained = (recaptures["tags_present"] == 2) & release["tag2"].isna() & release["animal"].notna()
    yield _found(gained, SUSPICIOUS, "tags disagree", "tags_present", "it has two tags but was released with one")
    yield from _growth(recaptures["length_mm"], release["length_mm"], days.mask(early), tolerances)
    moved = pd.Series(distance_km(recaptures["lat"], recaptures["lon"], release["lat"], release["lon"]))
    fast = moved > tolerances.distance_km + tolerances.distance_km_per_day * days.mask(early)
    reasons = [f"it moved {km:,.0f} km in {gap:,.0f} days" for km, gap in _pairs(moved, days, fast)]
    yield _found(fast, SUSPICIOUS, "fast movement", "lat", reasons)


def _found(rows: pd.Series | np.ndarray, severity: str, rule: str, column: str, reason: str | list[str]) -> Found:
    return found("recaptures", rows, severity, rule, column, reason)


def _pairs(first: pd.Series, second: pd.Series, rows: pd.Series) -> Iterable[tuple[Any, Any]]:
    return zip(first[rows], second[rows], strict=True) if rows.any() else ()


def _sequence(dated: pd.DataFrame, index: pd.Index) -> Iterator[Found]:
    """Find repeats of one recapture, and recaptures of an animal that is already dead."""
    dated = dated.loc[dated["animal"].duplicated(keep=False), ["animal", "date", "row", "fate"]]
    repeat = dated.duplicated(["animal", "date"])
    first_row = dated.groupby(["animal", "date"])["row"].transform("first")
    reasons = [f"the animal was already recaptured that day, in row {row}" for row in first_row[repeat]]
    yield _found(index.isin(dated.index[repeat]), IMPOSSIBLE, "duplicate", WHOLE_ROW, reasons)
    landed = dated[dated["fate"] == "kept"].sort_values("date", kind="stable").drop_duplicates("animal")
    death = landed.set_index("animal").reindex(dated["animal"]).set_axis(dated.index)
    dead = (dated["date"] > death["date"]) & ~repeat
    reasons = [
        f"the animal was kept on {day:%Y-%m-%d}, in row {row:.0f}"
        for day, row in _pairs(death["date"], death["row"], dead)
    ]
    yield _found(index.isin(dated.index[dead]), IMPOSSIBLE, "after being kept", WHOLE_ROW, reasons)


def _growth(length: pd.Series, before: pd.Series, days: pd.Series, tolerances: Tolerances) -> Iterator[Found]:
    gain = (length - before).round(6)
    impossible = (-gain > tolerances.impossible_shrinkage_mm) & (-gain > _IMPOSSIBLE_SHRINKAGE_SHARE * before)
    cases = (
        (impossible, IMPOSSIBLE, "shrinkage", "shrank"),
        ((-gain > tolerances.shrinkage_mm) & ~impossible, SUSPICIOUS, "shrinkage", "shrank"),
        (
            gain > tolerances.growth_mm + tolerances.growth_mm_per_year * days / YEAR_DAYS,
            SUSPICIOUS,
            "fast growth",
            "grew",
        ),
    )
    for rows, severity, rule, verb in cases:
        reasons = [f"it {verb} from {old:g} to {new:g} mm" for old, new in _pairs(before, length, rows)]
        yield _found(rows, severity, rule, "length_mm", reasons)
