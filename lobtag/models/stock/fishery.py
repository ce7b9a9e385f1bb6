"""The fishery as every stock model sees it: what was fished, kept and reported, and when."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...inference.layout import Inputs
from ..inputs import TagInputs
from .fleet import Fleet
from .landed import Landed
from .rates import Landings
from .rewards import Rewards
from .rules import Rules
from .seasons import Calendar, share
from .stated import Notes, Stated
from .tagged import Spread

_NEGLIGIBLE = 0.03  # of a season's fishing
_MUCH_FILLED = 0.1
_CATCH_KNOWN = 0.9  # the share of a season's fishing for which the catch must be known


@dataclass(frozen=True, eq=False)
class Fishery:
    """Times are days of the `calendar`. Tags were at large from `start`, and returns were collected until `end`.

    `finished` says whether that completes the last season, and `last_return` is the last that can be believed.
    `observers` is, by season, the observers' share of the standard returns where their effort is unknown. `usable` is
    the share of the reported animals that have a usable record: by observers, by the rest, and in all.
    `returned` counts first reports by season, and `spread` says how the tags lie among the areas.
    `unfished` areas have releases and no fishery, and animals within `outgrowing_mm` of the maximum size outgrow it.
    """

    stated: Stated
    calendar: Calendar
    areas: list[str]
    fleet: Fleet
    has_effort: bool
    rules: Rules
    landed: Landed
    notes: Notes
    start: float
    end: float
    finished: bool = True
    last_return: float = np.inf
    rewards: Rewards = field(default_factory=Rewards)
    observers: np.ndarray | float = 0.0
    usable: tuple[float, float, float] = (1.0, 1.0, 1.0)
    returned: pd.Series = field(default_factory=pd.Series)
    spread: Spread = field(default_factory=Spread)
    unfished: tuple[str, ...] = ()
    outgrowing_mm: float = 0.0

    @property
    def seasons(self) -> np.ndarray:
        return self.calendar.seasons

    @cached_property
    def pace(self) -> np.ndarray:
        """Each day's effort or, without any, its share of the season's fishing."""
        return self.fleet.effort.sum(axis=1)

    @property
    def part(self) -> np.ndarray:
        """Which season the records end in the middle of."""
        return (self.seasons == self.seasons[-1]) & (not self.finished)

    def _filled(self, days: np.ndarray) -> np.ndarray:
        return share(self.calendar.by_season(self.fleet.filled.sum(axis=1) * days), self.calendar.by_season(self.pace))

    @cached_property
    def filled(self) -> np.ndarray:
        """The share of each season's effort that stands in for missing logbooks, while tags were followed."""
        return self._filled(self.followed_days)

    @property
    def followed_days(self) -> np.ndarray:
        days = np.arange(self.calendar.size)
        return (days + 1 > self.start) & (days < self.end)

    @property
    def effort_whole(self) -> np.ndarray:
        """The seasons whose fishing can be known from effort: finished, and with logbooks from before the first tag."""
        return ~self.part & (self._filled(np.arange(self.calendar.size) + 1 <= self.start) <= _NEGLIGIBLE)

    @property
    def effort_unsure(self) -> np.ndarray:
        """The seasons whose level of effort is a guess, so that the returns must give their level of fishing."""
        return (self.filled > _MUCH_FILLED) | (self.part & self.fleet.yearly[-1, 0])

    def day(self, dates: Any) -> np.ndarray:
        """Return the time of noon on each date."""
        return self.calendar.days(dates) + 0.5

    def with_all_landed(self) -> "Fishery":
        """Return this for a model that counts kept and released returns apart."""
        return replace(self, landed=Landed.everything(self.calendar.size, len(self.areas)))

    def after_the_end(self, recaptures: pd.DataFrame) -> np.ndarray:
        """Mark the recaptures that came after the returns were last collected."""
        return self.day(recaptures["date"]) >= self.end

    def misdated(self, recaptures: pd.DataFrame) -> np.ndarray:
        """Mark the fishery's returns that are dated after the rest, or in a month in which nobody fished."""
        times, calendar = self.day(recaptures["date"]), self.calendar
        closed = np.append(calendar.by_month(self.pace) == 0, False)[calendar.month_at(times)]
        return recaptures["source"].isin(self.stated.sources).to_numpy() & (closed | (times > self.last_return))

    def passed_over(self, recaptures: pd.DataFrame) -> np.ndarray:
        """Mark the reports that do not count because the animal went back."""
        return (recaptures["fate"] == "released").to_numpy() & self.landed.put_back_ignored

    def unrepresentative(self, releases: pd.DataFrame) -> dict[str, np.ndarray]:
        """Return, by reason, the releases that are no part of the stock that is fished."""
        times, length = self.day(releases["date"]), releases["length_mm"].to_numpy()
        maximum = self.rules.ahead(releases, times)[1]
        return {
            "before the first season": times < 0,
            "in an area with no fishery": releases["area"].isin(self.unfished).to_numpy(),
            "over the maximum size": length > maximum,
            "soon to outgrow the maximum size": length > maximum - self.outgrowing_mm,
        }

    def engine_inputs(self, inputs: TagInputs) -> Inputs:
        """Return the tag inputs and, when fates give the share landed, multiples of it that carry its error."""
        error, given = self.landed.error, inputs.for_engine()
        return given if error is None else given.joined("retained", np.ones(len(error)), error)

    def mean(self, daily: np.ndarray, edges: np.ndarray, by_area: bool = False) -> np.ndarray:
        """Average values by kind, day and area between `edges`, by effort. The result is by kind, area and piece."""
        weights = self.fleet.effort + 1e-9 * self.pace.max()
        sums = [
            np.add.reduceat(x, edges[:-1], axis=-2)
            for x in ((daily * weights)[..., : edges[-1], :], weights[: edges[-1]])
        ]
        return np.swapaxes(np.divide(*(x if by_area else x.sum(axis=-1, keepdims=True) for x in sums)), -1, -2)

    @property
    def _counted(self) -> np.ndarray:
        """The days whose landings count: all but those after the records of a part season end."""
        return (np.arange(self.calendar.size) < self.end) | self.finished

    def landings(self, edges: np.ndarray, by_area: bool = False) -> Landings:
        """Return how the captures between `edges`, which cut no month's season, become landings."""
        landed = self.mean(self.landed.reportable * self.landed.kept * self._counted[:, None], edges, by_area)
        season, years = self.calendar.season_at(edges[:-1]), np.diff(self.calendar.in_seasons(edges))
        return Landings(landed, years, season - season[0], self.landed.weights, self.landed.landable)

    @cached_property
    def catch(self) -> tuple[np.ndarray, np.ndarray]:
        """Each season's landings in kg, by area and in all: NaN unless known, and made up if a little is missing."""
        by_season, counted = self.calendar.by_season, self._counted
        catch, effort = self.fleet.catch, self.fleet.effort * counted[:, None]
        landed, listed = by_season(np.nan_to_num(catch) * counted[:, None]), ~np.isnan(catch)
        total = landed.sum(axis=1)
        own = share(by_season(effort * listed[:, :-1]), by_season(effort))
        every = share(by_season(effort * (listed[:, :-1] | listed[:, -1:])).sum(axis=1), by_season(effort).sum(axis=1))
        placed = (landed[:, -1] <= (1 - _CATCH_KNOWN) * total)[:, None]
        vague = self.part & self.fleet.yearly[-1, 1]
        return (
            share(landed[:, :-1], own * (own >= _CATCH_KNOWN) * placed * ~vague[:, None], np.nan),
            share(total, every * (every >= _CATCH_KNOWN) * (total > 0) * ~vague, np.nan),
        )
