"""Weights that put back the fast growers that fishing removed before they could be measured."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from .curves import Spread

_MOST_WEIGHT = 2.0  # a misread length must not count many times over
_TINY_MM = 1e-9


def thinning_weights(
    measured: pd.DataFrame,
    minimum_size_mm: float,
    fishing_mortality: float,
    a_month_on: Callable[[np.ndarray], np.ndarray],
    scatter: np.ndarray,
) -> np.ndarray:
    """Weight each animal released under the minimum size by the inverse of its chance of outlasting the fishing.

    One that grew fast was open to fishing for longer. It is taken to have followed the fitted curve, `a_month_on`,
    at its own multiple of the expected increment. The weight is relative to a multiple of 1, so that it stays near 1.
    """
    length, new_length, months = measured[["length", "new_length", "months"]].to_numpy(dtype=float).T
    path = [length]
    for _ in range(int(months.max()) + 1):
        path.append(a_month_on(path[-1]))
    grown, monthly = np.array(path[:-1]) - length, np.maximum(np.diff(path, axis=0), _TINY_MM)
    expected = (monthly * (months - np.arange(len(monthly))[:, None]).clip(0, 1)).sum(axis=0)
    spread = Spread(expected, scatter)
    # The part of a residual that is error of measurement did not speed the animal up.
    own = expected + (new_length - length - expected) * spread.variance / spread.measured

    def years_fished(needed: np.ndarray) -> np.ndarray:
        return np.maximum(months - ((needed - grown) / monthly).clip(0, 1).sum(axis=0), 0) / 12

    gap = np.maximum(minimum_size_mm - length, 0)
    longer = years_fished(gap * expected / np.maximum(own, _TINY_MM)) - years_fished(gap)
    return np.exp(fishing_mortality * longer).clip(1 / _MOST_WEIGHT, _MOST_WEIGHT)
