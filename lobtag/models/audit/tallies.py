"""Releases and recaptures counted by time and by group, and the moves between them."""

import numpy as np
import pandas as pd

from ...tables import Linked
from ...tables.calendar import season_of
from ...tables.globe import displacement_km

UNKNOWN = "unknown"
_MOST_MONTHS = 144


def by_period(records: Linked, season_start: str = "01-01") -> pd.DataFrame:
    """Count dated releases and recaptures by `month` or, in a study of over twelve years, by `season`."""
    dates = {"releases": records.releases["date"].dropna(), "recaptures": records.recaptures["date"].dropna()}
    periods = {name: (days.dt.year * 12 + days.dt.month - 1).to_numpy() for name, days in dates.items()}
    pooled = np.concatenate(list(periods.values()))
    if not len(pooled):
        return pd.DataFrame(columns=["month", *dates])
    monthly = np.ptp(pooled) < _MOST_MONTHS
    if not monthly:
        periods = {name: season_of(days, season_start).to_numpy() for name, days in dates.items()}
        pooled = np.concatenate(list(periods.values()))
    span = np.arange(pooled.min(), pooled.max() + 1)
    counts = {name: np.bincount(period - span[0], minlength=len(span)) for name, period in periods.items()}
    label = {"month": [f"{month // 12}-{month % 12 + 1:02}" for month in span]} if monthly else {"season": span}
    return pd.DataFrame(label | counts)


def by_group(records: Linked, column: str, season_start: str = "01-01") -> pd.DataFrame:
    """Count animals released, and those seen again, by a column of the releases or by their `season`."""
    releases = records.releases
    groups = season_of(releases["date"], season_start).astype("Int64") if column == "season" else releases[column]
    returned = releases["animal"].isin(records.recaptures["animal"])
    counts = returned.groupby(groups.astype(object).fillna(UNKNOWN).astype(str).to_numpy()).agg(["size", "sum"])
    counts = counts.loc[in_order(counts.index)].set_axis(["released", "returned"], axis=1)
    return counts.assign(share=counts["returned"] / counts["released"]).rename_axis(column).reset_index()


def in_order(labels: pd.Index) -> list[str]:
    """Sort numbers by size, then words, with the unknown last."""
    return sorted(
        labels, key=lambda label: (label == UNKNOWN, not label.isdecimal(), label.zfill(12 * label.isdecimal()))
    )


def movements(records: Linked) -> pd.DataFrame:
    """Return the recaptures that have both positions, with the kilometres moved east and north."""
    moves = records.recaptures[["release_lat", "release_lon", "lat", "lon"]].dropna()
    east, north = displacement_km(moves["release_lat"], moves["release_lon"], moves["lat"], moves["lon"])
    return moves.assign(east_km=east, north_km=north, distance_km=np.hypot(east, north))
