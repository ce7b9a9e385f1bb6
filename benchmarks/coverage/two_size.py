"""The two-size model, on animals simulated one by one at the paper's rates."""

from dataclasses import replace
from functools import partial

import pandas as pd

from lobtag.models import two_size
from lobtag.models.inputs import TagInputs
from lobtag.simulate import FisheryConfig, simulate_fishery
from lobtag.simulate.cohorts import CohortConfig, simulate_cohorts
from lobtag.tables import from_frames

from .cohorts import fishery_truth, scored_with_means, yearly_truth
from .scenario import Scenario

_WATCHED = ("fishing_mortality", "natural_mortality", "harvest_rate")


def _selected(sample: two_size.Sample, inputs: TagInputs) -> pd.DataFrame:
    assumed = two_size.Assumptions(inputs, sample.recruitment)
    return two_size.assess(sample, two_size.fit_models(sample.returns, assumed=assumed), assumed).selected


def run(config: CohortConfig, assumed_recruited: float, seed: int) -> pd.DataFrame:
    data = from_frames({"recoveries": simulate_cohorts(config, seed)})
    sample = two_size.read_sample(data, recruited=assumed_recruited)
    return scored_with_means(_selected(sample, TagInputs.of()), yearly_truth(config))


def fishery(config: FisheryConfig, seed: int) -> pd.DataFrame:
    data = from_frames(simulate_fishery(config, seed).tables)
    sample = two_size.read_sample(data, legal_size_mm=config.legal_size_mm, continuous=True)
    rows = _selected(sample, TagInputs.of(config.initial_retention, config.shedding_rate, config.tag_mortality))
    return scored_with_means(rows[rows["quantity"].isin(_WATCHED)], fishery_truth(config))


PAPER = CohortConfig(sublegal=1000)
SLOW = replace(PAPER, recruited=0.7)

SCENARIOS = [
    Scenario("1,000 tags a class a year", 1000, partial(run, PAPER, 1.0)),
    Scenario("200 tags a class a year", 1000, partial(run, replace(PAPER, legal=200, sublegal=200), 1.0)),
    Scenario("30% recruit a year late, ignored", 100, partial(run, SLOW, 1.0), _WATCHED),
    Scenario("The same with recruited = 0.7", 200, partial(run, SLOW, 0.7), _WATCHED),
    Scenario("Tagging and growth all year, 43,000 tags", 40, partial(fishery, FisheryConfig(areas=1)), _WATCHED),
]
