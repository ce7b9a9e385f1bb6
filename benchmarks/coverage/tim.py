"""Tag-induced mortality, on simulated reserves."""

from collections import defaultdict
from functools import partial
from math import nan

import pandas as pd

from lobtag.models import tim
from lobtag.simulate import ReserveConfig, simulate_reserve

from .scenario import Scenario, scored


def run(config: ReserveConfig, seed: int) -> pd.DataFrame:
    tables = simulate_reserve(config, seed)
    # Simulated records are clean and need no audit, so an animal is known by its tag's number.
    releases, recaptures = (
        tables[name].assign(animal=tables[name]["tag"].astype(int)) for name in ("releases", "recaptures")
    )
    histories = tim.survey_histories(releases, recaptures, tables["surveys"].assign(trap_lifts=nan))
    return scored(
        tim.fit(tim.triplets_from_histories(histories)).estimates(), defaultdict(lambda: config.tag_mortality)
    )


_WATCHED = ("tag_mortality",)
SCENARIOS = [
    Scenario("Reserve, the paper's size", 1000, partial(run, ReserveConfig())),
    Scenario("Reserve, a fifth", 1000, partial(run, ReserveConfig(population=400))),
    Scenario("Mortality varies by year, ±0.2", 300, partial(run, ReserveConfig(mortality_spread=0.2)), _WATCHED),
    Scenario("Catchability varies by animal, ±50%", 100, partial(run, ReserveConfig(capture_spread=0.5)), _WATCHED),
]
