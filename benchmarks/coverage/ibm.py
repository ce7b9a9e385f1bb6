"""The individual-based model on the simulated fishery, with its true natural and tagging mortality."""

from functools import partial
from typing import Any

import pandas as pd

from lobtag.models import ibm
from lobtag.simulate import FisheryConfig, simulate_fishery
from lobtag.tables import from_frames

from ..ibm_study import inputs_for, settings_for
from .scenario import Scenario

# Seasons and areas share their errors almost wholly, so the middle season stands for the rest in each area.
_OTHER_SEASONS_BY_AREA = r"year=(?!2016)\d+;area"
_HEADLINES = ["harvest_rate", "biomass", "reporting_rate", "initial_retention", "shedding_rate"]


def run(config: FisheryConfig, changes: dict[str, Any], seed: int) -> pd.DataFrame:
    fishery = simulate_fishery(config, seed)
    tables = {name: fishery.tables[name] for name in ("releases", "recaptures", "effort", "catch", "double_tags")}
    records = ibm.prepare(from_frames(tables), settings_for(config, **changes))
    rows = ibm.fit_ibm(records, inputs_for(config)).estimates()
    extra = [
        ("release_survival_ratio", "method=cage", config.cage_survival),
        ("mixing_catchability", "", config.unmixed_catchability),
    ]
    truth = pd.concat([fishery.truth, pd.DataFrame(extra, columns=fishery.truth.columns)])
    rows = rows.merge(truth.rename(columns={"value": "truth"}))
    return rows[~rows["group"].str.contains(_OTHER_SEASONS_BY_AREA)]


def broken(faults: dict[str, Any], changes: dict[str, Any], seed: int) -> pd.DataFrame:
    rows = run(FisheryConfig(scale=0.2, areas=2, **faults), changes, seed)
    headline = rows["quantity"].isin(_HEADLINES) & (rows["group"] == "")
    return rows[headline | rows["quantity"].isin(["mixing_catchability", "release_survival_ratio"])]


_UNMIXED = {"mixing_months": 2}
SCENARIOS = [
    Scenario("43,000 animals, 8 areas", 12, partial(run, FisheryConfig(), {})),
    Scenario("a fifth of them", 45, partial(run, FisheryConfig(scale=0.2), {})),
    Scenario("poor mixing, ignored (a fifth, 2 areas)", 15, partial(broken, _UNMIXED, {})),
    Scenario("poor mixing, with mixing_months (a fifth, 2 areas)", 15, partial(broken, _UNMIXED, _UNMIXED)),
    Scenario("cages raise survival by a tenth (a fifth, 2 areas)", 15, partial(broken, {"cage_survival": 1.1}, {})),
    Scenario(
        "half of second tags lost with the first (a fifth, 2 areas)", 15, partial(broken, {"lost_together": 0.5}, {})
    ),
    Scenario("reporting falls 0.05 a season (a fifth, 2 areas)", 15, partial(broken, {"reporting_drift": -0.05}, {})),
]
