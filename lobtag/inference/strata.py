"""The Mantel-Haenszel ratio of two rates, with a score interval that still holds when a count is zero."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from .intervals import Interval, critical_value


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
