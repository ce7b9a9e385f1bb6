"""The months or seasons of a study. Time is counted in seasons: 2019.5 is halfway through the 2019 season."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ...tables.calendar import month_edges, season_begins

Step = Literal["month", "year"]


@dataclass(frozen=True, eq=False)
class Periods:
    """Whole seasons cut into periods, with what the fleet did in each.

    `months` are the calendar months (cut again where a season starts) and `edges` their limits; `period_of_month`
    groups them. `fishing` is each month's pot lifts, `observed` the observers' part of them, and `recorded` says which
    months' effort is known and not filled in. Without usable effort all three are None.
    """

    step: Step
    months: pd.DatetimeIndex
    edges: np.ndarray
    period_of_month: np.ndarray
    fishing: np.ndarray | None = None
    observed: np.ndarray | None = None
    recorded: np.ndarray | None = None

    @classmethod
    def of(cls, first: int, last: int, step: Step, season_start: str) -> "Periods":
        """Return the periods of the seasons from `first` to `last`."""
        starts = season_begins(np.arange(first, last + 2), season_start).astype("datetime64[D]")
        days = month_edges(starts)
        edges = np.interp(days.astype(float), starts.astype(float), np.arange(first, last + 2))
        grouping = np.arange(len(days) - 1) if step == "month" else edges[:-1].astype(int) - first
        return cls(step, pd.DatetimeIndex(days.astype("datetime64[us]")), edges, grouping)

    def __len__(self) -> int:
        return int(self.period_of_month[-1]) + 1

    @cached_property
    def _first_month(self) -> np.ndarray:
        return np.searchsorted(self.period_of_month, np.arange(len(self) + 1))

    @property
    def limits(self) -> np.ndarray:
        """When each period starts, and when the last one ends."""
        return self.edges[self._first_month]

    @cached_property
    def season(self) -> np.ndarray:
        """Each period's season."""
        return self.limits[:-1].astype(int)

    @cached_property
    def seasons(self) -> np.ndarray:
        return np.unique(self.season)

    @cached_property
    def in_season(self) -> np.ndarray:
        """A matrix of periods by seasons, which sums the former to the latter."""
        return (self.season[:, None] == self.seasons).astype(float)

    @property
    def calendar_month(self) -> np.ndarray:
        return self.months.month.to_numpy()[self._first_month[:-1]]

    @cached_property
    def labels(self) -> list[str]:
        if self.step == "year":
            return [str(season) for season in self.season]
        return list(self.months[:-1].strftime("%Y-%m"))

    def time(self, dates: pd.Series, part_of_day: float = 0.0) -> np.ndarray:
        """Return dates as times."""
        days, known = (np.asarray(x).astype("datetime64[D]").astype(float) for x in (dates, self.months))
        return np.interp(days + part_of_day, known, self.edges)

    def month_at(self, times: np.ndarray) -> np.ndarray:
        """Return the month in which each time falls."""
        return np.searchsorted(self.edges, times, side="right") - 1

    def total(self, by_month: np.ndarray) -> np.ndarray:
        """Sum months to periods."""
        return np.bincount(self.period_of_month, by_month)

    @cached_property
    def effort(self) -> np.ndarray:
        """Each period's pot lifts or, without effort, its length."""
        return self.total(np.diff(self.edges) if self.fishing is None else self.fishing)

    @property
    def observer_share(self) -> np.ndarray:
        """The share of each period's fishing that was done with an observer aboard."""
        if self.observed is None:
            return np.zeros(len(self))
        return self.total(self.observed) / np.maximum(self.effort, np.finfo(float).tiny)

    def shares(self, start: np.ndarray, end: np.ndarray | float = np.inf) -> tuple[np.ndarray, np.ndarray]:
        """Return the shares of each period's fishing, and of its time, that fall between `start` and `end`."""
        limits, lengths = self.limits, np.diff(self.edges)
        first, last = (np.clip(np.reshape(at, (-1, 1)), limits[:-1], limits[1:]) for at in (start, end))
        pace = lengths
        if self.fishing is not None:
            # A trace of fishing in a closed month keeps one misdated return from making the data impossible.
            pace = self.fishing + 1e-3 * lengths * self.fishing.sum() / lengths.sum()
        clock = np.append(0, np.cumsum(pace))
        fished = np.interp(last, self.edges, clock) - np.interp(first, self.edges, clock)
        return fished / self.total(pace), (last - first) / np.diff(limits)

    def with_effort(self, fishing: np.ndarray, observed: np.ndarray, recorded: np.ndarray) -> "Periods":
        """Return these periods with effort by month. Months that are not `recorded` get their calendar month's mean."""
        month = self.months.month.to_numpy()[:-1]
        usual = pd.Series(np.where(recorded, fishing, np.nan)).groupby(month).transform("mean")
        filled = np.where(recorded, fishing, usual.fillna(fishing[recorded].mean()))
        return replace(self, fishing=filled, observed=observed, recorded=recorded)
