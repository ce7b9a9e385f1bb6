"""Proportions and stratified ratios, with score intervals that still hold when a count is zero."""

from dataclasses import dataclass
from math import inf, nan, sqrt

import numpy as np
from scipy.special import ndtri, stdtrit

__all__ = ["Interval", "Strata", "proportion", "share_with_variance"]


@dataclass(frozen=True)
class Interval:
    """An estimate with its standard error and limits. All are NaN when nothing could be estimated."""

    estimate: float = nan
    se: float = nan
    lower: float = nan
    upper: float = nan

    def capped(self) -> "Interval":
        """Return the interval of a ratio that cannot truly exceed 1."""
        return Interval(min(self.estimate, 1.0), self.se, min(self.lower, 1.0), min(self.upper, 1.0))


def critical_value(level: float, df: float = inf) -> float:
    """Return the two-sided quantile of Student's t, or of the normal for infinite `df`."""
    return float(ndtri((1 + level) / 2) if df == inf else stdtrit(df, (1 + level) / 2))


def proportion(share: float, size: float, level: float = 0.95, df: float = inf) -> Interval:
    """Return Wilson's interval for a share of `size` independent trials, which need not be a whole number.

    At 0 and 1 the usual standard error is zero, so the one implied by the interval is given.
    """
    z = critical_value(level, df)
    pull = z**2 / size
    variance = share * (1 - share) / size
    centre, reach = (share + pull / 2) / (1 + pull), z * sqrt(variance + pull / (4 * size)) / (1 + pull)
    lower, upper = centre - reach if share > 0 else 0.0, centre + reach if share < 1 else 1.0
    return Interval(share, sqrt(variance) or (upper - lower) / z, lower, upper)


def share_with_variance(share: float, variance: float, most: float, level: float = 0.95, df: float = inf) -> Interval:
    """Return Wilson's interval at the number of independent trials that would give this variance, up to `most`."""
    share = min(max(share, 0.0), 1.0)
    spread = share * (1 - share)
    return proportion(share, spread / variance if 0 < spread < most * variance else most, level, df)


@dataclass(frozen=True)
class Strata:
    """Two counts in each stratum, each with its exposure (tags released, or pots lifted), which must be positive."""

    count: np.ndarray
    exposure: np.ndarray
    base_count: np.ndarray
    base_exposure: np.ndarray

    @property
    def _part(self) -> np.ndarray:
        return self.exposure / (self.exposure + self.base_exposure)

    def scores(self, ratio: float) -> tuple[np.ndarray, np.ndarray]:
        """Return each stratum's departure from a common ratio of rates, and its variance for Poisson counts."""
        part = self._part
        departure = self.count * (1 - part) - ratio * self.base_count * part
        return departure, ratio * (self.count + self.base_count) * part * (1 - part)

    def expected_base(self, ratio: float) -> float:
        """Return how many of all the counts would be base counts at this ratio."""
        part = self._part
        return float((self.count + self.base_count) @ ((1 - part) / (ratio * part + 1 - part)))

    def ratio(self, level: float = 0.95, dispersion: float = 1.0, base_dispersion: float | None = None) -> Interval:
        """Return the Mantel-Haenszel ratio of the rate to the base rate, with its score interval.

        A dispersion is a count's variance over its mean. With no base count there is no estimate.
        """
        part = self._part
        above, below = float(self.count @ (1 - part)), float(self.base_count @ part)
        if below == 0:
            return Interval()
        ratio, z = above / below, critical_value(level)
        weight = self.scores(1.0)[1]
        if base_dispersion is not None:
            from_base = ratio * part / (ratio * part + 1 - part)
            weight = weight * (1 - from_base + from_base * base_dispersion / dispersion)
        spread = dispersion * float(weight.sum()) / below**2
        # The limits solve (ratio - limit)² = z² × spread × limit, so their product is ratio².
        middle = ratio + z**2 * spread / 2
        upper = middle + sqrt(middle**2 - ratio**2)
        return Interval(ratio, sqrt(spread * ratio) or upper / z, ratio**2 / upper, upper)
