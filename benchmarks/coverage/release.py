"""A release cage that kills a tenth of the animals and sends the rest half as far again, and four like taggers."""

from functools import cache, partial

import numpy as np
import pandas as pd

from lobtag.models import release
from lobtag.simulate import FisheryConfig
from lobtag.simulate.returns import simulate_returns
from lobtag.simulate.truth import truth_table
from lobtag.tables import Linked

from .scenario import Scenario, Truth, scored, truth_of

CONFIG = FisheryConfig(cage_survival=0.9)
TAGGERS = {"T1": 0.4, "T2": 0.2, "T3": 0.2, "T4": 0.2}  # the busiest is the reference


@cache
def _truth() -> Truth:
    return truth_of(truth_table(CONFIG))


def run(scale: float, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    study = simulate_returns(FisheryConfig(scale=scale, cage_survival=CONFIG.cage_survival), rng)
    tagger = rng.choice(len(TAGGERS), len(study.releases), p=list(TAGGERS.values()))
    releases = study.releases.assign(tagger=pd.Categorical.from_codes(tagger, list(TAGGERS)))
    animals = release.prepare(Linked(releases, study.recaptures, pd.DataFrame(), pd.DataFrame(), np.zeros(0, int)))
    fits = [fit(animals, factor) for fit in (release.recapture, release.distance_moved) for factor in animals.factors]
    return scored(release.estimates(fits), _truth())


SCENARIOS = [Scenario("43,000 tags", 1000, partial(run, 1.0)), Scenario("8,600 tags", 1000, partial(run, 0.2))]
