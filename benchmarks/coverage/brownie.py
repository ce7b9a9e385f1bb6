"""The Brownie models: yearly ones on recovery matrices, and the monthly one at the end of the whole chain.

Intervals are the notebook's bootstrap, with fewer replicates.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import exprel

from lobtag.models import brownie, reporting, shedding, tim
from lobtag.models.inputs import TagInputs, Uncertain
from lobtag.results import group_label
from lobtag.simulate import FisheryConfig, simulate_fishery
from lobtag.simulate.cohorts import CohortConfig, simulate_cohorts
from lobtag.tables import Dataset, from_frames

from .scenario import Scenario

BOOTSTRAPS = 199


def cohort_truth(config: CohortConfig) -> pd.DataFrame:
    """Return each year's true rates."""
    fishing, natural = np.array(config.fishing), config.natural_mortality
    harvest = fishing * exprel(-fishing - natural)
    rates = {
        "fishing_mortality": fishing,
        "natural_mortality": natural,
        "harvest_rate": harvest,
        "survival": np.exp(-fishing - natural),
        "recovery_rate": config.reporting * harvest,
        "reporting_rate": config.reporting,
    }
    return pd.DataFrame(rates, index=[group_label(year=config.first_year + year) for year in range(len(fishing))])


def against(selected: pd.DataFrame, truth: pd.DataFrame, year: str) -> pd.DataFrame:
    """Return the means and one year. A mean's truth is over the years that it takes in."""
    rows = selected[selected["group"].isin(["", year]) & selected["quantity"].isin(truth.columns)]
    own = selected[selected["estimate"].notna() & ~selected["method"].str.contains("constant reporting")]
    values = []
    for quantity, group in zip(rows["quantity"], rows["group"], strict=True):
        years = truth.index.intersection([group] if group else own["group"][own["quantity"] == quantity])
        values.append(truth.loc[years if len(years) else truth.index, quantity].mean())
    return rows.assign(truth=values)


def _selected(data: Dataset, models: list[str], assumed: brownie.Assumptions, seed: int, **more: Any) -> pd.DataFrame:
    plan = brownie.plan(data, models)
    fits = brownie.fit_models(brownie.read_returns(data, plan, **more), plan.models, assumed)
    return brownie.assess(fits, assumed, brownie.bootstrap(fits, BOOTSTRAPS, seed)).selected


def yearly(config: CohortConfig, models: list[str], seed: int) -> pd.DataFrame:
    data = from_frames({"recoveries": simulate_cohorts(config, seed)})
    assumed = brownie.Assumptions(TagInputs.of(reporting=config.reporting))
    return against(_selected(data, models, assumed, seed), cohort_truth(config), "year=2002")


def _input(rows: pd.DataFrame, quantity: str, most: float = 1.0) -> Uncertain:
    """Take an analysis's selected estimate as a notebook does."""
    row = rows[rows["selected"] & (rows["quantity"] == quantity) & (rows["group"] == "")].iloc[0]
    if np.isnan(row["estimate"]):
        raise ArithmeticError(f"{quantity} could not be estimated")
    return Uncertain(float(np.clip(row["estimate"], 0, most)), float(np.nan_to_num(row["se"])))


def estimated_inputs(data: Dataset) -> TagInputs:
    """Run tim, shedding and reporting. Planted tags are left out: they are never the most precise route here."""
    linked = data.linked(release_needs=["date"], recapture_needs=["date"])
    histories = tim.survey_histories(linked.releases, linked.recaptures, data.table("surveys"))
    mortality = tim.fit(tim.triplets_from_histories(histories)).estimates()
    loss = shedding.analyse(shedding.double_tags(data, by=()).counts, by=()).estimates()
    records = reporting.gather(data)
    routes = [
        reporting.from_observers(records.recaptures, records.effort),
        reporting.from_rewards(records.releases, records.recaptures),
    ]
    return TagInputs.of(
        shedding_rate=_input(loss, "shedding_rate", np.inf),
        tag_mortality=_input(mortality, "tag_mortality"),
        reporting=_input(reporting.choose(routes).estimates(), "reporting_rate"),
        mortality_includes_loss=True,
    )


def monthly(config: FisheryConfig, seed: int, chain: bool = False, mixing_months: float = 0) -> pd.DataFrame:
    """Without `chain` the inputs are the true ones, so that a broken assumption is the only fault."""
    fishery = simulate_fishery(config, seed)
    data = from_frames(fishery.tables)
    true = TagInputs.of(config.initial_retention, config.shedding_rate, config.tag_mortality, config.reporting)
    assumed = brownie.Assumptions(estimated_inputs(data) if chain else true, mixing_months=mixing_months)
    rows = _selected(data, ["F(effort)M(.)"], assumed, seed, legal_size_mm=config.legal_size_mm)
    rows = rows[rows["group"].isin(["", "year=2018"])]
    return rows.merge(fishery.truth.rename(columns={"value": "truth"}), on=["quantity", "group"])


HOENIG = CohortConfig((0.55, 0.7, 0.43), natural_mortality=0.16, reporting=0.18, legal=1000)
MALLARD = CohortConfig((0.15, 0.25, 0.2, 0.15, 0.2, 0.25), natural_mortality=0.3, reporting=0.45, legal=800)
INSTANTANEOUS = ["F(t)M(.)", "F(.)M(.)"]
FULL, FIFTH = FisheryConfig(areas=1), FisheryConfig(areas=1, scale=0.2)
UNMIXED = replace(FIFTH, mixing_months=3)

SCENARIOS = [
    Scenario("Whole chain, 43,000 tags", 200, partial(monthly, FULL, chain=True)),
    Scenario("Whole chain, 8,600 tags", 300, partial(monthly, FIFTH, chain=True)),
    Scenario("Monthly, true inputs, 8,600 tags", 100, partial(monthly, FIFTH)),
    Scenario("Twice as catchable for 3 months, ignored", 40, partial(monthly, UNMIXED)),
    Scenario("Twice as catchable for 3 months, allowed for", 40, partial(monthly, UNMIXED, mixing_months=3)),
    Scenario("Reporting falls by 0.05 a year", 40, partial(monthly, replace(FIFTH, reporting_drift=-0.05))),
    Scenario(
        "Whole chain, half of pairs of tags lost together",
        40,
        partial(monthly, replace(FIFTH, lost_together=0.5), chain=True),
    ),
    Scenario("F(t)M(.) and F(.)M(.) averaged, 1,000 tags a year", 1000, partial(yearly, HOENIG, INSTANTANEOUS)),
    Scenario(
        "F(t)M(.) and F(.)M(.) averaged, 200 tags a year",
        1000,
        partial(yearly, replace(HOENIG, legal=200), INSTANTANEOUS),
    ),
    Scenario("S(t)f(t), 800 tags a year", 1000, partial(yearly, MALLARD, ["S(t)f(t)"])),
    Scenario("S(t)f(t), 160 tags a year", 1000, partial(yearly, replace(MALLARD, legal=160), ["S(t)f(t)"])),
]
