"""Weights that put back the fast growers that fishing removed before they could be measured."""

import numpy as np

_MOST_WEIGHT = 2.0  # a misread length must not count many times over


def thinning_weights(
    length: np.ndarray, new_length: np.ndarray, months: np.ndarray, minimum_size_mm: float, fishing_mortality: float
) -> np.ndarray:
    """Weight each animal released under the minimum size by the inverse of its chance of outlasting the fishing.

    One that grew fast was open to fishing for longer. Its exposure is read off its own two lengths, and is taken
    relative to that of an animal growing at the usual pace, so that the weights stay near 1.
    """
    small = (length < minimum_size_mm) & (months > 0)
    weights = np.ones(len(length))
    if small.any():
        gap, liberty = minimum_size_mm - length[small], months[small]
        pace = (new_length - length)[small] / liberty

        def exposure(mm_a_month: np.ndarray | float) -> np.ndarray:
            return np.maximum(liberty - gap / np.maximum(mm_a_month, 1e-9), 0) / 12

        weights[small] = np.exp(fishing_mortality * (exposure(pace) - exposure(float(np.median(pace)))))
    return weights.clip(1 / _MOST_WEIGHT, _MOST_WEIGHT)
