"""Inverse-logistic growth, on the 4,233 measured animals of de Lestang et al. (2021) and on a fifth of them."""

from functools import cache, partial
from typing import Any

import pandas as pd

from lobtag.models import growth
from lobtag.simulate import FisheryConfig
from lobtag.simulate.increments import simulate_increments
from lobtag.simulate.truth import truth_table
from lobtag.tables import from_frames

from .scenario import Scenario

_PACE = 1.05


@cache
def _truth() -> pd.DataFrame:
    effects = [
        ("growth_pace_effect", "covariate=temperature", _PACE),
        ("growth_size_effect", "covariate=temperature", 0),
    ]
    truth = truth_table(FisheryConfig()).rename(columns={"value": "truth"})
    return pd.concat([truth, pd.DataFrame(effects, columns=truth.columns)])


def run(animals: int, options: dict[str, Any], seed: int) -> pd.DataFrame:
    data = from_frames({"increments": simulate_increments(animals, seed, **options)})
    increments = growth.increments(data, covariates=["temperature"] * ("pace_per_degree" in options))
    return growth.fit_growth(increments, minimum_size_mm=options.get("minimum_size_mm")).estimates().merge(_truth())


SCENARIOS = [
    Scenario("4,233 animals", 150, partial(run, 4233, {})),
    Scenario("a fifth of them", 400, partial(run, 847, {})),
    Scenario("3% of tags misread (a fifth)", 80, partial(run, 847, {"outliers": 0.03})),
    Scenario("none caught under 70 mm (a fifth)", 80, partial(run, 847, {"minimum_size_mm": 70})),
    Scenario("5% faster for each degree (a fifth)", 80, partial(run, 847, {"pace_per_degree": _PACE})),
]
