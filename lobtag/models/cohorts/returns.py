"""Cohorts of tagged animals and their first returns, whether they came from records or from a matrix."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from .periods import Periods


@dataclass(frozen=True, eq=False)
class Returns:
    """`counts` is cohorts by periods by fates: one fate, or kept and released.

    `cohorts` has label, season, period, released, high_reward and sublegal. `releases` has cohort, time, length_mm and
    count. Returns were collected until period `stop`. `catch_kg` and `retained` are by season.
    `by_observers` is the part of each period's returns of standard tags that observers made, and `usable` the share
    of the animals that came back whose record could be used.
    """

    periods: Periods
    cohorts: pd.DataFrame
    releases: pd.DataFrame
    counts: np.ndarray
    stop: int
    catch_kg: np.ndarray
    retained: np.ndarray
    by_observers: np.ndarray
    usage: pd.DataFrame = field(default_factory=pd.DataFrame)
    set_aside: pd.DataFrame = field(default_factory=pd.DataFrame)
    ledger: dict[str, int] = field(default_factory=dict)
    usable: float = 1.0

    @classmethod
    def annual(
        cls, periods: Periods, season: np.ndarray, released: np.ndarray, sublegal: np.ndarray, counts: np.ndarray
    ) -> "Returns":
        """Return cohorts of standard tags, each released as its `season` opens."""
        cohorts = pd.DataFrame({"label": season.astype(str), "season": season, "period": season - periods.seasons[0]})
        cohorts = cohorts.assign(released=released, high_reward=False, sublegal=sublegal)
        releases = pd.DataFrame({"cohort": cohorts.index, "time": season * 1.0, "length_mm": np.nan, "count": released})
        size = len(periods)
        return cls(periods, cohorts, releases, counts, size, np.full(size, np.nan), np.ones(size), np.zeros(size))

    @property
    def cells(self) -> np.ndarray:
        """One multinomial a cohort: its returns by period and fate, then those never seen again."""
        seen = self.counts.reshape(len(self.counts), -1)
        return np.column_stack([seen, self.cohorts["released"].to_numpy() - seen.sum(axis=1)])

    @property
    def high_reward(self) -> np.ndarray:
        return self.cohorts["high_reward"].to_numpy()

    @property
    def observers_unmeasured(self) -> float:
        """The observers' share of standard returns when their effort is unknown, and otherwise 0."""
        if self.periods.observer_share.any() or not self.by_observers.any():
            return 0.0
        return float(self.by_observers.sum() / self.counts[~self.high_reward].sum())

    def by_cohort(self, values: np.ndarray) -> np.ndarray:
        """Return each cohort's mean of an array with a row for each row of `releases`."""
        totals = np.zeros((len(self.cohorts), values.shape[1]))
        np.add.at(totals, self.releases["cohort"].to_numpy(), values * self.releases[["count"]].to_numpy())
        return totals / np.bincount(self.releases["cohort"], self.releases["count"])[:, None]

    def exposure(self, mixing_months: float = 0.0) -> dict[str, np.ndarray]:
        """Return the shares of each period's fishing that a cohort met, `mixed` and `unmixed`, and of its `time`."""
        released, row = np.unique(self.releases["time"], return_inverse=True)
        mixed_at = released + mixing_months / 12
        parts = {
            "unmixed": self.periods.shares(released, mixed_at)[0],
            "mixed": self.periods.shares(mixed_at)[0],
            "time": self.periods.shares(released)[1],
        }
        watched = np.arange(len(self.periods)) < self.stop
        return {name: self.by_cohort(part[row]) * watched for name, part in parts.items()}

    def until(self, season: int) -> "Returns":
        """Return the data as they stood at the end of a season, in arrays of the same shape."""
        stop = min(self.stop, int(np.searchsorted(self.periods.season, season, side="right")))
        watched = np.arange(len(self.periods)) < stop
        cohorts = self.cohorts.assign(released=self.cohorts["released"].where(self.cohorts["period"] < stop, 0))
        counts, observed = self.counts * watched[:, None], self.by_observers * watched
        return replace(self, cohorts=cohorts, counts=counts, stop=stop, by_observers=observed)

    def matrix(self, by_size: bool = False) -> pd.DataFrame:
        """Return the recovery matrix by season, with fates and rewards added together."""
        seasons = self.periods.seasons
        table = pd.DataFrame(self.counts.sum(axis=2) @ self.periods.in_season, columns=seasons.tolist())
        table.insert(0, "released", self.cohorts["released"].to_numpy())
        keys = [self.cohorts["season"].rename("release_year")]
        if by_size:
            keys.append(self.cohorts["sublegal"].map({False: "legal", True: "sublegal"}).rename("size_class"))
        table = table.groupby(keys).sum().reset_index()
        table[seasons.tolist()] = table[seasons.tolist()].where(seasons >= table[["release_year"]].to_numpy())
        return table
