"""The true values of a simulated fishery, named as in results.csv."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from ..results import group_label
from . import fleet, moulting
from .config import SEXES, STEP_MONTHS, FisheryConfig, Growth
from .planting import reporting_by_history, share_not_eaten

Row = tuple[str, str, float]
_GROWTH_LENGTHS_MM = (60, 70, 80, 90)


def truth_table(config: FisheryConfig) -> pd.DataFrame:
    """Return the `truth` table, which depends on the settings and not on the seed."""
    parts = (_tags, _moult, _reporting, _release, _mortality, _stock, _migration, _growth)
    return pd.DataFrame([row for part in parts for row in part(config)], columns=["quantity", "group", "value"])


def _tags(config: FisheryConfig) -> Iterator[Row]:
    surviving = (1 - config.tag_mortality) * (1 + config.caged * (config.cage_survival - 1))
    for group in ("", *(group_label(sex=sex) for sex in SEXES)):
        # The three-survey estimator cannot tell a death at release from a tag lost at once.
        yield "tag_mortality", group, 1 - surviving * config.initial_retention
        yield "initial_retention", group, config.initial_retention
        yield "shedding_rate", group, config.shedding_rate
    for years in range(1, 6):
        kept = config.initial_retention * np.exp(-config.shedding_rate * years)
        yield "cumulative_loss", group_label(years=years), 1 - kept


def _moult(config: FisheryConfig) -> Iterator[Row]:
    for timing, loss in moulting.TAG_LOSS.items():
        yield "tag_loss", group_label(timing=timing), loss
        for year in moulting.experiment_years(config):
            yield "adjusted_recapture_rate", group_label(year=year, timing=timing), moulting.RECAPTURE_RATE


def _reporting(config: FisheryConfig) -> Iterator[Row]:
    overall = float(config.reporting_by_season.mean())
    yield "reporting_rate", "", overall
    yield "planted_share_reported", "", overall * share_not_eaten()
    for season, rate in enumerate(config.reporting_by_season):
        yield "reporting_rate", group_label(year=config.first_year + season), rate
    for history, rate in zip(("no", "yes"), reporting_by_history(overall), strict=True):
        yield "reporting_rate", group_label(history=history), rate
    for reward, _, incentive in config.rewards:
        yield "reporting_rate", group_label(reward=f"{reward:g}"), overall + (1 - overall) * incentive


def _release(config: FisheryConfig) -> Iterator[Row]:
    """Yield the cage's effects against release at the surface. Distance is that of animals which stay in their area."""
    yield "recapture_ratio", group_label(method="cage"), config.cage_survival
    yield "distance_ratio", group_label(method="cage"), config.cage_distance
    for tagger in ("T1", "T2", "T3", "T4"):
        yield "recapture_ratio", group_label(tagger=tagger), 1.0
        yield "distance_ratio", group_label(tagger=tagger), 1.0


def _mortality(config: FisheryConfig) -> Iterator[Row]:
    yield "natural_mortality", "", config.natural_mortality
    for month, catchability in zip(STEP_MONTHS, fleet.CATCHABILITY, strict=True):
        yield "catchability", group_label(step=f"{month:02}-01"), catchability


def _stock(config: FisheryConfig) -> Iterator[Row]:
    """Yield each quantity by season and area, by season for the whole fishery, and as the mean of the seasons."""
    whole, exposed = slice(config.years - (config.season_month > 1)), fleet.unprotected(config)
    biomass, fishing = fleet.biomass(config)[whole], fleet.landing_rates(config).sum(axis=1)[whole]
    by_area = {"harvest_rate": fleet.harvest_rates(config)[whole], "fishing_mortality": exposed * fishing}
    by_season = {name: np.average(rates, weights=biomass, axis=1) for name, rates in by_area.items()}
    by_area["biomass"], by_season["biomass"] = biomass, biomass.sum(axis=1)
    survival = np.exp(-config.natural_mortality) * (1 + exposed * np.expm1(-fishing))
    by_season["survival"] = np.average(survival, weights=biomass, axis=1)
    for quantity, values in by_season.items():
        yield quantity, "", values.mean()
        for season, value in enumerate(values):
            yield quantity, group_label(year=config.first_year + season), value
    for quantity, values in by_area.items():
        for (season, area), value in np.ndenumerate(values):
            yield quantity, group_label(year=config.first_year + season, area=area + 1), value


def _migration(config: FisheryConfig) -> Iterator[Row]:
    for move in config.active_moves:
        route = {"from": move.origin, "to": move.destination, "step": f"{move.month:02}-01"}
        yield "migration_share", group_label(**route), move.share
    for name, side in {"shallow": 1, "deep": 0}.items():
        curves = {(move.size_mm, move.spread_mm) for move in config.active_moves if move.origin % 2 == side}
        if len(curves) == 1:
            size, spread = curves.pop()
            yield "migration_size", group_label(areas=name), size
            yield "migration_spread", group_label(areas=name), spread


def _growth(config: FisheryConfig) -> Iterator[Row]:
    for sex, growth in zip(SEXES, config.growth, strict=True):
        for length in _GROWTH_LENGTHS_MM:
            yield "annual_growth", group_label(sex=sex, length_mm=length), grown_in_a_year(growth, length)


def grown_in_a_year(growth: Growth, length: float) -> float:
    """Return the expected growth from a length, in mm."""

    def rate(_: float, size: np.ndarray) -> np.ndarray:
        return growth.minimum + (growth.maximum - growth.minimum) / (
            1 + np.exp((size - growth.inflection) / growth.spread)
        )

    return float(solve_ivp(rate, (0, 12), [length], rtol=1e-9).y[0, -1] - length)
