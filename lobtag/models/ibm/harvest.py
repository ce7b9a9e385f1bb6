"""Harvest rate and legal biomass by season, for each area and for the whole fishery."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..stock.rates import Landings, biomass, by_completeness
from ..stock.seasons import share
from .model import area_sizes, fished_steps, returns_by_area
from .records import Records
from .steps import multiple

MOST_UNKNOWN_EFFORT = 0.2  # the share of a season's effort that may fall in steps with no catchability


@dataclass(frozen=True, eq=False)
class Harvest:
    """Arrays are by season and, where they have a last axis, by area."""

    seasons: list[int]
    landings: Landings
    effort: np.ndarray  # by area and piece of time: pot lifts over the area's size
    step: np.ndarray  # by piece
    effects: dict[str, np.ndarray]
    landed_effort: np.ndarray  # by season, step and area: that effort times the share landed
    whole: np.ndarray
    part: np.ndarray
    unknown_effort: np.ndarray  # the share that fell in steps without a return
    has_returns: np.ndarray  # by area
    catch: np.ndarray  # NaN where it is not known
    total_catch: np.ndarray
    weights: np.ndarray  # the catch, or NaN where it is not known for every area
    sizes: np.ndarray
    fished: np.ndarray  # by step

    @classmethod
    def of(cls, records: Records) -> "Harvest":
        """Sum a study's daily effort by month and step."""
        fishery, fished, sizes = records.fishery, fished_steps(records), area_sizes(records)
        edges = np.union1d(fishery.calendar.month_edges, records.steps.cuts).astype(int)
        landings, step = fishery.landings(edges, by_area=True), records.steps.step(edges[:-1])
        effort = np.add.reduceat(fishery.fleet.effort, edges[:-1]).T / sizes[:, None]
        in_step = step == np.arange(len(fished))[:, None, None]
        landed = landings.total(in_step * effort * np.tensordot(landings.weights, landings.landed, 1)).transpose(
            2, 0, 1
        )
        (catch, total), idle = fishery.catch, landed.sum(axis=1) == 0
        by_catch = (~np.isnan(catch) | idle).all(axis=1, keepdims=True) & (np.nansum(catch, axis=1, keepdims=True) > 0)
        return cls(
            fishery.seasons.tolist(), landings, effort, step, records.steps.effects(edges[:-1]), landed,
            fishery.effort_whole, fishery.part, share(landed[:, ~fished].sum(axis=(1, 2)), landed.sum(axis=(1, 2))),
            returns_by_area(records) > 0, np.where(catch > 0, catch, np.nan), total,
            np.where(by_catch, np.nan_to_num(catch), np.nan), sizes, fished,
        )  # fmt: skip

    @property
    def averaged(self) -> np.ndarray:
        """The seasons in the study's average: the whole ones that were fished."""
        return (self.landed_effort.sum(axis=(1, 2)) > 0) & (self.unknown_effort <= MOST_UNKNOWN_EFFORT) & self.whole

    def catchability(self, p: dict[str, Any]) -> np.ndarray:
        """Return each step's catchability, as its mean over the effort of all seasons."""
        lifts = (self.step == np.arange(len(self.fished))[:, None]) * self.effort.sum(axis=0)
        return np.exp(p["log_catchability"]) * share(
            (lifts * multiple(p, self.effects)).sum(axis=1), lifts.sum(axis=1), 1.0
        )

    def _by_area(self, p: dict[str, Any]) -> dict[str, np.ndarray]:
        captures = self.effort * (np.exp(p["log_catchability"]) * self.fished)[self.step] * multiple(p, self.effects)
        multiples = p["retained"].reshape(-1, len(self.seasons)) if "retained" in p else None
        natural = np.full(len(self.seasons), p["natural_mortality"])
        rates = self.landings.rates(captures * np.exp(p["log_area_effect"])[:, None], natural, multiples)
        known = self.has_returns & ((self.unknown_effort <= MOST_UNKNOWN_EFFORT) & (self.whole | self.part))[:, None]
        return {name: np.where(known, rates[name].T, np.nan) for name in ("fishing_mortality", "harvest_rate")}

    def by_area(self, p: dict[str, Any]) -> dict[str, np.ndarray]:
        """Return landed fishing mortality, harvest rate and biomass by season and area."""
        rates = self._by_area(p)
        shown = by_completeness(rates, self.whole[:, None], self.part[:, None])
        return shown | {"biomass": biomass(self.catch, rates["harvest_rate"])}

    def by_season(self, p: dict[str, Any]) -> dict[str, np.ndarray]:
        """Return the fishery's values: areas count by their biomass, and those with no returns are left out.

        Without catch by area, every pot lift is taken to land as much as any other.
        """
        areas = self._by_area(p)
        catch = np.where(np.isnan(self.weights), self.landed_effort.sum(axis=1) * self.sizes, self.weights)
        stock = np.nan_to_num(biomass(catch, areas["harvest_rate"]))
        shares = share(stock, stock.sum(axis=1, keepdims=True), np.nan)
        rates = {name: (shares * np.nan_to_num(values)).sum(axis=1) for name, values in areas.items()}
        total = biomass(np.where(self.is_complete, self.total_catch, np.nan), rates["harvest_rate"])
        return by_completeness(rates, self.whole, self.part) | {"biomass": total}

    @property
    def is_complete(self) -> np.ndarray:
        """Whether every area that was fished in the season has returns."""
        return (self.has_returns | (self.landed_effort.sum(axis=1) == 0)).all(axis=1)

    def latest(self, p: dict[str, Any]) -> float:
        """Return the harvest rate of the last whole season that has one."""
        rates = self.by_season(p)["harvest_rate"]
        return float(rates[np.isfinite(rates)][-1]) if np.isfinite(rates).any() else np.nan

    def average(self, p: dict[str, Any], quantity: str) -> float:
        """Return the plain mean over the averaged seasons that have a value."""
        values = self.by_season(p)[quantity][self.averaged]
        return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan
