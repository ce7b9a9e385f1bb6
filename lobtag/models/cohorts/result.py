"""What the results of the Brownie and two-size models share."""

from abc import abstractmethod
from dataclasses import replace
from math import nan
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...results import results_frame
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

    def latest_of(self, fitted: Candidate) -> float:
        """Return one fit's harvest rate in the season of the headline."""
        rates, first = fitted.values().get("harvest_rate"), self.models.returns.periods.first
        return nan if rates is None or self.headline is None else float(rates[1 + self.headline["season"] - first])

    @abstractmethod
    def _freed(self, terms: dict[str, str]) -> dict[str, str]:
        """Return a model's terms with each season's fishing free."""

    def with_seasons_free(self) -> pd.DataFrame | None:
        models = self.models
        weighty = [each for each, weight in zip(models.candidates, models.weights, strict=True) if weight > 0.01]
        if all(self._freed(each.terms) == each.terms for each in weighty):
            return None
        name = "".join(f"{rate}({how})" for rate, how in self._freed(models.leading.terms).items())
        free = self._fit_one(name, models.returns, self.assumed).with_c_hat(models.c_hat)
        return results_frame([] if free.fit.doubts else models.rows(free.quantities(self.level, self.inputs), False))

    def delta_se(self, season: int) -> float:
        return float(self.models.quantities["harvest_rate"].se[1 + season - self.models.returns.periods.first])

    def _refit(self, assumed: Any) -> Refit:
        """The models keep their weights."""
        rows, weights = [], self.models.weights
        for each in np.array(self.models.candidates)[weights > _LEAST_WEIGHT]:
            refit = self._fit_one(each.name, self.models.returns, assumed)
            means = [refit.values().get(name, [nan])[0] for name in ("harvest_rate", "biomass")]
            change = (refit.fit.log_likelihood - each.fit.log_likelihood) / self.models.c_hat
            rows.append([*means, change, self.latest_of(refit)])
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
        parts = self.models.quantities["harvest_rate"].variance_parts
        return {"natural_mortality" if name == "M" else name: part[0] for name, part in parts.items()}
