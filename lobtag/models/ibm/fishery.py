"""The fishery day by day: its steps and seasons, and effort and catch in each area. Times are days from `origin`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError
from ...tables.calendar import season_begins, season_of
from ...tables.columns import FISHERY_SOURCES
from .areas import WHOLE_FISHERY
from .settings import Settings

_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Fishery:
    """Daily arrays are days by areas, and run over whole seasons."""

    areas: list[str]
    origin: pd.Timestamp
    seasons: list[int]
    season_edges: np.ndarray
    edges: np.ndarray  # of the periods: each step of each year
    step_of_period: np.ndarray
    covered: tuple[int, int]  # the days that the effort table spans
    observed: np.ndarray  # pot lifts with an observer
    unobserved: np.ndarray
    retained: np.ndarray
    catch: np.ndarray  # kg; NaN where it is not known
    unplaced_catch: np.ndarray  # kg with no area, by day; NaN where there is none

    def day(self, dates: pd.Series) -> np.ndarray:
        """Return the time of noon on each date."""
        return ((dates - self.origin) / _DAY).to_numpy(dtype=float) + 0.5

    def period(self, times: np.ndarray) -> np.ndarray:
        """Return the period in which each time falls."""
        return np.searchsorted(self.edges, times, side="right") - 1

    def period_dates(self) -> pd.DatetimeIndex:
        """Return the first day of each period."""
        return self.origin + pd.to_timedelta(self.edges[:-1], unit="D")

    def effort_between(self, start: np.ndarray, end: np.ndarray, area: np.ndarray) -> list[np.ndarray]:
        """Return the pot lifts observed, unobserved, and unobserved times the retained share. Arguments broadcast."""
        fleets = []
        for daily in (self.observed, self.unobserved, self.unobserved * self.retained):
            # The areas' days are laid end to end, so that one interpolation serves them all.
            running, shift = np.append(0.0, daily.T.cumsum()), area * len(daily)
            fleets.append(_at(running, end + shift) - _at(running, start + shift))
        return fleets


def _at(running: np.ndarray, times: np.ndarray) -> np.ndarray:
    days = np.minimum(times.astype(int), len(running) - 2)
    return running[days] + (times - days) * np.diff(running)[days]


def build_fishery(
    effort: pd.DataFrame, catch: pd.DataFrame | None, areas: list[str], settings: Settings, effort_file: str
) -> Fishery:
    """Spread effort and catch, whose rows have a `start` and an `end`, evenly over their days."""
    effort = effort[effort["source"].isin(FISHERY_SOURCES)]
    if not effort["pot_lifts"].sum() > 0:
        raise InputError(f"{effort_file} holds no commercial effort. The individual-based model needs its pot lifts.")
    if areas != [WHOLE_FISHERY] and effort["area"].isna().any():
        row = effort.loc[effort["area"].isna(), "row"].iloc[0]
        raise InputError(f"{effort_file}, row {row}: the area is blank. Give every row of effort an area, or none.")
    first, last = effort["start"].min(), effort["end"].max()
    seasons = list(range(season_of(first, settings.season_start), season_of(last - _DAY, settings.season_start) + 1))
    openings = season_begins([*seasons, seasons[-1] + 1], settings.season_start)
    origin = pd.Timestamp(openings[0])
    season_edges = _days(openings, origin)
    years = range(seasons[0] - 1, seasons[-1] + 3)
    starts = _days([f"{year}-{step}" for year in years for step in settings.steps], origin)
    order = np.argsort(starts)
    order = order[np.searchsorted(starts[order], 0, "right") - 1 : np.searchsorted(starts[order], season_edges[-1]) + 1]
    grid = _Grid(origin, int(season_edges[-1]), areas)
    watched = effort["source"] == "observer"
    return Fishery(
        areas,
        origin,
        seasons,
        season_edges,
        starts[order].astype(float),
        order[:-1] % len(settings.steps),
        ((first - origin).days, (last - origin).days),
        np.nan_to_num(grid.spread(effort[watched], "pot_lifts")[:, :-1]),
        np.nan_to_num(grid.spread(effort[~watched], "pot_lifts")[:, :-1]),
        *_landings(catch, grid, 1.0 if settings.retained is None else settings.retained),
    )


def _days(dates: list[str] | np.ndarray, origin: pd.Timestamp) -> np.ndarray:
    return (pd.to_datetime(dates) - origin).days.to_numpy()


@dataclass(frozen=True)
class _Grid:
    origin: pd.Timestamp
    days: int
    areas: list[str]

    def spread(self, rows: pd.DataFrame, value: str) -> np.ndarray:
        """Return daily totals by area, then for rows of no known area; NaN where no row covers the day."""
        start, end = ((rows[side] - self.origin).dt.days.to_numpy() for side in ("start", "end"))
        whole = self.areas == [WHOLE_FISHERY]
        column = np.zeros(len(rows), dtype=int) if whole else pd.Index(self.areas).get_indexer(rows["area"])
        rate = rows[value].to_numpy(dtype=float) / (end - start)
        changes = np.zeros((self.days + 1, len(self.areas) + 1, 3))
        for day, sign in ((start, 1), (end, -1)):
            np.add.at(changes, (day.clip(0, self.days), column), sign * np.column_stack([rate, rate > 0, rate >= 0]))
        total, positive, present = np.cumsum(changes[:-1], axis=0).transpose(2, 0, 1)
        return np.where(present > 0, total * (positive > 0), np.nan)


def _landings(catch: pd.DataFrame | None, grid: _Grid, retained: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the retained share (the area's, else the fishery's, else the setting), and catch with and without area."""
    shares = np.full((grid.days, len(grid.areas)), retained)
    if catch is None:
        return shares, np.full_like(shares, np.nan), np.full(grid.days, np.nan)
    stated = catch[catch["retained"].notna()]
    stated = stated.assign(weight=stated["catch_kg"] + 1e-3, landed=(stated["catch_kg"] + 1e-3) * stated["retained"])
    given = (grid.spread(stated, "landed") / grid.spread(stated, "weight")).clip(0, 1)
    for source in (given[:, -1:], given[:, :-1]):
        shares = np.where(np.isnan(source), shares, source)
    landed = grid.spread(catch, "catch_kg")
    return shares, landed[:, :-1], landed[:, -1]
