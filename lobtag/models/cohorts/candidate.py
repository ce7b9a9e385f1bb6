"""One fitted model of the returns, and its rates season by season."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...inference import Derived, Fit
from ...inference.links import Link, named_link
from ..inputs import TagInputs

# By quantity, an array whose last axis is the seasons. Any leading axes of the parameters are kept.
Rates = Callable[[dict[str, Any]], dict[str, np.ndarray]]

NOT_NEGATIVE = replace(named_link("identity"), lower=0.0)
SURVIVAL = replace(named_link("log"), upper=1.0)


def _with_mean(by_season: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Put the mean of the `known` seasons before the seasons themselves."""
    values = np.where(known, by_season, np.nan)
    return np.concatenate([values[..., known if known.any() else [0]].mean(axis=-1, keepdims=True), values], axis=-1)


@dataclass(frozen=True, eq=False)
class Candidate:
    """One fitted model. `unknown` marks the elements of its vector that the design cannot estimate."""

    fit: Fit
    terms: dict[str, str]
    rates: Rates
    unknown: np.ndarray
    links: dict[str, Link]

    @property
    def name(self) -> str:
        return self.fit.model.name

    def with_c_hat(self, c_hat: float) -> "Candidate":
        """Return this model with its ranking and intervals allowing for overdispersion."""
        return replace(self, fit=self.fit.with_c_hat(c_hat))

    @cached_property
    def known(self) -> dict[str, np.ndarray]:
        """By quantity, the seasons for which it can be estimated."""
        blanked = self.fit.model.layout.unpack(np.where(self.unknown, np.nan, self.fit.vector))
        with np.errstate(all="ignore"):
            return {name: np.isfinite(values) for name, values in self.rates(blanked).items()}

    def values(self, p: dict[str, Any] | None = None) -> dict[str, np.ndarray]:
        """Return each quantity's mean over seasons and then its seasons, at the estimate unless `p` is given."""
        with np.errstate(all="ignore"):
            rates = self.rates(self.fit.values if p is None else p)
        return {name: _with_mean(values, self.known[name]) for name, values in rates.items()}

    def quantities(self, level: float, inputs: TagInputs) -> dict[str, Derived]:
        """Return `values` with delta-method intervals, which include the inputs' error."""
        sources = inputs.sources_of_error(self.fit.model.layout.input_names)
        every = self.fit.derive(lambda p: np.concatenate(list(self.values(p).values())), level=level, sources=sources)
        parts = np.arange(every.value.size).reshape(len(self.known), -1)
        links = [self.links.get(name.removesuffix("_so_far"), named_link("log")) for name in self.known]
        return {name: _part(every, at, link) for name, at, link in zip(self.known, parts, links, strict=True)}


def _part(whole: Derived, at: np.ndarray, link: Link) -> Derived:
    value, covariance = whole.value[at], whole.covariance[np.ix_(at, at)]
    lower, upper = link.interval(value, whole.se[at], whole.level)
    parts = {name: part[at] for name, part in whole.variance_parts.items()}
    return replace(
        whole, value=value, lower=lower, upper=upper, covariance=covariance, link=link,
        methods=["delta method"] * len(at), variance_parts=parts,
    )  # fmt: skip
