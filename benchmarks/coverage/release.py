"""The effects of a release cage that kills a tenth of the animals and sends the rest half as far again."""

from functools import partial

import numpy as np
import pandas as pd

from lobtag.models import release
from lobtag.simulate import FisheryConfig
from lobtag.simulate.returns import simulate_returns
from lobtag.tables import Linked

from .scenario import Scenario


def run(scale: float, seed: int) -> pd.DataFrame:
    config = FisheryConfig(scale=scale, cage_survival=0.9)
    study = simulate_returns(config, np.random.default_rng(seed))
    linked = Linked(study.releases, study.recaptures, pd.DataFrame(), pd.DataFrame(), np.zeros(0, int))
    animals = release.prepare(linked, ["method"])
    rows = release.estimates([release.recapture(animals, "method"), release.distance_moved(animals, "method")])
    return rows.assign(truth=[config.cage_survival, config.cage_distance])


SCENARIOS = [Scenario("43,000 tags", 1000, partial(run, 1.0)), Scenario("8,600 tags", 1000, partial(run, 0.2))]
