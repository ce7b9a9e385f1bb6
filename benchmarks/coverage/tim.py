"""Tag-induced mortality, on simulated reserves and on the simulated fishery."""

from functools import partial
from math import nan

import pandas as pd

from lobtag.models import tim
from lobtag.simulate import FisheryConfig, ReserveConfig, simulate_fishery, simulate_reserve

from .scenario import COLUMNS, Scenario


def _triplets(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    # Simulated records are clean and need no audit, so an animal is known by the digits of either of its tags.
    releases, recaptures = (
        tables[name].assign(animal=[int(tag.lstrip("AB")) for tag in tables[name]["tag"].tolist()])
        for name in ("releases", "recaptures")
    )
    histories = tim.survey_histories(releases, recaptures, tables["surveys"].assign(trap_lifts=nan))
    return tim.triplets_from_histories(histories)


def _rows(groups: dict[str, pd.DataFrame], truth: float) -> pd.DataFrame:
    fits = {group: tim.mantel_haenszel(triplets) for group, triplets in groups.items()}
    return pd.DataFrame(
        [("tag_mortality", group, fit.estimate, fit.lower, fit.upper, truth) for group, fit in fits.items()],
        columns=COLUMNS,
    )


def reserve(config: ReserveConfig, seed: int, in_parts: bool = False) -> pd.DataFrame:
    triplets = _triplets(simulate_reserve(config, seed))
    both = triplets[triplets["sex"] == ""]
    # Pooling a single triplet is Eq. 1 with its score interval.
    parts = {"sex=M": triplets[triplets["sex"] == "M"], "survey=first run": both[:1]} if in_parts else {}
    return _rows({"": both, **parts}, config.tag_mortality)


def fishery(seed: int) -> pd.DataFrame:
    simulated = simulate_fishery(FisheryConfig(areas=1), seed)
    return _rows({"": _triplets(simulated.tables).query("sex == ''")}, simulated.true("tag_mortality"))


SCENARIOS = [
    Scenario("Reserve, the paper's size", 1000, partial(reserve, ReserveConfig(), in_parts=True)),
    Scenario("Reserve, a fifth", 1000, partial(reserve, ReserveConfig(population=400), in_parts=True)),
    Scenario("Mortality varies by year (±0.2)", 500, partial(reserve, ReserveConfig(mortality_spread=0.2))),
    Scenario("Catchability varies by animal (±50%)", 200, partial(reserve, ReserveConfig(capture_spread=0.5))),
    Scenario("Simulated fishery", 100, fishery),
]
