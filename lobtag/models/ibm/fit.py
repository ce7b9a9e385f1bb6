"""The fitted individual-based model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ...inference import Derived, Fit
from ...inference.scores import Penalties, fit_scored
from ...results import Check, results_frame
from ..inputs import TagInputs
from . import checks, outputs
from .diagnostics import Diagnostics, diagnose
from .harvest import Harvest
from .likelihood import unweighted_components
from .model import build_model, reporting_basis
from .records import Records
from .thinning import is_thinned, with_thinning


@dataclass(frozen=True, eq=False)
class IbmFit:
    """`basis` says what set the reporting rate: `observers`, `given`, `rewards`, `not needed` or `nothing`."""

    records: Records
    inputs: TagInputs
    basis: str
    fit: Fit
    penalties: Penalties
    level: float = 0.95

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

    @cached_property
    def _estimates(self) -> pd.DataFrame:
        return results_frame(outputs.estimates(self))

    def estimates(self) -> pd.DataFrame:
        """Return every result, as rows of results.csv. What cannot be estimated is NaN, with the reason."""
        return self._estimates.copy()

    def checks(self, jitter: pd.DataFrame | None = None) -> list[Check]:
        """Check convergence, what the data can support, and the fit to the returns."""
        return checks.all_checks(self, jitter)


def fit_ibm(records: Records, inputs: TagInputs, reporting_given: bool = False, level: float = 0.95) -> IbmFit:
    """Fit the model. Double tags replace the inputs' tag loss, and observers their reporting rate.

    Without observers the reporting rate of `inputs` is used only if `reporting_given`.
    """
    basis = reporting_basis(records, reporting_given)
    model, penalties = build_model(records, inputs, basis)
    reweighted = partial(with_thinning, records, model.data) if is_thinned(records) else None
    return IbmFit(records, inputs, basis, fit_scored(model, reweighted), penalties, level)
