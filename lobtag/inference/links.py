"""Scales on which an interval is made symmetric, so that it stays inside the quantity's range."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, isfinite

import numpy as np
from scipy.special import expit, logit

from .intervals import critical_value

Transform = Callable[[np.ndarray], np.ndarray]

# Beside a bound the link's slope explodes, and the back-transformed interval spans the whole range.
_LARGEST_LINK_SE = 1.5


@dataclass(frozen=True)
class Link:
    """A transformation, its inverse, its derivative and the range that it maps.

    `fallback` is the scale to use beside a bound; by default, the quantity's own.
    """

    name: str
    forward: Transform
    inverse: Transform
    slope: Transform
    lower: float = -inf
    upper: float = inf
    fallback: "Link | None" = None

    def spread(self, value: np.ndarray, se: np.ndarray) -> np.ndarray:
        """Return the standard error on this scale, infinite on or beyond a bound."""
        with np.errstate(all="ignore"):
            return np.where((value > self.lower) & (value < self.upper), se * self.slope(value), inf)

    def interval(self, value: np.ndarray, se: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
        """Return Wald limits on this scale; beside a bound, those of the fallback, cut off at the bound."""
        z, spread = critical_value(level), self.spread(value, se)
        usable = (spread <= _LARGEST_LINK_SE) & (se > 0)
        floor, ceiling = np.minimum(self.lower, value), np.maximum(self.upper, value)
        plain = self.fallback or _LINKS["identity"]
        with np.errstate(all="ignore"):
            lower, upper = (np.where(usable, self._shift(value, n * se), plain._shift(value, n * se)) for n in (-z, z))
        known = np.where(np.isnan(value + se), np.nan, 1.0)
        return known * np.fmax(lower, floor), known * np.fmin(upper, ceiling)

    def _shift(self, value: np.ndarray, distance: np.ndarray) -> np.ndarray:
        return np.where(distance == 0, value, self.inverse(self.forward(value) + distance * self.slope(value)))


def _log(lower: float) -> Link:
    return Link("log", lambda x: np.log(x - lower), lambda y: lower + np.exp(y), lambda x: 1 / (x - lower), lower)


def _logit(lower: float, upper: float) -> Link:
    width = upper - lower
    return Link(
        "logit",
        lambda x: logit((x - lower) / width),
        lambda y: lower + width * expit(y),
        lambda x: width / ((x - lower) * (upper - x)),
        lower,
        upper,
    )


_LINKS = {
    "identity": Link("identity", np.asarray, np.asarray, np.ones_like),
    "log": _log(0.0),
    "logit": _logit(0.0, 1.0),
    "cloglog": Link(
        "cloglog",
        lambda x: np.log(-np.log1p(-x)),
        lambda y: -np.expm1(-np.exp(y)),
        lambda x: -1 / ((1 - x) * np.log1p(-x)),
        0.0,
        1.0,
        # A share near 1 can have a tiny standard error though the rate behind it is hardly known.
        Link("hazard", lambda x: -np.log1p(-x), lambda y: -np.expm1(-y), lambda x: 1 / (1 - x)),
    ),
}


def named_link(name: str) -> Link:
    """Return the link called identity, log, logit or cloglog."""
    return _LINKS[name]


def link_for_bounds(lower: float, upper: float) -> Link:
    """Return logit for two bounds, log for a lower bound alone, and identity otherwise."""
    if isfinite(lower) and lower < upper:
        return _logit(lower, upper) if isfinite(upper) else _log(lower)
    return _LINKS["identity"]
