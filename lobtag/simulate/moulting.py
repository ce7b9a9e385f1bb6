"""A side experiment on the timing of tagging: a holding trial, and field releases before and after the moult.

Its animals are not among the fishery's releases, and its losses are its own.
"""

import numpy as np
import pandas as pd

from .config import FisheryConfig

# Each stage's timing, number held, and chances of dying, shedding, and doing either at the moult.
_STAGES = {
    "Intermoult": ("before", 90, (0.03, 0.05, 0.06, 0.10)),
    "Premoult": ("before", 140, (0.05, 0.03, 0.08, 0.08)),
    "Postmoult": ("after", 180, (0.02, 0.03, 0.0, 0.0)),
}
_FATES = ["died", "shed", "died_at_moult", "shed_at_moult"]
TAG_LOSS = {timing: sum(chances) for timing, _, chances in _STAGES.values()}
RECAPTURE_RATE = 0.4  # of the animals alive and tagged at the start of a season
_CARRIED_OVER = 0.5  # share of the uncaught that start the next season alive and tagged
_RELEASED = 800
_SEASONS = 3


def experiment_years(config: FisheryConfig) -> range:
    """Return the years of the field releases."""
    return range(config.first_year, config.first_year + min(config.release_years, 2))


def trial_table(config: FisheryConfig, rng: np.random.Generator) -> pd.DataFrame:
    """Return the `moult_trial` table."""
    rows = []
    for stage, (timing, held, chances) in _STAGES.items():
        fates = rng.choice(len(_FATES) + 1, _scaled(held, config), p=[*chances, 1 - sum(chances)])
        losses = {name: int((fates == fate).sum()) for fate, name in enumerate(_FATES)}
        rows.append({"stage": stage, "timing": timing, "held": len(fates), **losses})
    return pd.DataFrame(rows).assign(date=f"{config.first_year}-12-31")


def field_table(config: FisheryConfig, rng: np.random.Generator) -> pd.DataFrame:
    """Return the `moult_field` table."""
    rows = []
    for year in experiment_years(config):
        for timing, loss in TAG_LOSS.items():
            at_large = rng.random(_scaled(_RELEASED, config)) >= loss
            row = {"year": year, "timing": timing, "released": len(at_large)}
            for season in range(1, _SEASONS + 1):
                caught = at_large & (rng.random(len(at_large)) < RECAPTURE_RATE)
                at_large &= ~caught & (rng.random(len(at_large)) < _CARRIED_OVER)
                row[f"season_{season}"] = int(caught.sum())
            rows.append({**row, "date": f"{year + _SEASONS}-12-31"})
    return pd.DataFrame(rows)


def _scaled(animals: int, config: FisheryConfig) -> int:
    return max(round(animals * config.scale), 1)
