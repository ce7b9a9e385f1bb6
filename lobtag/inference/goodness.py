"""How well multinomial cells are fitted: residuals, Pearson's test and the overdispersion c-hat."""

from dataclasses import dataclass
from math import nan

import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

POOR_FIT = 0.01  # the p-value below which a model is taken not to fit
_OVERDISPERSED = 0.05
_LEAST_EXPECTED = 2.0


@dataclass(frozen=True)
class Goodness:
    """Pearson's chi-square and the deviance over pooled cells. With no degrees of freedom there is no test."""

    chi_square: float
    df: int
    deviance: float

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.df, self.chi_square)) if self.df > 0 else nan

    @property
    def c_hat(self) -> float:
        return self.chi_square / self.df if self.df > 0 else nan

    @property
    def inflation(self) -> float:
        """c-hat if the test fails at 5%, and otherwise 1. Inflating for every chance excess would be too cautious."""
        return max(self.c_hat, 1.0) if self.p_value < _OVERDISPERSED else 1.0


def _pool(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Return (observed, expected) for runs of neighbouring cells that each expect enough for the test."""
    pools, running = [], np.zeros(2)
    for cell in np.column_stack([observed, expected]):
        running = running + cell
        if running[1] >= _LEAST_EXPECTED:
            pools.append(running)
            running = np.zeros(2)
    return np.array([*pools[:-1], pools[-1] + running] if pools else [running])


def goodness_of_fit(observed: np.ndarray, expected: np.ndarray, parameters: int) -> Goodness:
    """Test rows of counts against their expectations, pooling sparse cells along each row."""
    rows = [_pool(seen, due) for seen, due in zip(observed, expected, strict=True) if due.sum() > 0]
    if not rows:
        return Goodness(nan, 0, nan)
    seen, due = np.concatenate(rows).T
    df = max(seen.size - len(rows) - parameters, 0)
    return Goodness(float(np.sum((seen - due) ** 2 / due)), df, float(2 * np.sum(xlogy(seen, seen / due))))


def residual_frame(observed: np.ndarray, expected: np.ndarray) -> pd.DataFrame:
    """Return the Pearson residual of every cell that can hold a count."""
    row, cell = np.nonzero((expected > 0) | (observed > 0))
    seen, due = observed[row, cell], expected[row, cell]
    with np.errstate(divide="ignore"):
        residual = (seen - due) / np.sqrt(due)
    return pd.DataFrame({"row": row, "cell": cell, "observed": seen, "expected": due, "residual": residual})
