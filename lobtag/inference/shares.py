"""Proportions, with score intervals that still hold when a count is zero."""

from math import inf, sqrt

from .intervals import Interval, critical_value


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
