"""What the results of the Brownie and two-size models share."""

from abc import abstractmethod
from dataclasses import replace
from math import nan
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..inputs import TagInputs
from ..stock.fishery import Fishery
from ..stock.result import Refit, StockResult
from .candidate import Candidate
from .comparison import Comparison
from .returns import Returns

_LEAST_WEIGHT = 1e-4


class CohortResult(StockResult):
    """A set of fitted `models`, and what they `assumed`."""

    if TYPE_CHECKING:

        @property
        def models(self) -> Comparison: ...
        @property
        def assumed(self) -> Any: ...

    @abstractmethod
    def _fit_one(self, name: str, returns: Returns, assumed: Any) -> Candidate: ...

    @property
    def inputs(self) -> TagInputs:
        return self.models.inputs

    @property
    def fishery(self) -> Fishery:
        return self.models.returns.fishery

    @property
    def level(self) -> float:
        return self.models.level

    def value_of(self, name: str) -> float:
        return self.row(name)["estimate"] if name == "natural_mortality" else self.inputs[name].estimate

    def holding(self, name: str, value: float) -> Refit:
        change = {name: value} if name == "natural_mortality" else {"inputs": self.inputs.holding(name, value)}
        return self._refit(replace(self.assumed, **change))

    def _refit(self, assumed: Any) -> Refit:
        """The models keep their weights."""
        rows, weights = [], self.models.weights
        for each in np.array(self.models.candidates)[weights > _LEAST_WEIGHT]:
            refit = self._fit_one(each.name, self.models.returns, assumed)
            means = [refit.values().get(name, [nan])[0] for name in ("harvest_rate", "biomass")]
            rows.append([*means, (refit.fit.log_likelihood - each.fit.log_likelihood) / self.models.c_hat])
        averaged: Any = np.ma.average(np.ma.masked_invalid(rows), axis=0, weights=weights[weights > _LEAST_WEIGHT])
        return Refit(*averaged.filled(nan).tolist())

    def until(self, season: int | None = None) -> pd.Series:
        fitted, returns = self.models.leading, self.models.returns
        quantity, seasons = "harvest_rate" if "harvest_rate" in fitted.known else "survival", returns.periods.seasons
        if season is None:
            return pd.Series(fitted.values()[quantity][1:], seasons, name=quantity)
        if season == seasons[0]:  # one season alone cannot tell fishing from natural deaths
            return pd.Series(dtype=float)
        fitted = self._fit_one(fitted.name, returns.until(season), self.assumed)
        return pd.Series(fitted.values()[quantity][1:], seasons)[(seasons <= season) & (not fitted.fit.doubts)]

    def variance_parts(self) -> dict[str, float]:
        return {name: part[0] for name, part in self.models.quantities["harvest_rate"].variance_parts.items()}
