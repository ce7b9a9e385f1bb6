"""The ratio of two recapture rates, newly tagged over tagged before, with its score interval.

Arrays have triplets on their last axis, which is pooled with Mantel-Haenszel weights. With one triplet the estimate is
Eq. 1 and the interval is Koopman's (1984); with more it is the stratified score interval of Miettinen and Nurminen
(1985), without their small-sample factor.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

_LOG_RATIO_LIMIT = 25.0
_BISECTIONS = 44


class Groups(NamedTuple):
    """The sizes of the two groups released on the second survey, and how many of each the third caught."""

    new: np.ndarray
    new_caught: np.ndarray
    old: np.ndarray
    old_caught: np.ndarray

    @classmethod
    def of(cls, triplets: pd.DataFrame) -> "Groups":
        """Take the counts of a table of triplets."""
        return cls(*(triplets[name].to_numpy(float) for name in ("n2", "r32", "r21", "r321")))

    def separately(self) -> "Groups":
        """Put each triplet on a row of its own, so that none are pooled."""
        return Groups(*(counts[..., None] for counts in self))

    @property
    def weight(self) -> np.ndarray:
        """Each triplet's Mantel-Haenszel weight, which is 0 if either group is empty."""
        return self.new * self.old / np.maximum(self.new + self.old, 1)

    @property
    def rates(self) -> tuple[np.ndarray, np.ndarray]:
        """The shares caught of the new and the old group."""
        return self.new_caught / np.maximum(self.new, 1), self.old_caught / np.maximum(self.old, 1)


def estimate(groups: Groups) -> np.ndarray:
    """Return the ratio, or NaN where no animal of the old group was caught again."""
    new, old = ((groups.weight * rate).sum(axis=-1) for rate in groups.rates)
    return np.divide(new, old, out=np.full_like(new, np.nan), where=old > 0)


def score(groups: Groups, ratio: "np.ndarray | float") -> tuple[np.ndarray, np.ndarray]:
    """Return each triplet's score for a ratio, and the score's variance were that ratio true."""
    ratio = np.asarray(ratio)[..., None]
    new, new_caught, old, old_caught = groups
    # The old group's likeliest rate under this ratio is the smaller root of a quadratic.
    linear, caught = ratio * (new + old_caught) + new_caught + old, new_caught + old_caught
    root = np.sqrt(np.maximum(linear**2 - 4 * ratio * (new + old) * caught, 0))
    old_rate = 2 * caught / np.maximum(linear + root, np.finfo(float).tiny)
    new_rate = ratio * old_rate
    variance = new_rate * (1 - new_rate) / np.maximum(new, 1) + ratio**2 * old_rate * (1 - old_rate) / np.maximum(
        old, 1
    )
    observed_new, observed_old = groups.rates
    return groups.weight * (observed_new - ratio * observed_old), groups.weight**2 * np.maximum(variance, 0)


def interval(groups: Groups, critical: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the ratios whose score is `critical` standard errors from 0. Without information these are 0 and ∞."""
    side = np.array([1, -1]).reshape(2, *[1] * (groups.new.ndim - 1))
    # Both limits are bisected together, each from the far end of its own side towards the estimate.
    start = np.broadcast_to(-side * _LOG_RATIO_LIMIT, (2, *groups.new.shape[:-1]))
    rejected, accepted = start, -start
    for _ in range(_BISECTIONS):
        middle = (rejected + accepted) / 2
        value, variance = (part.sum(axis=-1) for part in score(groups, np.exp(middle)))
        too_far = side * value > critical * np.sqrt(variance)
        rejected, accepted = np.where(too_far, middle, rejected), np.where(too_far, accepted, middle)
    least, most = np.exp(np.where(rejected == start, start * np.inf, accepted))
    return least, most


def standard_error(groups: Groups) -> np.ndarray:
    """Return the standard error of the ratio, or NaN where there is none."""
    spread = np.sqrt(score(groups, estimate(groups))[1].sum(axis=-1))
    slope = (groups.weight * groups.rates[1]).sum(axis=-1)
    return np.divide(spread, slope, out=np.full_like(slope, np.nan), where=spread > 0)
