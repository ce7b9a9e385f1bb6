"""An estimate with its limits, and the critical value that every interval uses."""

from dataclasses import dataclass
from math import inf, nan

from scipy.special import ndtri, stdtrit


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
