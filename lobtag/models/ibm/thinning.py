"""Fast growers reach the minimum size, and are fished out, sooner. This allows for that in lengths and in captures."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...tables.calendar import YEAR_DAYS
from ..growth.projection import grow
from ..growth.thinning import thinning_weights
from .likelihood import Evidence
from .records import Records
from .steps import multiple

_SLOWEST_MM_A_YEAR = 2.0  # below this, the time of reaching a size is too skewed for the lag to go on rising


def is_thinned(records: Records) -> bool:
    """Say whether growth is fitted to any animal that had to grow before it could be caught."""
    return records.has_growth and bool((records.measured["length"] < _size(records)).any())


def _size(records: Records) -> float:
    """One size serves for so small a correction: the median of those that the measured animals met."""
    return float(np.median(records.caught_from(records.legal_size(records.measured, records.measured["time"]))))


def removal_rate(records: Records, evidence: Evidence, p: dict[str, Any]) -> float:
    """Return the yearly rate at which standard tags are reported or landed, averaged over the areas of release."""
    fishery = records.fishery
    days = np.arange(int(records.animals["released"].min()), int(records.end))
    fleet, landed = fishery.fleet, fishery.landed
    lifts = landed.reportable * (
        fleet.observed + fleet.unobserved * (p["reporting"] + (1 - p["reporting"]) * landed.kept)
    )
    lifts = np.tensordot(landed.weights, lifts, 1)
    by_step = np.exp(p["log_catchability"]) * evidence.known.fished_steps
    by_area = (
        by_step[records.steps.step(days)]
        * multiple(p, records.steps.effects(days))
        @ lifts[days]
        / len(days)
        * YEAR_DAYS
    )
    return float((by_area * np.exp(p["log_area_effect"]) / evidence.known.area_sizes)[records.measured["area"]].mean())


def with_thinning(records: Records, evidence: Evidence, p: dict[str, Any]) -> Evidence:
    """Return the evidence with weights on its lengths and a lag in its captures, given rough estimates `p`.

    When the time of reaching the size has variance v, as many escape fishing at rate F as if all came F v / 2 later.
    """
    size, rate = _size(records), removal_rate(records, evidence, p) * max(1 - p.get("undersized", 0.0), 0.0)
    a_month_on = partial(grow, p["growth"][evidence.measured.group].T, months=1)
    weights = thinning_weights(records.measured, size, rate, a_month_on, p["scatter"])
    mm_a_year = np.maximum(12 * (grow(p["growth"].T, size, 1) - size), _SLOWEST_MM_A_YEAR)
    return replace(evidence.weighted(weights), known=replace(evidence.known, lag=rate / mm_a_year / 2))
