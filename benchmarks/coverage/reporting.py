"""The reporting rate by each route, and the route that the notebook selects."""

from functools import cache, partial

import numpy as np
import pandas as pd

from lobtag.models import reporting
from lobtag.simulate import FisheryConfig
from lobtag.simulate.planting import planted_table
from lobtag.simulate.returns import simulate_returns
from lobtag.simulate.truth import truth_table

from .scenario import Scenario


@cache
def _truth(config: FisheryConfig) -> pd.DataFrame:
    return truth_table(config).rename(columns={"value": "truth"})


def _against_truth(result: reporting.Reporting, config: FisheryConfig) -> pd.DataFrame:
    """Return the selected rows and, where routes compete, each one's own fleet-wide rate."""
    rows = result.estimates().merge(_truth(config), on=["quantity", "group"])
    rows = rows[rows["method"] != "assumed"]
    routes = rows[(rows["group"] == "") & (len(result.routes) > 1)]
    return pd.concat([rows[rows["selected"]], routes.assign(group="route=" + routes["model"])])


def planted(config: FisheryConfig, seed: int) -> pd.DataFrame:
    table = planted_table(config, np.random.default_rng(seed))
    route = reporting.from_planted(table.assign(reported=table["reported"] == "yes"))
    return _against_truth(reporting.choose([route]), config)


def returns(config: FisheryConfig, seed: int) -> pd.DataFrame:
    study = simulate_returns(config, np.random.default_rng(seed))
    observer = reporting.from_observers(study.recaptures, study.effort)
    return _against_truth(
        reporting.choose([observer, reporting.from_rewards(study.releases, study.recaptures)]), config
    )


SCENARIOS = [
    Scenario("304 planted tags", 1000, partial(planted, FisheryConfig())),
    Scenario("61 planted tags", 1000, partial(planted, FisheryConfig(scale=0.2))),
    Scenario("Observers and rewards, 43,000 tags", 1000, partial(returns, FisheryConfig())),
    Scenario("Observers and rewards, 8,600 tags", 1000, partial(returns, FisheryConfig(scale=0.2))),
    Scenario("Reporting falls 0.08 a season, 43,000 tags", 300, partial(returns, FisheryConfig(reporting_drift=-0.08))),
]
