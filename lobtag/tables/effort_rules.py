"""Audit rules for effort and catch."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .columns import FISHERY_SOURCES
from .findings import SUSPICIOUS, Found, found

_RARE_SHARE = 0.05


def no_effort_findings(recaptures: pd.DataFrame, effort: pd.DataFrame) -> Iterator[Found]:
    """Find recaptures on a day, or in an area, for which their fleet records no fishing."""
    fleets = set(effort["source"])
    # Observers go to sea on commercial boats, so without effort of their own they are held to the fleet's.
    fleet = recaptures["source"].mask(recaptures["source"].isin(set(FISHERY_SOURCES) - fleets), "commercial")
    testable = recaptures[["date", "area"]].assign(source=fleet)[fleet.isin(fleets) & recaptures["date"].notna()]
    fished = effort[effort["pot_lifts"] > 0]
    areas, sources = fished["area"].fillna("").to_numpy(), fished["source"].to_numpy()
    bounds, days = fished[["start", "end"]].to_numpy(), testable["date"].to_numpy()
    unfished = np.zeros(len(recaptures), dtype=bool)
    for (source, area), members in testable.fillna({"area": ""}).groupby(["source", "area"]).indices.items():
        nearby = (sources == source) & ((areas == area) | (areas == "") | (area == ""))
        unfished[testable.index[members]] = ~_covered(days[members], bounds[nearby])
    rows = recaptures.assign(source=fleet)[unfished]
    has_areas = effort["area"].notna().any()
    places = ["" if pd.isna(area) or not has_areas else f" in area {area}" for area in rows["area"]]
    reasons = [
        f"there is no {source} effort{place} on {day:%Y-%m-%d}"
        for source, place, day in zip(rows["source"], places, rows["date"], strict=True)
    ]
    yield found("recaptures", unfished, SUSPICIOUS, "no effort", "date", reasons)


def _covered(days: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    begun, ended = (np.searchsorted(np.sort(edge), days, side="right") for edge in bounds.T)
    return begun > ended


def repeated_total_findings(table: str, frame: pd.DataFrame) -> Iterator[Found]:
    """In a table of totals a second row for one time and place doubles it. A logbook has such rows by nature."""
    keys = [name for name in ("date", "period", "area", "source") if name in frame]
    repeated = frame.duplicated(keys) & frame["date"].notna()
    is_totals = (frame["period"] != "day").all() and repeated.sum() < len(frame) / 3
    if is_totals or repeated.sum() <= max(_RARE_SHARE * len(frame), 1):
        yield found(
            table,
            repeated,
            SUSPICIOUS,
            "repeated total",
            "date",
            "an earlier row has this date and area; both are counted",
        )
