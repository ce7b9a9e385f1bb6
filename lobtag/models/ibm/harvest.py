"""Harvest rate and legal biomass by season, for each area and for the whole fishery."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..stock.rates import baranov, biomass
from .model import area_sizes, fished_steps, returns_by_area
from .records import Records

_COMPLETE = 0.97  # the share of a usual season's effort that makes a season whole
_CATCH_KNOWN = 0.9  # the share of a season's effort for which the catch must be known
MOST_UNKNOWN_EFFORT = 0.2  # the share of a season's effort that may fall in steps with no catchability


@dataclass(frozen=True, eq=False)
class Harvest:
    """The seasons in which tags were at large. Arrays are by season and, where they have a last axis, by area."""

    seasons: list[int]
    landed_effort: np.ndarray  # by season, step and area: pot lifts times the retained share, over the area's size
    years: np.ndarray  # how much of the season the effort table covers
    whole: np.ndarray
    unknown_effort: np.ndarray  # the share that fell in steps without a return
    has_returns: np.ndarray  # by area
    catch: np.ndarray  # NaN where it is not known
    total_catch: np.ndarray
    weights: np.ndarray  # the catch, or landed effort where the catch is not known for every area
    fished: np.ndarray  # by step

    @classmethod
    def of(cls, records: Records) -> "Harvest":
        """Sum a study's daily effort and catch by season."""
        fishery, edges = records.fishery, records.fishery.season_edges
        days, lifts = np.arange(edges[-1]), fishery.observed + fishery.unobserved
        kept = (edges[1:] > records.animals["released"].min()) & (edges[:-1] < records.end)
        in_season = ((days >= edges[:-1, None]) & (days < edges[1:, None]))[kept] * 1.0
        in_step = np.eye(len(records.settings.steps))[fishery.step_of_period[fishery.period(days)]]
        landed = np.einsum("yd,ds,da->ysa", in_season, in_step, lifts * fishery.retained, optimize=True)
        effort, fished = in_season @ lifts, fished_steps(records)
        known = in_season @ (lifts * ~np.isnan(fishery.catch)) >= _CATCH_KNOWN * effort
        by_area = in_season @ np.nan_to_num(fishery.catch)
        unplaced = in_season @ np.nan_to_num(fishery.unplaced_catch)
        stated = ~np.isnan(fishery.catch) | ~np.isnan(fishery.unplaced_catch)[:, None]
        total_known = (in_season @ (lifts * stated)).sum(axis=1) >= _CATCH_KNOWN * effort.sum(axis=1)
        total = by_area.sum(axis=1) + unplaced
        catch = np.where(known & (by_area > 0) & (unplaced <= (1 - _CATCH_KNOWN) * total)[:, None], by_area, np.nan)
        by_catch = (~np.isnan(catch) | (effort == 0) | (known & (by_area == 0))).all(axis=1, keepdims=True)
        covered = (days >= fishery.covered[0]) & (days < fishery.covered[1])
        whole = _whole_seasons(lifts.sum(axis=1), covered, edges)[kept]
        return cls(
            [season for season, wanted in zip(fishery.seasons, kept, strict=True) if wanted],
            landed / area_sizes(records),
            np.where(whole, 1.0, in_season @ covered / in_season.sum(axis=1)),
            whole,
            landed[:, ~fished].sum(axis=(1, 2)) / np.maximum(landed.sum(axis=(1, 2)), 1e-300),
            returns_by_area(records) > 0,
            catch,
            np.where(total_known & (total > 0), total, np.nan),
            np.where(by_catch, by_area, landed.sum(axis=1)),
            fished,
        )

    @property
    def averaged(self) -> np.ndarray:
        """The seasons in the study's average: the whole ones that were fished, or else any that was."""
        usable = (self.landed_effort.sum(axis=(1, 2)) > 0) & (self.unknown_effort <= MOST_UNKNOWN_EFFORT)
        return usable & self.whole if (usable & self.whole).any() else usable

    def by_area(self, p: dict[str, Any]) -> dict[str, np.ndarray]:
        """Return landed fishing mortality, harvest rate and biomass by season and area."""
        catchability = np.exp(p["log_catchability"]) * self.fished
        fishing = np.einsum("ysa,s->ya", self.landed_effort, catchability) * np.exp(p["log_area_effect"])
        fishing = np.where(self.has_returns & (self.unknown_effort <= MOST_UNKNOWN_EFFORT)[:, None], fishing, np.nan)
        rate = baranov(fishing, fishing + p["natural_mortality"] * self.years[:, None])
        return {"fishing_mortality": fishing, "harvest_rate": rate, "biomass": biomass(self.catch, rate)}

    def by_season(self, p: dict[str, Any]) -> dict[str, np.ndarray]:
        """Return the fishery's values: areas count by their biomass, and those with no returns are left out."""
        areas = self.by_area(p)
        counted = areas["harvest_rate"] > 0
        stock = np.where(counted, self.weights / np.where(counted, areas["harvest_rate"], 1.0), 0.0)
        shares = stock / np.where(stock.any(axis=1), stock.sum(axis=1), np.nan)[:, None]
        rates = {
            name: (shares * np.nan_to_num(areas[name])).sum(axis=1) for name in ("fishing_mortality", "harvest_rate")
        }
        return rates | {"biomass": np.where(self.is_complete, self.total_catch, np.nan) / rates["harvest_rate"]}

    @property
    def is_complete(self) -> np.ndarray:
        """Whether every area that was fished in the season has returns."""
        return (self.has_returns | (self.landed_effort.sum(axis=1) == 0)).all(axis=1)

    def average(self, p: dict[str, Any], quantity: str) -> float:
        """Return the plain mean over the averaged seasons that have a value."""
        values = self.by_season(p)[quantity][self.averaged]
        return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan


def _whole_seasons(lifts: np.ndarray, covered: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """A season is whole if the effort table covers the days that are fished in other seasons."""
    days = edges[:-1, None] + np.arange(365)
    usual = lifts[days].sum(axis=0) if covered.sum() >= 365 else np.ones(365)
    return covered[days] @ usual >= _COMPLETE * usual.sum()
