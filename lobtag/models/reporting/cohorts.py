"""Tags of different rewards, compared only with others released at the same time and place."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError, suggest
from ...inference.intervals import Interval
from ...inference.strata import Strata
from ...tables.calendar import season_of

_RETURNS_TO_MEASURE_DISPERSION = 20


@dataclass(frozen=True)
class Cohorts:
    """Each animal's cohort and reward (0 for a standard tag), and each return's animal and season."""

    cohort: np.ndarray
    reward: np.ndarray
    returned: np.ndarray
    season: np.ndarray

    @classmethod
    def of(
        cls, releases: pd.DataFrame, returns: pd.DataFrame, step: str, by: Sequence[str], season_start: str
    ) -> "Cohorts":
        """Group the releases by `step`, a month or a season, and by the columns `by`."""
        for name in by:
            if name not in releases:
                raise InputError(f"The releases have no column '{name}'. {suggest(name, map(str, releases.columns))}")
        dates = releases["date"]
        time = season_of(dates, season_start) if step == "season" else dates.dt.year * 12 + dates.dt.month
        cohort = releases.groupby([time, *(releases[name] for name in by)], dropna=False).ngroup().to_numpy()
        returned = pd.Index(releases["animal"]).get_indexer(returns["animal"])
        season = season_of(returns["date"].to_numpy(), season_start)
        return cls(cohort, releases["reward"].fillna(0).to_numpy(float), returned, season)

    @property
    def standard(self) -> np.ndarray:
        """Whether each tag carries the least reward, which may be none."""
        return self.reward == self.reward.min()

    def holding(self, *kinds: np.ndarray) -> np.ndarray:
        """Mark the animals of every cohort that has some of each kind of animal."""
        size = self.cohort.max() + 1
        return np.all([np.bincount(self.cohort[kind], minlength=size) > 0 for kind in kinds], axis=0)[self.cohort]

    def tally(self, animals: np.ndarray, returns: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, float]:
        """Return each cohort's returns and releases of these animals, and the variance over the mean of one's returns.

        That dispersion is below 1 when most animals can come back only once, and above it when some come back often.
        """
        each = np.bincount(self.returned if returns is None else self.returned[returns], minlength=len(animals))[
            animals
        ]
        cohort, size = self.cohort[animals], self.cohort.max() + 1
        counts, released = np.bincount(cohort, each, size), np.bincount(cohort, minlength=size).astype(float)
        means = counts / np.maximum(released, 1)
        if counts.sum() - means.sum() < _RETURNS_TO_MEASURE_DISPERSION:
            return counts, released, 1.0
        return counts, released, max(float((each @ each - counts @ means) / (counts.sum() - means.sum())), 0.05)

    def compare(
        self, kind: np.ndarray, base: np.ndarray, level: float, returns: np.ndarray | None = None
    ) -> tuple[Strata, Interval]:
        """Return the returns per release of one kind of animal over those of another, counting only `returns`."""
        counts, released, dispersion = self.tally(kind, returns)
        base_counts, base_released, base_dispersion = self.tally(base, returns)
        both = (released > 0) & (base_released > 0)
        strata = Strata(counts[both], released[both], base_counts[both], base_released[both])
        return strata, strata.ratio(level, dispersion, base_dispersion)
