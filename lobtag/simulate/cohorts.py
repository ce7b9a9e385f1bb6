"""A yearly tagging study, animal by animal, as a recovery matrix with one or two size classes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class CohortConfig:
    """`fishing` has one rate a year. Sublegal animals recruit after one year, or with chance 1 - `recruited` two."""

    fishing: tuple[float, ...] = (1.0,) * 5
    natural_mortality: float = 0.05
    reporting: float = 0.21
    legal: int = 1000
    sublegal: int = 0
    recruited: float = 1.0
    shedding_rate: float = 0.0
    first_year: int = 2001


def _returns(config: CohortConfig, year: int, sublegal: bool, rng: np.random.Generator) -> np.ndarray:
    n, years = config.sublegal if sublegal else config.legal, len(config.fishing)
    exposed_from = year + sublegal * (1 + (rng.random(n) >= config.recruited))
    # An animal is caught when the fishing that it has met passes its own exponential threshold.
    met = np.append(0, np.cumsum(config.fishing))
    threshold = met[np.minimum(exposed_from, years)] + rng.exponential(size=n)
    caught = np.interp(threshold, met, np.arange(years + 1))
    gone = year + rng.exponential(size=n) / max(config.natural_mortality + config.shedding_rate, 1e-12)
    seen = (caught < np.minimum(gone, years)) & (rng.random(n) < config.reporting)
    return np.bincount(caught[seen].astype(int), minlength=years)


def simulate_cohorts(config: CohortConfig, seed: int = 1) -> pd.DataFrame:
    """Return a `recoveries` table."""
    rng, years = np.random.default_rng(seed), range(len(config.fishing))
    sizes = {"legal": config.legal, "sublegal": config.sublegal}
    rows = [
        (config.first_year + year, n, size, *_returns(config, year, size == "sublegal", rng))
        for year in years
        for size, n in sizes.items()
        if n
    ]
    return pd.DataFrame(
        rows, columns=["release_year", "released", "size_class", *(config.first_year + y for y in years)]
    )
