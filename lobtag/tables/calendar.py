"""Seasons, and totals shared over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

YEAR_DAYS = 365.25


def season_begins(years: Any, season_start: str = "01-01") -> np.ndarray:
    """Return the first day of each season."""
    month, day = map(int, season_start.split("-"))
    months = (np.asarray(years, dtype="int64") - 1970) * 12 + month - 1
    return (months.astype("datetime64[M]").astype("datetime64[D]") + (day - 1)).astype("datetime64[us]")


def season_of(dates: Any, season_start: str = "01-01") -> Any:
    """Return the year in which each date's season starts: whole numbers, or floats if a date is missing.

    A Series gives a Series, one date gives a number, and anything else an array.
    """
    month, day = map(int, season_start.split("-"))
    index = pd.DatetimeIndex(dates if np.ndim(dates) else [dates])
    seasons = index.year.to_numpy() - (index.month.to_numpy() * 100 + index.day.to_numpy() < month * 100 + day)
    seasons = seasons if index.hasnans else seasons.astype("int64")
    if isinstance(dates, pd.Series):
        return pd.Series(seasons, index=dates.index)
    return seasons if np.ndim(dates) else seasons[0].item()


def month_edges(season_edges: np.ndarray) -> np.ndarray:
    """Add the first day of every month between the given first days of seasons."""
    first, last = season_edges[[0, -1]].astype("datetime64[M]")
    return np.union1d(season_edges, np.arange(first + 1, last + 1).astype(season_edges.dtype))


def with_bounds(frame: pd.DataFrame, season_start: str) -> pd.DataFrame:
    """Add `start` and the exclusive `end` to dated rows of effort or catch."""
    days = frame["date"].to_numpy().astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    is_month, is_season = ((frame["period"] == length).to_numpy() for length in ("month", "season"))
    # A bare year is stored as 1 January and names its season; any other day lies within its season.
    years = np.where(frame["date"].dt.day_of_year == 1, frame["date"].dt.year, season_of(frame["date"], season_start))
    start, end = (
        np.where(is_season, season_begins(years + step, season_start), np.where(is_month, months + step, days + step))
        for step in (0, 1)
    )
    return frame.assign(start=start, end=end)


def _days(dates: Any) -> np.ndarray:
    return np.asarray(dates, dtype="datetime64[us]").astype("int64") / 86_400e6


def spread(frame: pd.DataFrame, value: str, edges: Any, by: Sequence[str] = ()) -> pd.DataFrame:
    """Share each row's `value` evenly from its `start` to its `end`, and total it between successive `edges`.

    The result has the `by` columns, `bin` (from 0), `start`, `end` and `value`: a row for every bin of every group
    that occurs, zeros included, sorted by group and bin. What falls outside the edges is left out.
    """
    bounds = np.asarray(edges, dtype="datetime64[us]")
    cuts, start, end = _days(bounds), _days(frame["start"]), _days(frame["end"])
    bins = len(cuts) - 1
    first = np.maximum(np.searchsorted(cuts, start, side="right") - 1, 0)
    spans = np.maximum(np.minimum(np.searchsorted(cuts, end), bins) - first, 0)
    row = np.repeat(np.arange(len(frame)), spans)
    cell = first[row] + np.arange(len(row)) - (np.cumsum(spans) - spans)[row]
    overlap = np.minimum(end[row], cuts[cell + 1]) - np.maximum(start[row], cuts[cell])
    shares = frame[value].to_numpy(dtype=float)[row] * overlap / (end - start)[row]
    if by:
        grouped = frame.groupby(list(by), dropna=False, observed=True)
        group, groups = grouped.ngroup().to_numpy(), grouped.size().index.to_frame(index=False)
    else:
        group, groups = np.zeros(len(frame), dtype="int64"), pd.DataFrame(index=[0])
    result = groups.loc[groups.index.repeat(bins)].reset_index(drop=True)
    result["bin"] = np.tile(np.arange(bins), len(groups))
    result["start"], result["end"] = bounds[result["bin"]], bounds[result["bin"] + 1]
    result[value] = np.bincount(group[row] * bins + cell, shares, minlength=len(result)).astype(float)
    return result
