"""How reporting rises with the reward: a logistic curve, which does not assume that any reward is enough."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from ...inference.intervals import Interval, critical_value

_TOP_RATES = np.concatenate([np.linspace(0.05, 0.9, 52), expit(np.linspace(2.3, 14, 60))])
_RATIO_STEPS = np.linspace(-4, 4, 49)


def reward_curve(
    amounts: np.ndarray, returns: np.ndarray, released: np.ndarray, ratio: Interval, level: float, returned: float = 0.0
) -> pd.DataFrame:
    """Return the curve from the least reward to the largest: reward, estimate, lower, upper.

    `returns` and `released` are by cohort and amount, and `ratio` is the smallest amount's rate over the largest's.
    Given a cohort's total, its returns fall among the amounts in proportion to releases × reporting, whatever the
    fishing. The top of the curve is often barely identified, so the likelihood is mapped rather than climbed.
    It cannot be below the share of those tags `returned`. A curve that is best at that floor has not levelled off, and
    its height is not estimable: the estimates are then NaN.
    """
    ratios = np.minimum(ratio.estimate * np.exp(_RATIO_STEPS * ratio.se / ratio.estimate), 1.0)
    tops = _TOP_RATES[min(returned, _TOP_RATES[-2]) <= _TOP_RATES]
    top = np.repeat(tops, len(ratios))
    intercept = logit(np.tile(ratios, len(tops)) * top)
    slope = (logit(top) - intercept) / (amounts[-1] - amounts[0])

    def rates(rewards: np.ndarray) -> np.ndarray:
        return expit(intercept[:, None] + slope[:, None] * (rewards - amounts[0]))

    at_amounts = rates(amounts)
    likelihood = np.log(at_amounts) @ returns.sum(axis=0) - np.log(at_amounts @ released.T) @ returns.sum(axis=1)
    rewards = np.linspace(amounts[0], amounts[-1], 51)
    curves = rates(rewards)
    plausible = curves[2 * (likelihood.max() - likelihood) <= critical_value(level) ** 2]
    best = curves[likelihood.argmax()] if top[likelihood.argmax()] > tops[0] else np.nan
    return pd.DataFrame(
        {"reward": rewards, "estimate": best, "lower": plausible.min(axis=0), "upper": plausible.max(axis=0)}
    )
