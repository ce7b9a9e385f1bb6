"""The reporting rate by each route, and by the route that the notebook selects."""

from functools import cache, partial

import numpy as np
import pandas as pd

from lobtag.models import reporting
from lobtag.simulate import FisheryConfig
from lobtag.simulate.planting import planted_table
from lobtag.simulate.returns import simulate_returns
from lobtag.simulate.truth import truth_table

from .scenario import Scenario, Truth, scored, truth_of


@cache
def _truth(config: FisheryConfig) -> Truth:
    return truth_of(truth_table(config))


def planted(config: FisheryConfig, seed: int) -> pd.DataFrame:
    table = planted_table(config, np.random.default_rng(seed))
    route = reporting.from_planted(table.assign(reported=table["reported"] == "yes"))
    return scored(reporting.choose([route]).estimates(), _truth(config))


def returns(config: FisheryConfig, seed: int) -> pd.DataFrame:
    """Each route's own fleet-wide rate is scored too, since a study may name it."""
    study = simulate_returns(config, np.random.default_rng(seed))
    observer = reporting.from_observers(study.recaptures, study.effort)
    rows = reporting.choose([observer, reporting.from_rewards(study.releases, study.recaptures)]).estimates()
    routes = scored(rows[rows["group"] == ""].assign(selected=True), _truth(config))
    selected = scored(rows[rows["method"] != "assumed"], _truth(config))
    return pd.concat([selected, routes.assign(group="route=" + routes["model"])])


SCENARIOS = [
    Scenario("304 planted tags", 1000, partial(planted, FisheryConfig())),
    Scenario("61 planted tags", 1000, partial(planted, FisheryConfig(scale=0.2))),
    Scenario("Observers and rewards, 43,000 tags", 1000, partial(returns, FisheryConfig())),
    Scenario("Observers and rewards, 8,600 tags", 1000, partial(returns, FisheryConfig(scale=0.2))),
    Scenario(
        "Reporting falls 0.08 a season, 43,000 tags",
        200,
        partial(returns, FisheryConfig(reporting_drift=-0.08)),
        ("reporting_rate",),
    ),
]
