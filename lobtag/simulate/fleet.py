"""The fleet's effort and catch, and the fishing mortality that they amount to. None of it is random."""

import numpy as np
import pandas as pd

from .config import STEP_OF_MONTH, FisheryConfig
from .grounds import area_sizes

# The share of the legal stock that one pot lift catches, in each step.
CATCHABILITY = np.array([2.3, 2.8, 2.2, 1.7, 1.5, 1.4, 2.0]) * 1e-7
SURVEY_MONTH, SURVEY_DAYS = 10, (10, 23)
_SURVEY_LIFTS = 4000
_POT_LIFTS = 2.4e6
_BY_MONTH = np.array([13, 13, 14, 12, 9, 6, 5, 5, 5, 3, 5, 10]) / 100
_BY_SEASON = np.array([1.08, 1.1, 1.0, 0.9, 0.97])
_BY_AREA = np.array([1.1, 0.92, 1.08, 0.9, 1.05, 0.95, 1.0, 0.88])
_BIOMASS_KG = np.array([18.5, 19.0, 21.0, 23.0, 23.0]) * 1e6


def pot_lifts(config: FisheryConfig) -> np.ndarray:
    """Return whole pot lifts by season, month, area and fleet (without, then with, an observer)."""
    sizes = area_sizes(config.areas)
    by_area = sizes * _BY_AREA[: config.areas]
    fleets = [1 - config.observer_share, config.observer_share]
    shares = np.einsum("s,m,a,f->smaf", np.resize(_BY_SEASON, config.years), _BY_MONTH, by_area / by_area.sum(), fleets)
    return np.round(_POT_LIFTS * config.fishing * shares)


def capture_rates(config: FisheryConfig) -> np.ndarray:
    """Return the expected captures of one legal animal, by season, month, area and fleet."""
    return np.einsum("smaf,m,a->smaf", pot_lifts(config), CATCHABILITY[STEP_OF_MONTH], 1 / area_sizes(config.areas))


def landed_mortality(config: FisheryConfig) -> np.ndarray:
    """Return fishing mortality by season and area."""
    return config.retained * capture_rates(config).sum(axis=(1, 3))


def harvest_rates(config: FisheryConfig) -> np.ndarray:
    """Return the share of the legal stock landed, by season and area."""
    fishing = landed_mortality(config)
    total = fishing + config.natural_mortality
    return np.divide(fishing * -np.expm1(-total), total, out=np.zeros_like(total), where=total > 0)


def biomass(config: FisheryConfig) -> np.ndarray:
    """Return the legal stock in kg, by season and area."""
    return np.outer(np.resize(_BIOMASS_KG, config.years), area_sizes(config.areas))


def effort_table(config: FisheryConfig) -> pd.DataFrame:
    """Return the `effort` table."""
    levels = [*_months_and_areas(config), ["commercial", "observer"]]
    table = pd.MultiIndex.from_product(levels, names=["date", "area", "source"]).to_frame(index=False)
    table = table.assign(pot_lifts=pot_lifts(config).ravel().astype(int))
    return table if config.observer_share else table[table["source"] == "commercial"].reset_index(drop=True)


def catch_table(config: FisheryConfig) -> pd.DataFrame:
    """Return the `catch` table: each season's landings, shared among its months by their captures."""
    captures = capture_rates(config).sum(axis=3)
    shares = captures / np.maximum(captures.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    catch = shares * (harvest_rates(config) * biomass(config))[:, None, :]
    table = pd.MultiIndex.from_product(_months_and_areas(config), names=["date", "area"]).to_frame(index=False)
    return table.assign(catch_kg=np.round(catch.ravel()).astype(int), retained=config.retained)


def survey_windows(config: FisheryConfig) -> np.ndarray:
    """Return each survey's first day and the day after its last."""
    first, last = SURVEY_DAYS
    return np.array(
        [[config.day(s, SURVEY_MONTH, first), config.day(s, SURVEY_MONTH, last + 1)] for s in range(config.years)]
    )


def survey_table(config: FisheryConfig) -> pd.DataFrame:
    """Return the `surveys` table."""
    start, stop = survey_windows(config).T
    names = [f"Oct {config.first_year + season}" for season in range(config.years)]
    lifts = max(round(_SURVEY_LIFTS * config.scale), 1)
    return pd.DataFrame(
        {"survey": names, "start": config.dates(start), "end": config.dates(stop - 1), "trap_lifts": lifts}
    )


def _months_and_areas(config: FisheryConfig) -> list[list[str]]:
    months = [f"{config.first_year + season}-{month:02}" for season in range(config.years) for month in range(1, 13)]
    return [months, [str(area + 1) for area in range(config.areas)]]
