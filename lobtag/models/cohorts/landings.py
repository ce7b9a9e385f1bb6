"""The fleet's effort and catch, shared out over a study's periods."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...errors import InputError
from ...tables.calendar import spread
from .periods import Periods

if TYPE_CHECKING:
    from ...tables import Dataset

_MOST_NAMED = 6


def _by_month(table: pd.DataFrame, values: np.ndarray, periods: Periods) -> np.ndarray:
    return spread(table[["start", "end"]].assign(value=values), "value", periods.months)["value"].to_numpy()


def _listed(table: pd.DataFrame, periods: Periods) -> np.ndarray:
    return _by_month(table, np.ones(len(table)), periods) > 0


def _recorded(listed: np.ndarray, periods: Periods) -> np.ndarray:
    """By season, a calendar month that most seasons leave out is a closure, so long as the season has other rows."""
    if periods.step == "month":
        return listed
    season_listed = (periods.total(listed) > 0)[periods.period_of_month]
    months = pd.Series(np.where(season_listed, listed, np.nan)).groupby(periods.months.month.to_numpy()[:-1])
    return listed | (season_listed & (months.transform("mean").to_numpy() <= 0.5))


def _named(periods: Periods, months: np.ndarray) -> str:
    whole = periods.total(~months)[periods.period_of_month] == 0
    labels = np.where(whole, np.array(periods.labels)[periods.period_of_month], periods.months[:-1].strftime("%Y-%m"))
    names = list(dict.fromkeys(labels[months]))
    return ", ".join(names[:_MOST_NAMED]) + (f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else "")


def with_effort(
    periods: Periods, data: "Dataset", season_start: str, sources: list[str], watched: np.ndarray, returned: pd.Series
) -> Periods:
    """Add the effort of `sources`, or raise InputError if it does not cover the `watched` months.

    `returned` holds the period of each return, indexed by the place that an error should name.
    """
    if not data.has("effort"):
        raise InputError("study.toml: F(effort) needs an `effort` table under [data]. Add one, or use F(t).")
    table = data.periods("effort", season_start)
    table = table[table["source"].isin(sources)]
    lifts, observer = table["pot_lifts"].to_numpy(float), (table["source"] == "observer").to_numpy()
    recorded = _recorded(_listed(table if observer.all() else table[~observer], periods), periods)
    if (watched & ~recorded).any():
        raise InputError(
            f"{data.source('effort')}: there is no {sources[0]} effort for {_named(periods, watched & ~recorded)}, "
            "when tagged animals were at large. Add the missing rows (with 0 pot lifts if the fishery was closed), "
            "or shorten the study with first_season and last_season."
        )
    fishing = _by_month(table, lifts, periods)
    if not fishing.any():
        raise InputError(f"{data.source('effort')}: every period has 0 pot lifts. Check the pot_lifts column.")
    closed = returned[periods.total(fishing)[returned.to_numpy()] == 0]
    if len(closed):
        raise InputError(
            f"{closed.index[0]}: a tag came back in {periods.labels[closed.iloc[0]]}, when {data.source('effort')} "
            f"has 0 pot lifts ({len(closed)} such in all). Correct its date or source, or the effort."
        )
    return periods.with_effort(fishing, _by_month(table, lifts * observer, periods), recorded)


def catch_and_retained(
    periods: Periods, data: "Dataset", season_start: str, retained: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return each season's landings in kg (NaN unless whole) and the share of its legal catch that was landed.

    The catch table's own shares come first. `retained` fills their gaps; failing that their mean does, or 1.
    """
    if not data.has("catch"):
        return np.full(len(periods.seasons), np.nan), np.full(len(periods.seasons), retained or 1.0)
    table = data.periods("catch", season_start)
    season = periods.edges[:-1].astype(int) - periods.seasons[0]

    def by_season(values: pd.Series) -> np.ndarray:
        return np.bincount(season, _by_month(table, values.fillna(0).to_numpy(float), periods))

    listed = _listed(table, periods)
    by_year = Periods.of(periods.seasons[0], periods.seasons[-1], "year", season_start)
    gaps = ~_recorded(listed, by_year)
    if periods.fishing is not None:
        gaps &= periods.fishing > 0
    whole = (np.bincount(season, gaps) == 0) & (np.bincount(season, listed) > 0)
    share = table["retained"].fillna(retained or np.nan)
    stated = table["catch_kg"].where(share > 0)
    landed, caught = by_season(stated), by_season(stated / share)
    usual = retained or (landed.sum() / caught.sum() if caught.any() else 1.0)
    shares = np.divide(landed, caught, out=np.full(len(caught), usual), where=caught > 0)
    return np.where(whole, by_season(table["catch_kg"]), np.nan), shares
