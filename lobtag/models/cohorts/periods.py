"""The months or seasons of a study. Time is counted in seasons: 2019.5 is halfway through the 2019 season."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ..stock.fishery import Fishery
from ..stock.rates import Landings
from ..stock.seasons import share

Step = Literal["month", "year"]


class Exposure(NamedTuple):
    """A stay in each period: the shares of its fishing and of its `time` that it covers.

    The fishing is as if it were steady for `span` years, after a `wait` of so many.
    """

    fished: np.ndarray
    time: np.ndarray
    wait: np.ndarray
    span: np.ndarray


@dataclass(frozen=True, eq=False)
class Periods:
    """The fishery's seasons from `first` to `last`, cut into months that a yearly `step` groups again."""

    fishery: Fishery
    step: Step
    first: int
    last: int

    @property
    def seasons(self) -> np.ndarray:
        return np.arange(self.first, self.last + 1)

    def of_seasons(self, values: np.ndarray | float) -> np.ndarray:
        """Return these seasons' part of values for each of the fishery's."""
        return np.broadcast_to(values, len(self.fishery.seasons))[self.seasons - self.fishery.calendar.first]

    @cached_property
    def days(self) -> np.ndarray:
        """The day of the fishery's calendar on which each month starts, and the last one ends."""
        calendar = self.fishery.calendar
        opens, closes = calendar.season_edges[np.array([self.first, self.last + 1]) - calendar.first]
        return calendar.month_edges[(calendar.month_edges >= opens) & (calendar.month_edges <= closes)]

    @cached_property
    def edges(self) -> np.ndarray:
        """The same as times."""
        return self.fishery.calendar.in_seasons(self.days)

    @property
    def months(self) -> pd.DatetimeIndex:
        """The same as dates."""
        return self.fishery.calendar.dates(self.days)

    @cached_property
    def period_of_month(self) -> np.ndarray:
        return np.arange(len(self.days) - 1) if self.step == "month" else self.edges[:-1].astype(int) - self.first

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
        return self.fishery.calendar.in_seasons(self.fishery.calendar.days(dates) + part_of_day)

    def month_at(self, times: np.ndarray) -> np.ndarray:
        """Return the month in which each time falls."""
        return np.searchsorted(self.edges, times, side="right") - 1

    def total(self, by_month: np.ndarray) -> np.ndarray:
        """Sum the last axis from months to periods."""
        return np.add.reduceat(by_month, self._first_month[:-1], axis=-1)

    def _by_month(self, daily: np.ndarray) -> np.ndarray:
        return np.add.reduceat(daily[: self.days[-1]], self.days[:-1])

    @cached_property
    def effort(self) -> np.ndarray:
        """Each period's pot lifts or, without effort, its share of the season's fishing."""
        return self.total(self._by_month(self.fishery.pace))

    @property
    def observer_share(self) -> np.ndarray:
        """The share of each period's fishing that was done with an observer aboard."""
        return share(self.total(self._by_month(self.fishery.fleet.observed.sum(axis=1))), self.effort)

    def mean(self, daily: np.ndarray) -> np.ndarray:
        """Average values by kind of animal, day and area over each period's fishing."""
        return self.fishery.mean(daily, self.days[self._first_month])[:, 0]

    @cached_property
    def landings(self) -> Landings:
        """How each month's captures become landings."""
        return self.fishery.landings(self.days)

    @cached_property
    def _share_of_period(self) -> np.ndarray:
        return share(self._by_month(self.fishery.pace), self.effort[self.period_of_month])

    def in_months(self, by_period: np.ndarray) -> np.ndarray:
        """Share each period's fishing, on the last axis, among its months."""
        return np.where(self._share_of_period > 0, by_period[..., self.period_of_month] * self._share_of_period, 0.0)

    def shares(self, start: np.ndarray | float, end: np.ndarray | float = np.inf) -> Exposure:
        """Return the exposure of each stay from `start` to `end`."""
        calendar, pace, period = self.fishery.calendar, self.fishery.pace, self.period_of_month
        # A trace of fishing on a closed day keeps one misdated return from making the data impossible.
        clock = calendar.in_seasons(np.arange(calendar.size + 1)), np.append(0, (pace + 1e-3 * pace.mean()).cumsum())
        first, last = (np.clip(np.reshape(at, (-1, 1)), self.edges[:-1], self.edges[1:]) for at in (start, end))
        years, lifts = (last - first).clip(0), (np.interp(last, *clock) - np.interp(first, *clock)).clip(0)
        steps = share(lifts, self.total(lifts)[:, period])

        def midway(parts: np.ndarray) -> np.ndarray:
            before = parts.cumsum(axis=1) - parts
            return before - before[:, self._first_month[period]] + parts / 2

        # The straight line that best gives the time by which each share of the stay's fishing was done.
        when = self.total(steps * midway(years))
        span = 12 * (self.total(steps * (midway(years) * midway(steps) + years * steps / 12)) - when / 2)
        whole = self.total(np.diff(np.interp(self.edges, *clock)))
        return Exposure(self.total(lifts) / whole, self.total(years) / np.diff(self.limits), when - span / 2, span)
