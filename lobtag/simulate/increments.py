"""Growth increments on their own, with a covariate and outliers that the whole fishery does not have."""

import numpy as np
import pandas as pd

from .config import SEXES, FisheryConfig

MEAN_TEMPERATURE = 20.0
_SUBSTEPS = 40


def simulate_increments(
    animals: int, seed: int, *, pace_per_degree: float = 1.0, outliers: float = 0.0, minimum_size_mm: float = 0.0
) -> pd.DataFrame:
    """Return an `increments` table, less the animals still under the minimum size.

    Growth is continuous and is that of the default `FisheryConfig`, so that fishery's true yearly growth applies at
    `MEAN_TEMPERATURE`. An outlier has the recapture length of some other animal.
    """
    config, rng = FisheryConfig(), np.random.default_rng(seed)
    sex, temperature = rng.integers(2, size=animals), rng.normal(0, 1.5, animals)
    temperature += MEAN_TEMPERATURE - temperature.mean()
    length, months = rng.uniform(55, 100, animals).round(1), rng.gamma(2, 6, animals).clip(0.1, 48)
    maximum, minimum, inflection, spread = np.array([list(vars(growth).values()) for growth in config.growth])[sex].T
    step = pace_per_degree ** (temperature - MEAN_TEMPERATURE) * months / _SUBSTEPS

    def added(size: np.ndarray) -> np.ndarray:
        return step * (minimum + (maximum - minimum) / (1 + np.exp((size - inflection) / spread)))

    grown = length
    for _ in range(_SUBSTEPS):
        grown = grown + added(grown + added(grown) / 2)
    grown = length + (grown - length) * rng.normal(1, config.growth_variation, animals)
    measured = grown + rng.normal(0, config.measurement_sd_mm, animals)
    columns = {
        "length_mm": length,
        "recapture_length_mm": np.where(rng.random(animals) < outliers, rng.permutation(measured), measured).round(1),
        "liberty_months": months.round(2),
        "sex": np.array(SEXES)[sex],
        "temperature": temperature.round(2),
    }
    return pd.DataFrame(columns)[grown >= minimum_size_mm].reset_index(drop=True)
