"""Tagged animals planted in fishers' pots, to see how many are reported."""

import numpy as np
import pandas as pd

from .config import FisheryConfig

_WITH_HISTORY = 0.4  # share of fishers who have returned a tag before
_TAGS_PER_FISHER = 2.5
_FISHER_CORRELATION = 0.15  # between two tags of one fisher, given their history
_PREDATION_PER_DAY = 0.1
_MEAN_DELAY_DAYS = 2.0
_TRIPS = 4


def reporting_by_history(reporting: float) -> tuple[float, float]:
    """Return the rates of fishers without and with a history of returning tags, which average to `reporting`."""
    gap = 0.6 * min(reporting, 1 - reporting)
    return reporting - _WITH_HISTORY * gap, reporting + (1 - _WITH_HISTORY) * gap


def share_not_eaten() -> float:
    """Return the share of planted animals that last until their pot is pulled, after a geometric number of days."""
    return float(1 / (1 - _MEAN_DELAY_DAYS * np.expm1(-_PREDATION_PER_DAY)))


def planted_table(config: FisheryConfig, rng: np.random.Generator) -> pd.DataFrame:
    """Return the `planted` table. Only the fisher, their history and the delay before the pot is pulled matter."""
    n = round(config.planted * config.scale)
    fishers = max(round(n / _TAGS_PER_FISHER), 1)
    fisher = np.sort(np.arange(n) % fishers)
    history = rng.random(fishers) < _WITH_HISTORY
    trip = rng.integers(_TRIPS, size=fishers)
    season = np.linspace(0, config.years - 1, _TRIPS).round().astype(int)[trip]
    rates = np.array([reporting_by_history(rate) for rate in config.reporting_by_season])
    mean = np.clip(rates[season, history.astype(int)], 1e-9, 1 - 1e-9)
    size = 1 / _FISHER_CORRELATION - 1
    diligence = rng.beta(mean * size, (1 - mean) * size)
    delay = rng.geometric(1 / (1 + _MEAN_DELAY_DAYS), n) - 1
    reported = rng.random(n) < diligence[fisher] * np.exp(-_PREDATION_PER_DAY * delay)
    by_fisher = {
        "fisher": [f"F{number + 1:03}" for number in range(fishers)],
        "date": config.dates(np.array([config.day(s, 4, 10) for s in range(config.years)])[season]),
        "trip": np.char.add("Trip ", (trip + 1).astype(str)),
        "history": np.where(history, "yes", "no"),
        "zone": rng.choice(["A", "B", "C"], fishers),
        "catch_rate": rng.lognormal(1.0, 0.4, fishers).round(2),
        "pot_lifts": rng.integers(40, 160, fishers),
        "high_grading": rng.choice(["none", "some", "much"], fishers),
    }
    return (
        pd.DataFrame(by_fisher)
        .iloc[fisher]
        .assign(tag_location=rng.choice(["dorsal", "ventral"], n), retrieval_days=delay)
        .assign(reported=np.where(reported, "yes", "no"))
        .reset_index(drop=True)
    )
