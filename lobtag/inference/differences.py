"""Derivatives by finite differences, for functions that are not worth compiling."""

from collections.abc import Callable

import numpy as np

from .layout import Layout

_RELATIVE_STEP = 1e-5


def jacobian(
    function: Callable[[np.ndarray], np.ndarray], vector: np.ndarray, layout: Layout, wanted: np.ndarray
) -> np.ndarray:
    """Return d function / d vector, zero outside the `wanted` columns, without stepping over a bound."""
    centre = function(vector)
    result = np.zeros((centre.size, vector.size))
    steps = _RELATIVE_STEP * layout.magnitude(vector)
    for position in np.flatnonzero(wanted):
        step = np.zeros_like(vector)
        step[position] = steps[position]
        room_above = vector[position] + steps[position] <= layout.upper[position]
        if room_above and vector[position] - steps[position] >= layout.lower[position]:
            change = function(vector + step) - function(vector - step)
        else:
            step *= 1 if room_above else -1
            change = 4 * (function(vector + step) - centre) - (function(vector + 2 * step) - centre)
        result[:, position] = change / (2 * step[position])
    return result
