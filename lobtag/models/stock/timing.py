"""When in the season the fishing falls, for a study without effort by month, and when the fishery is closed."""

import numpy as np
import pandas as pd
from scipy import optimize, stats

from ...inference.verdicts import judge
from ...tables.calendar import YEAR_DAYS
from .rates import baranov
from .seasons import Calendar, share
from .stated import Notes, concern

_YEAR = 365
_OTHER_LOSSES = 0.2  # a year; the pace of fishing barely depends on it
_USUAL_REMOVAL, _USUAL_DEPLETION = 0.5, 0.25  # weak priors, for a study whose returns cannot tell
_UNEVEN = 0.01
_PULL = 10  # in returns: how hard each month is drawn to its like in other seasons
_CLOSED = 0.03  # of the mean pace
_SHORTEST_CLOSURE_DAYS = 28
_STRADDLING = 0.03


class Timing:
    """The dates of first returns, as the pace of fishing on a tagged stock that it depletes.

    Each season has its own level, so only the shares of its months are learnt.
    """

    def __init__(self, calendar: Calendar, released: np.ndarray, returns: pd.DataFrame, end: float) -> None:
        """`returns` has the time `released` and the `time` of each. Returns were collected until `end`."""
        edges, months = calendar.month_edges, calendar.month_at(released[released < end])
        cohorts, self.size = np.unique(months, return_counts=True)
        start = np.bincount(months, released[released < end])[cohorts] / self.size
        self.days = (np.minimum(edges[1:], end) - np.maximum(edges[:-1], start[:, None])).clip(0)
        self.lengths, self.seasons = np.diff(edges), len(calendar.seasons)
        cohort = np.searchsorted(cohorts, calendar.month_at(returns["released"]))
        self.cell = cohort, calendar.month_at(returns["time"])

    def _chances(self, pace: np.ndarray, log_removal: float) -> np.ndarray:
        """Return the share of each season's returns that is due from each cohort in each month."""
        met = _by_season(pace, self.seasons) * self.days / self.lengths
        loss = np.exp(log_removal) * met + _OTHER_LOSSES * self.days / YEAR_DAYS
        expected = self.size[:, None] * np.exp(loss - loss.cumsum(axis=1)) * baranov(met, loss)
        return share(expected, _season_totals(expected.sum(axis=0), self.seasons))

    def _misfit(self, pace: np.ndarray, log_removal: float) -> float:
        chances = self._chances(pace, log_removal)[self.cell]
        return float((log_removal - np.log(_USUAL_REMOVAL)) ** 2 / 2 - np.log(chances + 1e-12).sum())

    def from_returns(self) -> np.ndarray | None:
        """Return each month's share of its season's fishing, or None if the returns do not show it to be uneven."""
        width = len(self.lengths) // self.seasons
        counts = np.bincount(self.cell[1] % width, minlength=width)
        watched = (self.size @ self.days).reshape(self.seasons, -1).sum(axis=0)
        seen = (counts > 0) & (watched > 0)
        if watched.astype(bool).sum() < 2 or not seen.any():
            return None

        def pace(logs: np.ndarray) -> np.ndarray:
            rates = np.zeros(width)
            rates[seen] = np.exp(logs)
            # A month in which hardly a tag was at large is taken to be like the rest.
            unwatched = ~seen & (watched * counts.sum() < watched.sum())
            return np.tile(np.where(unwatched, rates[~unwatched].mean(), rates), self.seasons) * self.lengths

        start = np.append(np.log(counts[seen] / watched[seen]), 0.0)
        bounds = [(None, None)] * seen.sum() + [(-5, 2)]
        fitted = optimize.minimize(lambda x: self._misfit(pace(x[:-1]), x[-1]), start, method="L-BFGS-B", bounds=bounds)
        even = optimize.minimize_scalar(lambda x: self._misfit(self.lengths, x), bounds=(-5, 2))
        usual, seen_in = pace(fitted.x[:-1]), np.bincount(self.cell[1], minlength=len(self.lengths))
        due = self._chances(usual, fitted.x[-1]).sum(axis=0) * _season_totals(seen_in, self.seasons)
        uneven = stats.chi2.sf(2 * (even.fun - fitted.fun), watched.astype(bool).sum() - 1) < _UNEVEN
        return _by_season(usual * (seen_in + _PULL) / (due + _PULL), self.seasons) if uneven else None

    def from_catch(self, catch: np.ndarray) -> np.ndarray:
        """Return the same from the monthly catch, of which a late tonne takes more fishing if the stock runs down."""
        shares = _by_season(catch, self.seasons).reshape(self.seasons, -1)
        taken = (shares.cumsum(axis=1) - shares / 2).ravel()

        def misfit(x: np.ndarray) -> float:
            return self._misfit(catch / (1 - x[0] * taken), x[1]) + (x[0] - _USUAL_DEPLETION) ** 2 / (2 * 0.3**2)

        fitted = optimize.minimize(misfit, [_USUAL_DEPLETION, 0.0], method="L-BFGS-B", bounds=[(0, 0.95), (-5, 2)])
        return _by_season(catch / (1 - fitted.x[0] * taken), self.seasons)


def _by_season(monthly: np.ndarray, seasons: int) -> np.ndarray:
    return share(monthly, _season_totals(monthly, seasons))


def _season_totals(monthly: np.ndarray, seasons: int) -> np.ndarray:
    return np.repeat(monthly.reshape(seasons, -1).sum(axis=1), len(monthly) // seasons)


class Year:
    """A usual season, day by day, and the periods in which it is closed."""

    def __init__(self, calendar: Calendar, pace: np.ndarray) -> None:
        self.calendar = calendar
        common = (calendar.month_days != 229) | (calendar.season_start == "02-29")
        self.dates = calendar.dates(np.flatnonzero(common)[:_YEAR])
        self.pace = pace[common].reshape(-1, _YEAR).sum(axis=0)
        quiet = self.pace < _CLOSED * self.pace.mean()
        starts, stops = (np.flatnonzero(edge) for edge in (quiet & ~np.roll(quiet, 1), ~quiet & np.roll(quiet, 1)))
        runs = [(int(start), int(((stops - start) % _YEAR).min())) for start in starts]
        self.closures = [(start, days) for start, days in runs if days >= _SHORTEST_CLOSURE_DAYS]

    def _day(self, day: int, pattern: str = "{0.day} {0:%b}") -> str:
        return pattern.format(self.dates[day % _YEAR])

    @property
    def words(self) -> str:
        """When the fishery is open."""
        following = [*self.closures[1:], *self.closures[:1]]
        pairs = zip(self.closures, following, strict=True)
        spans = [f"{self._day(start + days)} to {self._day(closes - 1)}" for (start, days), (closes, _) in pairs]
        return f"open {' and '.join(spans)}" if spans else "open all year"

    def check_start(self, released: np.ndarray, notes: Notes) -> None:
        """Flag a `season_start` that cuts an open period in two, and offer one that does not."""
        if not self.closures:
            return
        closes = min(start for start, _ in self.closures)
        opens = max(start + days for start, days in self.closures)
        halves = np.array([self.pace[opens:].sum(), self.pace[:closes].sum()]) / self.pace.sum()
        start, days = max(self.closures, key=lambda closure: closure[1])
        into = (released - self.calendar.season_edges[self.calendar.season_at(released)] - start) % _YEAR
        # Tagging that is done while the fishery is closed belongs with the fishing that follows.
        tagged = int(np.quantile(into[into < days], 0.05)) if len(into) and (into < days).mean() > 0.5 else days
        offered = start + max(tagged - (self.dates[(start + tagged) % _YEAR].day - 1), 0)
        remedy = (
            f"The fishery is {self.words}, but seasons are taken to start on {self._day(0)}. Each harvest rate "
            "therefore joins the end of one fishing season to the start of the next. Under [common] in study.toml, "
            f'add season_start = "{self._day(offered, "{0:%m-%d}")}".'
        )
        name, sound = "Seasons start while the fishery is closed", halves.min() <= _STRADDLING
        notes.checks.append(concern(judge(name, "yes" if sound else "no", "yes", sound, remedy)))
