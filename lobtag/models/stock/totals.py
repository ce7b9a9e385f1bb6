"""Effort and catch shared out over days and areas, and the gaps in them filled."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .seasons import Calendar, share

WHOLE_FISHERY = "all"
_FEWEST_RETURNS, _SHARE_OF_RETURNS, _SHARE_OF_CATCH = 3, 0.1, 0.02  # of a usual month's, to show that there was fishing
_TELLING_SILENCE = 10  # returns in a usual month, from which none at all shows a closure
_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Grid:
    """Days by areas. Its arrays have one more column, for what has no area or another."""

    calendar: Calendar
    areas: list[str]

    def column(self, areas: Any) -> np.ndarray:
        """Return the column of each area."""
        if self.areas == [WHOLE_FISHERY]:
            return np.zeros(len(areas), dtype=int)
        return pd.Index(self.areas).get_indexer(areas) % (len(self.areas) + 1)

    def spread(self, rows: pd.DataFrame, values: Any, pace: np.ndarray | None = None) -> np.ndarray:
        """Share each row's value among its days: by `pace`, or evenly if that gives them none."""
        size, width = self.calendar.size, len(self.areas) + 1
        keys = [*(self.calendar.days(rows[side]).astype(int) for side in ("start", "end")), self.column(rows["area"])]
        totals = pd.Series(np.broadcast_to(values, len(rows)), dtype=float).groupby(keys).sum()
        start, end, column = (totals.index.get_level_values(level).to_numpy(int) for level in range(3))
        first, lengths = start.clip(0, size), end.clip(0, size) - start.clip(0, size)
        row = np.repeat(np.arange(len(totals)), lengths)
        day = first[row] + np.arange(len(row)) - (lengths.cumsum() - lengths)[row]
        weight = np.ones(len(day)) if pace is None else pace[day] * 1.0
        weight = np.where(np.bincount(row, weight)[row] > 0, weight, 1.0)
        inside = (totals.to_numpy() * lengths / (end - start))[row]
        shared = inside * weight / np.bincount(row, weight)[row]
        return np.bincount(day * width + column[row], shared, size * width).reshape(size, width) * 1.0

    def known(self, rows: pd.DataFrame, values: Any, pace: np.ndarray | None = None) -> np.ndarray:
        """Return monthly totals, NaN where no row speaks."""
        by_month = self.calendar.by_month
        return np.where(by_month(self.spread(rows, 1.0)) > 0, by_month(self.spread(rows, values, pace)), np.nan)

    def count(self, times: np.ndarray, areas: Any) -> np.ndarray:
        """Count events by month and column."""
        counts = np.zeros((len(self.calendar.month_edges) - 1, len(self.areas) + 1))
        np.add.at(counts, (self.calendar.month_at(times), self.column(areas)), 1)
        return counts


def placed(totals: np.ndarray) -> np.ndarray:
    """Share the last column among the areas, in proportion to their own totals."""
    return totals[:, :-1] + totals[:, -1:] * share(totals[:, :-1].sum(axis=0), totals[:, :-1].sum(), 1.0)


def gaps_filled(totals: np.ndarray, catch: np.ndarray, returns: np.ndarray, seasons: int) -> np.ndarray:
    """Return what is missing from monthly `totals` by area, which like the `catch` are NaN where no row speaks.

    A month is a gap if catch or `returns` show fishing that the totals lack, or if it has no row though it is usually
    fished. It is filled from the catch, or else as usual for its season and month, or else from the returns.
    """
    listed, totals = ~np.isnan(totals).all(axis=1), placed(np.nan_to_num(totals))
    fished, landed, back = totals.any(axis=1), np.nansum(catch, axis=1), returns.sum(axis=1)
    span = np.maximum.accumulate(listed) & np.maximum.accumulate(listed[::-1])[::-1]
    span = span.reshape(seasons, -1) & listed.reshape(seasons, -1).any(axis=1, keepdims=True)
    usual = np.tile(share((fished.reshape(seasons, -1) & span).sum(axis=0), span.sum(axis=0), 1.0) > 0.5, seasons)
    in_season = [values.reshape(seasons, -1).sum(axis=1) for values in (back * fished, fished)]
    amid_returns = np.maximum.accumulate(back > 0) & np.maximum.accumulate(back[::-1] > 0)[::-1]
    silent = (back == 0) & amid_returns & (np.repeat(share(*in_season), span.shape[1]) >= _TELLING_SILENCE)
    closed = silent | (~np.isnan(catch).all(axis=1) & (landed == 0))
    whole = ~fished & (_shown(landed[:, None], back[:, None])[:, 0] | (~listed & usual & ~closed))
    gaps = (totals == 0) & (whole[:, None] | _shown(np.nan_to_num(catch[:, :-1]), returns[:, :-1]))
    by_area = np.where(np.isnan(catch[:, :-1]).all(axis=0), catch[:, -1:], catch[:, :-1])
    filled = np.zeros_like(totals)
    for guide in (np.nan_to_num(by_area), np.ones_like(totals), placed(returns)):
        sound = ~gaps & (guide > 0)
        expected = _like(*(values.reshape(seasons, -1, totals.shape[1]) for values in (totals, guide, sound)))
        filled = np.where(gaps & (filled == 0), expected.reshape(totals.shape), filled)
    return filled


def _shown(catch: np.ndarray, returns: np.ndarray) -> np.ndarray:
    usual_catch, usual_returns = (share(values.sum(axis=0), (values > 0).sum(axis=0)) for values in (catch, returns))
    enough = np.maximum(_FEWEST_RETURNS, _SHARE_OF_RETURNS * usual_returns)
    return (catch > _SHARE_OF_CATCH * usual_catch) | (returns >= enough)


def _like(totals: np.ndarray, guide: np.ndarray, sound: np.ndarray) -> np.ndarray:
    """Fit totals, by season, month and area, as the guide times one factor for the season and one for the month."""
    totals, weights, by_month = totals * sound, guide * sound, np.ones(totals.shape[1:])
    for _ in range(_ROUNDS):
        by_season = nearest(share(totals.sum(axis=1), (weights * by_month).sum(axis=1), np.nan))[:, None]
        by_season = np.nan_to_num(by_season)
        by_month = share(totals.sum(axis=0), (weights * by_season).sum(axis=0), 1.0)
    return guide * by_season * by_month


def nearest(by_season: np.ndarray) -> np.ndarray:
    """Fill blanks from the season before, or failing that the one after."""
    return pd.DataFrame(by_season.reshape(len(by_season), -1)).ffill().bfill().to_numpy().reshape(by_season.shape)
