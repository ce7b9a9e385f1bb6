"""What the fleet did, day by day and area by area: from effort, or else from catch, or else from the returns."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from .seasons import share
from .stated import ASSUMED, READ, STATED, Stated
from .timing import Timing
from .totals import WHOLE_FISHERY, Grid, gaps_filled, placed

_MOST_WHILE_CLOSED = 0.05


@dataclass(frozen=True, eq=False)
class Fleet:
    """Arrays are days by areas. Without effort, `unobserved` holds each day's share of its season's fishing.

    `filled` is the effort that stands in for missing logbooks. `catch` has a last column for landings of no known
    area, and is NaN where no row speaks. `listed` marks the days for which effort or catch has a row, and `yearly`
    those whose effort, and whose catch, is a share of a season's total.
    """

    observed: np.ndarray
    unobserved: np.ndarray
    filled: np.ndarray
    catch: np.ndarray
    listed: np.ndarray
    yearly: np.ndarray

    @property
    def effort(self) -> np.ndarray:
        return self.observed + self.unobserved

    def last_days(self, days: int) -> "Fleet":
        """Return the end of the record."""
        return replace(self, **{field.name: getattr(self, field.name)[-days:] for field in fields(self)})


class FleetReader:
    """Reads `effort` and `catch`, which have no rows if the study lacks them. `paced_by` says what set the timing."""

    def __init__(
        self, grid: Grid, stated: Stated, effort: pd.DataFrame, catch: pd.DataFrame, returns: pd.DataFrame
    ) -> None:
        self.grid, self.calendar, self.stated, self.effort, self.catch = grid, grid.calendar, stated, effort, catch
        self.returns = grid.count(returns["time"].to_numpy(), returns["area"])
        spans = [self.calendar.between(*span) for span in stated.open_spans]
        self.open = np.any(spans, axis=0) * 1.0 if spans else np.ones(self.calendar.size)
        observer = effort["source"] == "observer"
        self.by_observers, self.by_fleet = effort[observer], effort if observer.all() else effort[~observer]
        self.paced_by = ("at an even pace", STATED if spans else ASSUMED)
        if spans:
            self._refuse_fishing_while_closed(returns)

    def _refuse_fishing_while_closed(self, returns: pd.DataFrame) -> None:
        tables = {"effort": (self.effort, "pot_lifts"), "catch": (self.catch, "catch_kg")}
        daily = {name: self.grid.spread(rows, rows[value], self.open) for name, (rows, value) in tables.items()}
        daily["returns"] = np.bincount(returns["time"].astype(int), minlength=self.calendar.size)[:, None]
        for name, values in daily.items():
            closed = values[self.open == 0].sum()
            if closed > max(_MOST_WHILE_CLOSED * values.sum(), 3):
                spans = str(list(self.stated.open_season or ())).replace("'", '"')
                raise InputError(
                    f"study.toml: open_season = {spans} leaves out {closed / values.sum():.0%} of the {name}. Give "
                    "the first and then the last day of fishing, or remove the line to have it read from the files."
                )

    def _daily(self, monthly: np.ndarray) -> np.ndarray:
        """Share monthly values among the open days."""
        month = self.calendar.month_of_day
        return monthly[month] * share(self.open, self.calendar.by_month(self.open)[month])[:, None]

    def _pace(self, timing: Timing | None) -> np.ndarray:
        grid, seasons = Grid(self.calendar, [WHOLE_FISHERY]), len(self.calendar.seasons)
        effort, catch = (rows[rows["period"] != "season"] for rows in (self.by_fleet, self.catch))
        landed, back = grid.known(catch, catch["catch_kg"], self.open), self.returns.sum(axis=1)[:, None] * [1, 0]
        basis = STATED if self.stated.open_spans else READ
        if (lifts := grid.spread(effort, effort["pot_lifts"], self.open)[:, 0]).any():
            self.paced_by = ("paced by the effort", basis)
            missing = gaps_filled(grid.known(effort, effort["pot_lifts"], self.open), landed, back, seasons)
            return lifts + self._daily(missing)[:, 0]
        if np.nansum(landed):
            self.paced_by = ("paced by the catch", basis)
            monthly = np.nan_to_num(landed[:, 0]) + gaps_filled(landed, landed * np.nan, back, seasons)[:, 0]
            return self._daily((timing.from_catch(monthly) if timing else monthly)[:, None])[:, 0]
        if timing and (shares := timing.from_returns()) is not None:
            self.paced_by = ("paced by the dates of returns", basis)
            return self._daily(shares[:, None])[:, 0]
        return self.open

    def read(self, timing: Timing | None) -> Fleet:
        """Return the fleet. A season's total is shared among its days by the pace of fishing."""
        grid, calendar, pace = self.grid, self.calendar, self._pace(timing)

        def spread(rows: pd.DataFrame, value: str) -> np.ndarray:
            yearly = rows["period"] == "season"
            parts = ((rows[yearly], pace), (rows[~yearly], self.open))
            return np.add(*(grid.spread(part, part[value], by) for part, by in parts))

        def known(rows: pd.DataFrame, value: str) -> Any:
            return grid.known(rows, 0.0) + calendar.by_month(spread(rows, value))

        landed = known(self.catch, "catch_kg")
        catch = spread(self.catch, "catch_kg") + 0 * landed[calendar.month_of_day]
        tables = (self.by_fleet, self.catch)
        listed = np.any([grid.spread(rows, 1.0).any(axis=1) for rows in tables], axis=0)
        yearly = np.column_stack([grid.spread(rows, rows["period"] == "season").any(axis=1) for rows in tables])
        if self.effort.empty:
            shares = share(pace, calendar.by_season(pace)[calendar.season_of_day])[:, None]
            return Fleet(0 * shares, shares, 0 * shares, catch, listed, yearly)
        observed, everyone = (placed(spread(rows, "pot_lifts")) for rows in (self.by_observers, self.effort))
        missing = gaps_filled(known(self.by_fleet, "pot_lifts"), landed, self.returns, len(calendar.seasons))
        filled, unobserved = self._daily(missing), (everyone - observed).clip(0)
        if self.by_fleet is self.effort and len(self.by_observers):
            return Fleet(observed + filled, unobserved, filled, catch, listed, yearly)
        # Observers' rows may be missing with the rest.
        sound = missing[calendar.month_of_day] == 0
        usual = share(calendar.by_season(observed * sound), calendar.by_season(unobserved))[calendar.season_of_day]
        unlisted = (calendar.by_month(observed) == 0)[calendar.month_of_day]
        return Fleet(observed + filled * usual * unlisted, unobserved + filled, filled, catch, listed, yearly)
