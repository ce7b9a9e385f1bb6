"""Refit from scattered starting values, to find out whether a fit stopped on a lesser peak."""

import numpy as np
import pandas as pd

from .optimise import minimise
from .peak import Peak


def _scattered(fit: Peak, rng: np.random.Generator, spread: float) -> np.ndarray:
    """Return a start near the estimate, reflected so that it lies well inside the bounds."""
    layout = fit.model.layout
    size = np.minimum(layout.magnitude(fit.vector), layout.upper - layout.lower)
    point = fit.vector + spread * size * rng.standard_normal(size.size)
    point = np.where(point < layout.lower, 2 * layout.lower - point, point)
    point = np.where(point > layout.upper, 2 * layout.upper - point, point)
    return np.where(fit.free, np.clip(point, layout.lower + 0.01 * size, layout.upper - 0.01 * size), fit.vector)


def jitter_fit(fit: Peak, n: int, seed: int, spread: float) -> pd.DataFrame:
    """Return one row a restart; `gain` is its log-likelihood less that of the fit."""
    rows = []
    for number, rng in enumerate(np.random.default_rng(seed).spawn(n), start=1):
        found = minimise(fit.model, _scattered(fit, rng, spread), fit.free, target=1e-6)
        rows.append((number, -found.value, -found.value - fit.log_likelihood, found.converged))
    return pd.DataFrame(rows, columns=["start", "log_likelihood", "gain", "converged"])
