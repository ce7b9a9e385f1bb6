"""Profile likelihood: hold one parameter, refit the others, and see how far it can move."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite, nan, sqrt

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from .intervals import critical_value
from .optimise import minimise
from .peak import Peak

_MOST_EXPANSIONS = 12
_IMPOSSIBLE = 1e4


@dataclass(frozen=True, eq=False)
class Profile:
    """A likelihood-ratio interval, with the inputs held at their values. `curve` has every point that was tried.

    A limit that the likelihood never sets is the parameter's bound, which may be infinite.
    """

    name: str
    estimate: float
    lower: float
    upper: float
    level: float
    one_sided: bool
    curve: pd.DataFrame

    @property
    def cutoff(self) -> float:
        """The deviance at the limits."""
        return critical_value(self.level) ** 2


class _Walk:
    """Refits along one parameter, each starting from the nearest one already made."""

    def __init__(self, fit: Peak, position: int) -> None:
        self.fit, self.position, self.estimate = fit, position, float(fit.vector[position])
        self.free = fit.free & (np.arange(fit.free.size) != position)
        self.points = {self.estimate: (0.0, fit.vector)}

    def deviance(self, value: float) -> float:
        if value not in self.points:
            start = self.points[min(self.points, key=lambda tried: abs(tried - value))][1].copy()
            start[self.position] = value
            found = minimise(self.fit.model, start, self.free, self.fit.information, target=1e-6)
            rise = 2 * (found.value + self.fit.log_likelihood) / self.fit.c_hat
            self.points[value] = (rise, found.vector if isfinite(rise) else self.fit.vector)
        return self.points[value][0]

    def limit(self, bound: float, step: float, z: float) -> float:
        """Return where the root of the deviance, which is nearly straight, reaches `z` on the way to `bound`."""

        def excess(value: float) -> float:
            gap = sqrt(min(max(self.deviance(value), 0.0), _IMPOSSIBLE)) - z
            return 0.0 if abs(gap) < 2e-4 else gap

        inner = self.estimate
        for _ in range(_MOST_EXPANSIONS):
            if inner == bound:
                break
            outer = min(inner + step, bound) if step > 0 else max(inner + step, bound)
            if excess(outer) >= 0:
                return float(brentq(excess, inner, outer, xtol=1e-7 * abs(step)))
            inner, step = outer, 2 * step
        return bound


def profile_parameter(fit: Peak, position: int, level: float, values: Sequence[float] | None) -> Profile:
    """Return the profile interval of one element; `values` adds points to its curve."""
    layout, walk, z = fit.model.layout, _Walk(fit, position), critical_value(level)
    floor, ceiling = float(layout.lower[position]), float(layout.upper[position])
    se = sqrt(fit.sampling_covariance[position, position]) if fit.estimable[position] else 0.0
    step = 1.1 * z * se or 0.1 * float(layout.magnitude(fit.vector)[position])
    lower, upper = walk.limit(floor, -step, z), walk.limit(ceiling, step, z)
    for value in sorted(
        np.clip([] if values is None else values, floor, ceiling), key=lambda x: abs(x - walk.estimate)
    ):
        walk.deviance(float(value))
    points = sorted((value, rise) for value, (rise, _) in walk.points.items() if isfinite(rise))
    curve = pd.DataFrame(points, columns=["value", "deviance"])
    estimate = walk.estimate if fit.estimable[position] else nan
    return Profile(layout.names[position], estimate, lower, upper, level, lower == floor or upper == ceiling, curve)
