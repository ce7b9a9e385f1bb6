"""The estimates that the report stands by, and how much each input matters to them."""

import calendar
from dataclasses import dataclass, replace
from functools import cached_property
from math import isnan, nan
from typing import Any

import numpy as np
import pandas as pd

from ...results import Estimate, group_label, results_frame
from ..cohorts import Comparison
from ..cohorts.comparison import find_row
from ..inputs import INPUT_NAMES, NO_EFFECT
from .bootstrap import Bootstrap
from .fitting import Assumptions, fit_one, mean_effort
from .plan import EFFORT_TERMS

_NO_REPORTING = "not estimable: it needs a reporting rate"
_NO_SEASON = "not estimable: this season's releases, returns, effort or catch are too incomplete for this model"


@dataclass(frozen=True, eq=False)
class Assessment:
    """Fitted models with their bootstrap, if one was run."""

    models: Comparison
    assumed: Assumptions
    bootstrap: Bootstrap | None = None

    @cached_property
    def selected(self) -> pd.DataFrame:
        """The selected rates and biomass, as result rows."""
        rows = []
        for name, derived in self.models.quantities.items():
            final, se = self.bootstrap.limits(name, derived) if self.bootstrap else (derived, derived.se)
            found = self.models.rows({name: final}, selected=True)
            rows += [self._explained(replace(row, se=error)) for row, error in zip(found, se, strict=False)]
        if "harvest_rate" not in self.models.quantities:
            rows.append(Estimate("harvest_rate", nan, method=_NO_REPORTING, model=self.models.name, selected=True))
        return results_frame(rows)

    def _explained(self, row: Estimate) -> Estimate:
        if isnan(row.estimate) and row.group:
            return replace(row, method=_NO_SEASON)
        if row.quantity == "natural_mortality" and row.se < 1e-12:
            return replace(row, se=nan, lower=nan, upper=nan, method="fixed by the study")
        return row

    def row(self, quantity: str, group: str = "") -> pd.Series:
        """Return one selected row, blank if there is none."""
        return find_row(self.selected, quantity, group)

    def harvest_rate_with(self, assumed: Assumptions) -> float:
        """Refit under other assumptions, and return the mean harvest rate with the models' weights unchanged."""
        pairs = zip(self.models.candidates, self.models.weights, strict=True)
        refits = [(fit_one(each.name, self.models.returns, assumed), weight) for each, weight in pairs if weight > 1e-4]
        rates = np.array([(each.values().get("harvest_rate", [nan])[0], weight) for each, weight in refits])
        rates = rates[~np.isnan(rates[:, 0])]
        return float(np.average(rates[:, 0], weights=rates[:, 1])) if len(rates) else nan

    @cached_property
    def influence(self) -> pd.DataFrame:
        """For the returns and each input: its share of the mean harvest rate's variance, and that rate without it."""
        harvest, inputs = self.row("harvest_rate")["estimate"], self.assumed.inputs
        if isnan(harvest):
            return pd.DataFrame(columns=["input", "variance_share", "harvest_rate_if_ignored"])
        shares = self.models.quantities["harvest_rate"].variance_shares()
        rows = [("returns", shares["returns"], nan)]
        for name in INPUT_NAMES:
            idle = inputs[name].estimate == NO_EFFECT[name]
            ignored = harvest if idle else self.harvest_rate_with(replace(self.assumed, inputs=inputs.ignoring(name)))
            rows.append((name, shares[name], ignored))
        return pd.DataFrame(rows, columns=["input", "variance_share", "harvest_rate_if_ignored"])

    @cached_property
    def details(self) -> pd.DataFrame:
        """The leading model's catchability and non-mixing multiplier, and its harvest rate by the published formula."""
        leading, periods, level = self.models.leading, self.models.returns.periods, self.models.level
        fit, rows = leading.fit, []
        if leading.terms.get("F") in EFFORT_TERMS:
            known = np.where(fit.model.layout.unpack(leading.unknown)["F"], nan, 1 / mean_effort(periods))
            groups = [group_label(month=month) for month in calendar.month_name[1:]] if len(known) > 1 else [""]
            catchability = fit.derive(lambda p: p["F"] * known, "log", level)
            rows += catchability.estimates("catchability", groups, "per pot lift", selected=True)
            if periods.step == "month" and leading.known["harvest_rate"].any():
                published = fit.derive(self._as_published, "logit", level).estimates("harvest_rate")
                rows += [replace(row, model="as published") for row in published]
        if self.assumed.mixing_months and not leading.unknown[fit.model.layout.index("mixing")].any():
            rows += fit.parameter("mixing", level).estimates("unmixed_catchability", selected=True)
        return results_frame(rows)

    def _as_published(self, p: dict[str, Any]) -> float:
        """De Lestang et al.'s formula: no natural deaths, and the retained share applied afterwards."""
        leading, returns = self.models.leading, self.models.returns
        rates: Any = leading.rates
        captures, whole = rates.captures(p) @ returns.periods.in_season, leading.known["harvest_rate"]
        return float(-np.expm1(-captures[whole].mean()) * returns.retained[whole].mean())

    def estimates(self) -> pd.DataFrame:
        """Return every row for results.csv."""
        influence = [
            Estimate(
                quantity,
                row[quantity],
                model=self.models.name,
                group=group_label(input=row["input"]),
                selected=True,
                method=method,
            )
            for quantity, method in (("variance_share", "delta method"), ("harvest_rate_if_ignored", "refitted"))
            for _, row in self.influence.dropna(subset=quantity).iterrows()
        ]
        others = results_frame([*influence, *map(self._explained, self.models.other_rows())])
        return pd.concat([self.selected, self.details, others], ignore_index=True)


def assess(models: Comparison, assumed: Assumptions, bootstrap: Bootstrap | None = None) -> Assessment:
    """Bring the fits and the bootstrap together. Without a bootstrap, intervals are by the delta method."""
    return Assessment(models, assumed, bootstrap)
