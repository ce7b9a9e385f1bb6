"""Quantities computed from a fit, with their intervals, and their average over models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isnan, nan

import numpy as np
from numpy.typing import ArrayLike

from ..results import Estimate
from .links import Link

NOT_ESTIMABLE = "not estimable: the data cannot separate it from other parameters, or say nothing about it"


@dataclass(frozen=True, eq=False)
class Derived:
    """One or more quantities, as flat arrays that are NaN where the data cannot estimate them.

    `variance_parts` splits each variance between `returns` (sampling) and the inputs.
    """

    value: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    covariance: np.ndarray
    level: float
    link: Link
    methods: Sequence[str]
    model: str = ""
    doubts: Sequence[str] = ()
    variance_parts: Mapping[str, np.ndarray] = field(default_factory=dict)

    @property
    def se(self) -> np.ndarray:
        return np.sqrt(np.maximum(np.diag(self.covariance), 0.0))

    def variance_shares(self, i: int = 0) -> dict[str, float]:
        """Return the share of one quantity's variance that is owed to the returns and to each input."""
        total = sum(part[i] for part in self.variance_parts.values())
        return {name: float(part[i] / total) if total > 0 else nan for name, part in self.variance_parts.items()}

    def estimates(
        self, quantity: str, groups: Sequence[str] = ("",), unit: str = "", selected: bool = False
    ) -> list[Estimate]:
        """Return one result row a quantity. The rows of a doubtful fit say so in `method`."""
        doubt = f"; doubtful fit: {', '.join(self.doubts)}" if self.doubts else ""
        numbers = np.column_stack([self.value, self.se, self.lower, self.upper]).tolist()
        rows = []
        for (value, se, lower, upper), method, group in zip(numbers, self.methods, groups, strict=True):
            how = (NOT_ESTIMABLE if isnan(value) else method) + doubt
            rows.append(Estimate(quantity, value, se, lower, upper, self.level, unit, how, self.model, group, selected))
        return rows


def wald_method(link: Link) -> str:
    """Return the words for a delta-method interval."""
    return "delta method" if link.name == "identity" else f"delta method, {link.name} scale"


def average(quantities: Sequence[Derived], weights: ArrayLike) -> Derived:
    """Return the weighted mean over models, with a variance that includes their disagreement.

    The variance is Burnham and Anderson's (2004) unconditional one. A model that cannot estimate a quantity is left
    out of its mean; when such models hold half of the weight or more, the mean is not estimable either.
    """
    values = np.array([quantity.value for quantity in quantities])
    given = np.asarray(weights, dtype=float) / np.sum(weights)
    shares = np.where(np.isnan(values), 0.0, given[:, None])
    held = shares.sum(axis=0)
    shares = shares / np.where(held > 0.5, held, nan)
    mean = np.sum(shares * np.nan_to_num(values), axis=0)
    gaps = np.nan_to_num(values - mean)
    covariance = np.zeros((mean.size, mean.size))
    parts: dict[str, np.ndarray] = {"returns": np.sum(shares * gaps**2, axis=0)}
    for quantity, share, gap in zip(quantities, shares, gaps, strict=True):
        covariance += np.sqrt(np.outer(share, share)) * (np.nan_to_num(quantity.covariance) + np.outer(gap, gap))
        for name, part in quantity.variance_parts.items():
            parts[name] = parts.get(name, 0.0) + share * np.nan_to_num(part)
    first = quantities[0]
    lower, upper = first.link.interval(mean, np.sqrt(np.diag(covariance)), first.level)
    weighty = [quantity for quantity, weight in zip(quantities, given, strict=True) if weight > 0.01]
    doubts = sorted({doubt for quantity in weighty for doubt in quantity.doubts})
    methods = [f"model average, {wald_method(first.link)}"] * mean.size
    return Derived(mean, lower, upper, covariance, first.level, first.link, methods, "model average", doubts, parts)
