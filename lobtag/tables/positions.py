"""Audit rules for positions."""

from collections.abc import Iterator

import pandas as pd

from .findings import IMPOSSIBLE, SUSPICIOUS, Found, found
from .globe import distance_km

_FAR_KM = 1500
_NEAR_KM = 1000


def centre_of(frame: pd.DataFrame) -> tuple[float, float] | None:
    """Return the median position, even of a fishery that straddles the 180th meridian."""
    placed = frame[["lat", "lon"]].dropna()
    placed = placed[(placed != 0).any(axis=1)]
    if placed.empty:
        return None
    lon = placed["lon"] % 360 if placed["lon"].abs().median() > 150 else placed["lon"]
    return float(placed["lat"].quantile(0.5, "lower")), float(lon.quantile(0.5, "lower"))


def position_findings(table: str, frame: pd.DataFrame, centre: tuple[float, float] | None) -> Iterator[Found]:
    """Find positions that a slip of sign or of column has moved far from the rest."""
    lat, lon = frame["lat"].to_numpy(), frame["lon"].to_numpy()
    at_zero = (lat == 0) & (lon == 0)
    yield found(table, at_zero, IMPOSSIBLE, "impossible position", "lat", "the position is 0°, 0°")
    if centre is None:
        return
    far = (distance_km(lat, lon, *centre) > _FAR_KM) & ~at_zero
    slips = (
        (-lat, lon, "wrong hemisphere", "lat", "the latitude has the wrong sign"),
        (lat, -lon, "wrong hemisphere", "lon", "the longitude has the wrong sign"),
        (-lat, -lon, "wrong hemisphere", "lat", "the latitude and longitude have the wrong signs"),
        (lon, lat, "impossible position", "lat", "the latitude and longitude are swapped"),
    )
    for mended_lat, mended_lon, rule, column, reason in slips:
        explained = far.copy()
        explained[far] = distance_km(mended_lat[far], mended_lon[far], *centre) < _NEAR_KM
        yield found(table, explained, IMPOSSIBLE, rule, column, reason)
        far &= ~explained
    yield found(table, far, SUSPICIOUS, "distant position", "lat", f"it is over {_FAR_KM:,} km from the study's centre")
