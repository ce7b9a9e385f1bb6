"""A map of releases and recaptures, drawn from the data alone so that it needs no network."""

from typing import Any

import numpy as np
import pandas as pd

from ...models.audit.tallies import movements
from ...tables import Linked
from .. import COLOURS, GREY, Figure, Text, count, note, number, plural, subplots


def movement_map(records: Linked | None, most_lines: int) -> Figure | Text | None:
    """Draw a line from release to recapture, and beside the map each move from a common origin."""
    if records is None:
        return None
    sites = records.releases[["lat", "lon"]].dropna()
    if sites.empty:
        return note("The releases have no positions, so there is no map.")
    dot = max(np.ptp(sites["lat"]), 1e-3) / 300  # sites closer than this would print as one
    sites = sites[~(sites // dot).duplicated()]
    moves = movements(records)
    drawn = moves.iloc[np.linspace(0, len(moves) - 1, min(most_lines, len(moves))).astype(int)]
    canvas, axes = subplots(1, 2 if len(moves) else 1, height=4.6, squeeze=False)
    _draw_map(axes[0, 0], sites, drawn)
    canvas.legend(loc="outside upper left", ncols=3, markerscale=2)
    if moves.empty:
        return Figure(canvas, "map", "Release positions. No recapture has a position.", "Map of release sites.", sites)
    _draw_displacements(axes[0, 1], moves)
    share = "" if len(drawn) == len(moves) else f", for {count(len(drawn))} taken evenly through the records"
    middle = f"The median distance is {number(moves['distance_km'].median(), 2)} km"
    caption = (
        f"Left: release to recapture{share}; no coast is drawn. Right: all {plural(len(moves), 'move')} from a common "
        f"origin. {middle} and the longest {number(moves['distance_km'].max(), 2)} km."
    )
    alt = f"Map of lines from release to recapture, and a scatter of the distances moved east and north. {middle}."
    return Figure(canvas, "map", caption, alt, moves.round(dict.fromkeys(["east_km", "north_km", "distance_km"], 2)))


def _draw_map(axis: Any, sites: pd.DataFrame, moves: pd.DataFrame) -> None:
    from matplotlib.collections import LineCollection

    centre = sites["lon"].iloc[0]

    def east(lon: pd.Series) -> pd.Series:
        return (lon - centre + 180) % 360 - 180 + centre  # unbroken across the 180th meridian

    size = 2 if len(sites) > 500 else 10
    axis.scatter(east(sites["lon"]), sites["lat"], size, COLOURS[0], linewidths=0, label="Release", rasterized=True)
    if len(moves):
        ends = np.column_stack([east(moves["release_lon"]), moves["release_lat"], east(moves["lon"]), moves["lat"]])
        lines = LineCollection(list(ends.reshape(-1, 2, 2)), colors=GREY, linewidths=0.4, alpha=0.7, label="Move")
        axis.add_collection(lines).set_rasterized(True)
        axis.scatter(
            ends[:, 2],
            ends[:, 3],
            2 * size,
            COLOURS[1],
            marker="^",
            linewidths=0,
            label="Recapture",
            rasterized=True,
            zorder=3,
        )
    axis.set_aspect(1 / max(np.cos(np.radians(sites["lat"].median())), 0.1), adjustable="datalim")
    axis.locator_params(axis="x", nbins=4)
    axis.xaxis.set_major_formatter(lambda lon, _: _degrees((lon + 180) % 360 - 180, "EW"))
    axis.yaxis.set_major_formatter(lambda lat, _: _degrees(lat, "NS"))
    axis.set(xlabel="Longitude", ylabel="Latitude")


def _degrees(angle: float, sides: str) -> str:
    return f"{round(abs(angle), 4):g}°{sides[int(angle < 0)]}"


def _draw_displacements(axis: Any, moves: pd.DataFrame) -> None:
    axis.axhline(0, color=GREY, linewidth=0.5)
    axis.axvline(0, color=GREY, linewidth=0.5)
    size, alpha = (3, 0.3) if len(moves) > 500 else (14, 0.8)
    axis.scatter(moves["east_km"], moves["north_km"], size, COLOURS[1], alpha=alpha, linewidths=0, rasterized=True)
    axis.set_aspect(1, adjustable="datalim")
    axis.set(xlabel="Moved east (km)", ylabel="Moved north (km)")
