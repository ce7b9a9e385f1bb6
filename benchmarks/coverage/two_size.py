"""The two-size model, on animals simulated one by one at the paper's rates."""

from dataclasses import replace
from functools import partial

import pandas as pd

from lobtag.models import two_size
from lobtag.models.inputs import TagInputs
from lobtag.simulate import FisheryConfig, simulate_fishery
from lobtag.simulate.cohorts import CohortConfig, simulate_cohorts
from lobtag.tables import from_frames

from .brownie import against, cohort_truth
from .scenario import Scenario


def run(config: CohortConfig, assumed_recruited: float, seed: int) -> pd.DataFrame:
    sample = two_size.read_sample(
        from_frames({"recoveries": simulate_cohorts(config, seed)}), recruited=assumed_recruited
    )
    assumed = two_size.Assumptions(recruitment=sample.recruitment)
    selected = two_size.assess(sample, two_size.fit_models(sample.returns, assumed=assumed), assumed).selected
    last = selected[(selected["group"] == "year=2005") & (selected["quantity"] == "fishing_mortality")]
    return pd.concat([against(selected, cohort_truth(config), "year=2002"), last.assign(truth=config.fishing[-1])])


def fishery(seed: int) -> pd.DataFrame:
    simulated = simulate_fishery(FisheryConfig(areas=1), seed)
    config, data = simulated.config, from_frames(simulated.tables)
    sample = two_size.read_sample(data, legal_size_mm=config.legal_size_mm, continuous=True)
    inputs = TagInputs.of(config.initial_retention, config.shedding_rate, config.tag_mortality)
    assumed = two_size.Assumptions(inputs, sample.recruitment)
    selected = two_size.assess(sample, two_size.fit_models(sample.returns, assumed=assumed), assumed).selected
    truth = simulated.truth.pivot(index="group", columns="quantity", values="value").filter(regex=r"^year=\d+$", axis=0)
    return against(selected, truth.assign(natural_mortality=config.natural_mortality), "year=2014")


PAPER = CohortConfig(sublegal=1000)
SLOW = replace(PAPER, recruited=0.7)

SCENARIOS = [
    Scenario("1,000 tags a class a year", 1000, partial(run, PAPER, 1.0)),
    Scenario("200 tags a class a year", 1000, partial(run, replace(PAPER, legal=200, sublegal=200), 1.0)),
    Scenario("30% recruit a year late, allowed for", 300, partial(run, SLOW, 0.7)),
    Scenario("30% recruit a year late, ignored", 100, partial(run, SLOW, 1.0)),
    Scenario("Simulated fishery: tagging and growth all year", 50, fishery),
]
