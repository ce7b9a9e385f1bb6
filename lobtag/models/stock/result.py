"""Rates by season and area, whichever model made them."""

from abc import abstractmethod
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ...results import Check, Estimate, results_frame
from ..inputs import TagInputs
from ..result import Result
from .fishery import Fishery
from .rates import SO_FAR
from .stated import Fact

UNDERSTANDING = "fishery"  # the table in which a page hands on how the fishery was understood
PART_SEASON = f"not estimable: this is part of a season; see {SO_FAR}"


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
        def fishery(self) -> Fishery: ...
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

    @property
    def high_reporting(self) -> float | None:
        """The share of captured high-reward tags taken to be reported, or None if they have their own rate."""
        return None

    def understanding(self) -> pd.DataFrame:
        """Return how the fishery was understood: each topic, what was understood, and on what basis."""
        facts = [*self.fishery.notes.facts, *self.fishery.rewards.facts(self.high_reporting)]
        return pd.DataFrame(facts, columns=list(Fact._fields))

    def fishery_checks(self) -> list[Check]:
        """Return the checks on how the fishery was understood, which every model shares."""
        return [*self.fishery.notes.checks, *self.fishery.rewards.checks(self.high_reporting)]

    def _with_part_season(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Say why a part season's rows are blank, and keep the harvest rate so far for that season alone."""
        in_part = rows["group"].str.startswith(f"year={self.fishery.seasons[-1]}") & (not self.fishery.finished)
        blank = in_part & rows["estimate"].isna() & (rows["quantity"] != SO_FAR)
        rows = rows.assign(method=rows["method"].mask(blank, PART_SEASON))
        return rows[in_part | (rows["quantity"] != SO_FAR)].reset_index(drop=True)

    def row(self, quantity: str, group: str = "") -> pd.Series:
        """Return one selected row, blank if there is none."""
        rows = self.selected
        found = rows[(rows["quantity"] == quantity) & (rows["group"] == group)]
        return (found if len(found) else results_frame([Estimate(quantity, np.nan)])).iloc[0]


def by_season(rows: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Return a quantity's result rows for the whole fishery in each season, with `season`."""
    rows = rows[(rows["quantity"] == quantity) & rows["group"].astype(str).str.fullmatch(r"year=\d+")]
    return rows.assign(season=rows["group"].astype(str).str[5:].astype(int)).sort_values("season")
