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
    by_month = _BY_MONTH * np.isin(np.arange(1, 13), config.open_months)
    by_area = by_area / by_area.sum() * config.by_area("fishing")
    shares = np.einsum("s,m,a,f->smaf", np.resize(_BY_SEASON, config.years), by_month / by_month.sum(), by_area, fleets)
    return np.round(_POT_LIFTS * config.fishing * shares)


def capture_rates(config: FisheryConfig) -> np.ndarray:
    """Return the expected captures of one legal animal, by season, month, area and fleet."""
    catchability = np.outer(config.by_season("catchability"), CATCHABILITY[STEP_OF_MONTH])
    return np.einsum("smaf,sm,a->smaf", pot_lifts(config), catchability, 1 / area_sizes(config.areas))


def _from_season_start(config: FisheryConfig, by_month: np.ndarray, back: bool = False) -> np.ndarray:
    """Regroup years by months as seasons by months. The first months complete a last season, which is not true."""
    shift = (config.season_month - 1) * (1 if back else -1)
    return np.roll(by_month.reshape(-1, *by_month.shape[2:]), shift, axis=0).reshape(by_month.shape)


def landing_rates(config: FisheryConfig) -> np.ndarray:
    """Return the landed fishing mortality of an animal that is not protected, by season, month and area."""
    kept = config.retained * config.by_season("retained")[:, None, None]
    return _from_season_start(config, kept * capture_rates(config).sum(axis=3))


def unprotected(config: FisheryConfig) -> float:
    """Return the share of the legal stock that may ever be landed."""
    return 1 - config.protected_females / 2


def share_taken(config: FisheryConfig, taking: np.ndarray, fishing: np.ndarray, other: float) -> np.ndarray:
    """Follow a stock through each season, and return the share that one part of the `fishing` takes, by area."""
    days = np.diff([config.day(0, month) for month in range(1, 12 * config.years + 2)]).reshape(-1, 12, 1)
    days, alive, taken = _from_season_start(config, days), 1.0, np.zeros(fishing[:, 0].shape)
    for month in range(12):
        total = fishing[:, month] + other * days[:, month] / days.sum(axis=1) + 1e-300
        taken += alive * taking[:, month] / total * -np.expm1(-total)
        alive = alive * np.exp(-total)
    return taken


def harvest_rates(config: FisheryConfig) -> np.ndarray:
    """Return the share of the legal stock at a season's start that is landed, by season and area."""
    landing = landing_rates(config)
    return unprotected(config) * share_taken(config, landing, landing, config.natural_mortality)


def biomass(config: FisheryConfig) -> np.ndarray:
    """Return the legal stock in kg, by season and area. That of a no-take area is not counted."""
    by_area = area_sizes(config.areas) * (config.by_area("fishing") > 0)
    return np.outer(np.resize(_BIOMASS_KG, config.years) * config.by_season("biomass"), by_area)


def effort_table(config: FisheryConfig) -> pd.DataFrame:
    """Return the `effort` table."""
    levels = [*_months_and_areas(config), ["commercial", "observer"]]
    table = pd.MultiIndex.from_product(levels, names=["date", "area", "source"]).to_frame(index=False)
    table = table.assign(pot_lifts=pot_lifts(config).ravel().astype(int))
    table = _where_fished(table, config)
    return table if config.observer_share else table[table["source"] == "commercial"].reset_index(drop=True)


def catch_table(config: FisheryConfig) -> pd.DataFrame:
    """Return the `catch` table: each season's landings, shared among its months by their captures."""
    captures = landing_rates(config)
    shares = captures / np.maximum(captures.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    catch = _from_season_start(config, shares * (harvest_rates(config) * biomass(config))[:, None, :], back=True)
    table = pd.MultiIndex.from_product(_months_and_areas(config), names=["date", "area"]).to_frame(index=False)
    retained = np.repeat(config.retained * config.by_season("retained") * unprotected(config), catch[0].size)
    return _where_fished(table.assign(catch_kg=np.round(catch.ravel()).astype(int), retained=retained), config)


def _where_fished(table: pd.DataFrame, config: FisheryConfig) -> pd.DataFrame:
    return table[config.by_area("fishing")[table["area"].astype(int) - 1] > 0].reset_index(drop=True)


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
