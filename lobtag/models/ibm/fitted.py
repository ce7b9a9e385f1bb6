"""The individual-based model at its estimates, from which its result rows and checks are made."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...inference import Derived, Fit
from ...inference.scores import Penalties
from ..inputs import TagInputs
from ..stock.fishery import Fishery
from .diagnostics import Diagnostics, diagnose
from .harvest import Harvest
from .likelihood import unweighted_components
from .records import Records


@dataclass(frozen=True, eq=False)
class Fitted:
    """`basis` says what set the reporting rate: `observers`, `given`, `rewards`, `not needed` or `nothing`."""

    records: Records
    inputs: TagInputs
    basis: str
    fit: Fit
    penalties: Penalties
    level: float = 0.95

    @property
    def fishery(self) -> Fishery:
        return self.records.fishery

    @cached_property
    def harvest(self) -> Harvest:
        return Harvest.of(self.records)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """The likelihood by part, growth residuals, and returns observed and expected."""
        return diagnose(self.records, self.fit)

    @cached_property
    def log_likelihood(self) -> float:
        """Without the penalties and weights."""
        return float(sum(unweighted_components(self.fit).values()))

    def derive(self, function: Callable[[dict[str, Any]], Any], link: str = "identity") -> Derived:
        """Return a function of the parameters with its interval."""
        return self.fit.derive(function, link, self.level)

    def average_harvest_rate(self, values: dict[str, Any] | None = None) -> float:
        """Return the mean of the seasons' harvest rates, at the estimates or at other values of the parameters."""
        return np.nan if self.basis == "nothing" else self.harvest.average(values or self.fit.values, "harvest_rate")
