"""Rates by season and area, whichever model made them."""

from abc import abstractmethod
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ...results import Estimate, results_frame
from ..inputs import TagInputs
from ..result import Result


class Refit(NamedTuple):
    """The means over seasons when something is assumed otherwise, and what that costs the fit."""

    harvest_rate: float
    biomass: float
    log_likelihood_change: float


class StockResult(Result):
    """A fitted stock model. The shared diagnostics need only the methods that it must supply."""

    if TYPE_CHECKING:  # each is a field in one model and a property in another

        @property
        def inputs(self) -> TagInputs: ...
        @property
        def level(self) -> float: ...
        @property
        def selected(self) -> pd.DataFrame: ...

    @abstractmethod
    def value_of(self, name: str) -> float:
        """Return a tag input, or `natural_mortality`, as the model has it."""

    @abstractmethod
    def holding(self, name: str, value: float) -> Refit:
        """Refit with a tag input, or `natural_mortality`, held at another value."""

    @abstractmethod
    def until(self, season: int | None = None) -> pd.Series:
        """Return the harvest rate, or else survival, by season from the data up to one. Empty if they are too few."""

    @abstractmethod
    def variance_parts(self) -> dict[str, float]:
        """Split the variance of the mean harvest rate between the `returns` and the inputs."""

    def row(self, quantity: str, group: str = "") -> pd.Series:
        """Return one selected row, blank if there is none."""
        rows = self.selected
        found = rows[(rows["quantity"] == quantity) & (rows["group"] == group)]
        return (found if len(found) else results_frame([Estimate(quantity, np.nan)])).iloc[0]


def by_season(rows: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Return a quantity's result rows for the whole fishery in each season, with `season`."""
    rows = rows[(rows["quantity"] == quantity) & rows["group"].astype(str).str.fullmatch(r"year=\d+")]
    return rows.assign(season=rows["group"].astype(str).str[5:].astype(int)).sort_values("season")
