"""The days, months and seasons of a study, and the dates that are too far out to belong to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...tables.calendar import month_edges, season_begins, season_of

_YEAR = 365
_FEW = 3
_SHORTEST_SILENCE_DAYS = 30
_TOO_FEW_FOR_A_SEASON = 5
_UNLIKELY_SILENCE = 14  # returns in the same days of the year before; even half as many would hardly all fail to come


@dataclass(frozen=True, eq=False)
class Calendar:
    """Whole seasons. Times are days from `origin`, and a month is cut in two where a season starts within it."""

    season_start: str
    first: int
    last: int

    @property
    def seasons(self) -> np.ndarray:
        return np.arange(self.first, self.last + 1)

    @cached_property
    def _openings(self) -> np.ndarray:
        return season_begins(np.arange(self.first, self.last + 2), self.season_start).astype("datetime64[D]")

    @cached_property
    def origin(self) -> pd.Timestamp:
        return pd.Timestamp(self._openings[0]).as_unit("us")

    @cached_property
    def season_edges(self) -> np.ndarray:
        return self.days(self._openings).astype(int)

    @cached_property
    def month_edges(self) -> np.ndarray:
        return self.days(month_edges(self._openings)).astype(int)

    @property
    def size(self) -> int:
        """The number of days."""
        return int(self.season_edges[-1])

    @cached_property
    def month_of_day(self) -> np.ndarray:
        return self.month_at(np.arange(self.size))

    @cached_property
    def season_of_day(self) -> np.ndarray:
        return self.season_at(np.arange(self.size))

    @cached_property
    def month_days(self) -> np.ndarray:
        """Each day as the number MMDD."""
        dates = self.dates(np.arange(self.size))
        return 100 * dates.month.to_numpy() + dates.day.to_numpy()

    def days(self, dates: Any) -> np.ndarray:
        """Return the time at which each date begins."""
        return (np.asarray(dates, dtype="datetime64[D]") - self._openings[0]) / np.timedelta64(1, "D")

    def dates(self, times: Any) -> pd.DatetimeIndex:
        """Return the date on which each time falls."""
        return pd.DatetimeIndex((self._openings[0] + np.floor(times).astype(int)).astype("datetime64[us]"))

    def in_seasons(self, times: Any) -> np.ndarray:
        """Return times counted in seasons: 2019.5 is halfway through the 2019 season."""
        return np.interp(times, self.season_edges, np.arange(self.first, self.last + 2))

    def month_at(self, times: Any) -> np.ndarray:
        """Return the position of the month in which each time falls."""
        return np.searchsorted(self.month_edges, times, side="right") - 1

    def season_at(self, times: Any) -> np.ndarray:
        """Return the position of the season in which each time falls."""
        return np.searchsorted(self.season_edges, times, side="right") - 1

    def by_month(self, daily: np.ndarray) -> np.ndarray:
        """Sum the first axis from days to months."""
        return np.add.reduceat(daily, self.month_edges[:-1], axis=0)

    def by_season(self, daily: np.ndarray) -> np.ndarray:
        """Sum the first axis from days to seasons."""
        return np.add.reduceat(daily, self.season_edges[:-1], axis=0)

    def between(self, first: str, last: str) -> np.ndarray:
        """Mark the days from one MM-DD to another, which may be in the next year."""
        opens, closes = (int(day.replace("-", "")) for day in (first, last.replace("02-28", "02-29")))
        after, before = self.month_days >= opens, self.month_days <= closes
        return after & before if opens <= closes else after | before

    def month_words(self, months: np.ndarray) -> list[str]:
        """Name each run of the marked months."""
        labels, at = self.dates(self.month_edges[:-1]).strftime("%Y-%m"), np.flatnonzero(months)
        runs = np.split(at, np.flatnonzero(np.diff(at) > 1) + 1) if len(at) else []
        return [" to ".join(dict.fromkeys(labels[run[[0, -1]]])) for run in runs]


def share(part: Any, whole: Any, otherwise: float = 0.0) -> np.ndarray:
    """Divide, giving `otherwise` where the whole is nothing."""
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1.0), otherwise)


def first_believable(released: pd.Series, returned: pd.Series, season_start: str) -> int:
    """Return the first season of tagging. A handful of releases in earlier ones, with no returns, are slips."""
    counts = season_of(released, season_start).value_counts().sort_index()
    few = counts.cumsum() <= min(max(_FEW, 0.002 * len(released)), 0.02 * len(released))
    slips = few & (counts.index < season_of(returned.min(), season_start))
    return int(counts.index[~slips][0])


def last_believable(returned: pd.Series, season_start: str) -> pd.Timestamp:
    """Return the date of the last return that is not a stray.

    Strays are a few returns after a silence that the year before makes unbelievable, or too few to make a season.
    """
    dates = returned.sort_values(ignore_index=True)
    days = dates.to_numpy("datetime64[D]").astype(int)
    for kept in range(max(len(days) - max(_FEW, len(days) // 50), 1), len(days)):
        last = days[kept - 1]
        following, final = np.minimum(days[[kept, -1]], last + _YEAR)
        earlier, start, stop, end = np.searchsorted(
            days, np.array([last - _YEAR, last, following, final]) - _YEAR, "right"
        )
        dwindling = min((kept - start) / max(start - earlier, 1), 1)
        silent = following - last >= _SHORTEST_SILENCE_DAYS and (stop - start) * dwindling >= _UNLIKELY_SILENCE
        if silent and len(days) - kept < 0.15 * (end - start) * dwindling:
            dates = dates[:kept]
            break
    seasons = season_of(dates, season_start)
    counts = seasons.value_counts().sort_index()
    later, skipped = len(dates) - counts.cumsum(), np.diff(counts.index, append=np.inf) > 1
    ends = (later < _TOO_FEW_FOR_A_SEASON) & (later < counts * np.where(skipped, 0.2, 0.05))
    return dates[seasons <= ends.idxmax()].max()
