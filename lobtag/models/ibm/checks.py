"""Checks on what the data can support, and on how well the model fits the returns."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from ...inference.verdicts import judge
from ...results import Check
from ..growth.residuals import drift_check
from .fitted import Fitted
from .outputs import NO_REPORTING

_LEAST_EXPECTED = 5
_SURPRISING = 0.01
_MATERIAL = 0.1  # a misfit smaller than this share is not worth a warning, however significant
_MOST_UNEXPLAINED = 0.02
_FEW_OBSERVED = 20
_LEAST_CONCORDANCE = 0.9
_REMEDIES = {
    "in the step of release": "Newly tagged animals are not caught like the rest. Set or lengthen mixing_months.",
    "released under legal size": "Small animals are not caught as the model assumes. Set or revise minimum_size_mm.",
}


def all_checks(result: Fitted, jitter: pd.DataFrame | None) -> list[Check]:
    """Return the numerical checks, then those of support and of fit."""
    numerical = [check for check in result.fit.checks(jitter) if "correlation" not in check.check]
    return [*numerical, *_support(result), *_agreement(result)]


def _none_of(name: str, found: list[str], remedy: str) -> Check:
    return judge(name, len(found), "none", not found, f"Not estimable: {', '.join(found)}. {remedy}")


def _support(result: Fitted) -> Iterator[Check]:
    records, harvest = result.records, result.harvest
    if result.basis == "nothing":
        remedy = f"Reporting, and so harvest rate and biomass, are not estimable. There are {NO_REPORTING}."
        yield judge("Source of the reporting rate", "none", "observers, rewards or a value", False, remedy, grave=True)
    if result.basis == "observers":
        seen = int(records.returns["by_observer"].sum())
        remedy = "The reporting rate, and with it the harvest rate, rests on few tags. Observe more trips."
        yield judge("Returns by observers", seen, f"at least {_FEW_OBSERVED}", seen >= _FEW_OBSERVED, remedy)
    elif records.fishery.fleet.observed.any() and result.basis != "not needed":
        remedy = "The effort has observed trips, but no recapture has source = observer. Check that column."
        yield judge("Returns by observers", 0, "some", False, remedy)
    bare = (harvest.landed_effort.sum(axis=(0, 1)) > 0) & ~harvest.has_returns
    areas = [f"area {area}" for area in np.array(records.fishery.areas)[bare]]
    yield _none_of("Fished areas with no returns", areas, "Join each to a neighbour, or release tags there.")
    bare = (harvest.landed_effort.sum(axis=(0, 2)) > 0) & ~harvest.fished
    steps = [f"catchability from {step}" for step in np.array(records.settings.steps)[bare]]
    yield _none_of("Fished steps with no returns", steps, "Their fishing counts as nil. Use longer steps.")
    if records.routes.witnesses:
        moves = [f"{move.origin} to {move.destination}" for move, seen in records.routes.witnesses.items() if not seen]
        yield _none_of("Moves that no recapture shows", moves, "Each counts as nil. Tag in its area, or remove it.")
    share = len(records.unexplained) / records.animals["fate"].isin(["reported", "untimed"]).sum()
    remedy = (
        "They come from an area that no move leads to, or a time with no effort, which was taken as unknown. "
        "Add the moves or the effort; the table of unexplained returns lists them."
    )
    name, threshold = "Share of returns that the model cannot place", f"below {_MOST_UNEXPLAINED}"
    yield judge(name, round(share, 3), threshold, share < _MOST_UNEXPLAINED, remedy)
    if records.has_lengths and not records.has_growth:
        remedy = (
            "Growth is not estimable, so animals keep their release length and all count as legal. Measure returns."
        )
        yield judge("Animals measured again", len(records.measured), "enough to fit growth", False, remedy)


def _dispersion(name: str, cells: pd.DataFrame, spent: int, remedy: str) -> Iterator[Check]:
    cells = cells[cells["expected"] >= _LEAST_EXPECTED]
    if (freedom := len(cells) - spent) > 0:
        chi_square = float(((cells["observed"] - cells["expected"]) ** 2 / cells["expected"]).sum())
        passed = stats.chi2.sf(chi_square, freedom) > _SURPRISING
        yield judge(
            f"{name}: chi-square over its df", round(chi_square / freedom, 2), "near 1 (p above 0.01)", passed, remedy
        )


def _agreement(result: Fitted) -> Iterator[Check]:
    diagnostics, records = result.diagnostics, result.records
    remedy = "The intervals are too narrow. Look for a pattern in the returns: drifting reporting, or too few steps."
    yield from _dispersion("Returns by step and area", diagnostics.returns, int(result.harvest.fished.sum()), remedy)
    if not records.settings.catchability_by_area:
        totals = diagnostics.returns.groupby("area")[["observed", "expected"]].sum()
        remedy = "A pot lift does not catch alike in all areas. Revise area_sizes, or set catchability_by_area = true."
        yield from _dispersion("Returns by area", totals, 1, remedy)
    for kind, observed, expected in diagnostics.by_release.itertuples(index=False):
        if expected >= _LEAST_EXPECTED:
            chance = 2 * stats.norm.sf(abs(observed - expected) / np.sqrt(expected))
            passed = chance > _SURPRISING or abs(observed / expected - 1) < _MATERIAL
            name, threshold = f"Returns {kind}: observed over expected", f"within {_MATERIAL} of 1, or chance"
            yield judge(name, round(observed / expected, 2), threshold, passed, _REMEDIES[kind])
    if records.routes.moves and np.isfinite(lowest := diagnostics.concordance()["concordance"].min()):
        name, remedy = "Destinations: lowest concordance", "Animals go where the moves do not take them. Revise moves."
        yield judge(name, round(lowest, 3), f"above {_LEAST_CONCORDANCE}", lowest > _LEAST_CONCORDANCE, remedy)
    if records.has_growth:
        yield drift_check(
            diagnostics.growth_residuals, "Set minimum_size_mm if small animals escape, or widen growth_by."
        )
