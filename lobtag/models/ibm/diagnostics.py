"""What the fitted model expects, beside what was seen."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...inference import Fit
from ..growth.residuals import standardised
from .capture import Capture
from .cells import Cells, Starts
from .likelihood import Measured, growth_table, unweighted_components
from .records import Records
from .tracks import pool


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """The frames of returns have `observed` and `expected` counts of first reports by the fishery."""

    components: dict[str, float]  # of the log-likelihood
    growth_residuals: pd.DataFrame
    returns: pd.DataFrame  # by period and area
    destinations: pd.DataFrame  # by release area and area
    by_release: pd.DataFrame  # those in the step of release, and those of animals released under legal size

    def concordance(self) -> pd.DataFrame:
        """Return, by release area, Lin's coefficient between the roots of the observed and expected shares."""
        rows = []
        for area, counts in self.destinations.groupby("release_area", sort=False):
            seen, expected = (np.sqrt(counts[side] / counts[side].sum()) for side in ("observed", "expected"))
            rows.append((area, int(counts["observed"].sum()), concordance(seen.to_numpy(), expected.to_numpy())))
        return pd.DataFrame(rows, columns=["release_area", "returns", "concordance"])


def concordance(x: np.ndarray, y: np.ndarray) -> float:
    """Return Lin's (1989) concordance correlation coefficient."""
    spread = x.var() + y.var() + (x.mean() - y.mean()) ** 2
    return float(2 * np.mean((x - x.mean()) * (y - y.mean())) / spread) if spread > 0 else np.nan


def diagnose(records: Records, fit: Fit) -> Diagnostics:
    """Follow every animal to the end of the study, whatever became of it, and add up the reports expected."""
    p, evidence, fishery = fit.values, fit.model.data, records.fishery
    tracks = pool(records.animals.assign(fate="untimed"), records).assign(by_observer=False, source=0)
    starts = Starts(records, tracks)
    cells = Cells(records, tracks, np.ones((len(tracks), len(fishery.areas)), dtype=bool), starts)
    capture = Capture(p, cells, evidence.known, growth_table(p, starts))
    reports = capture.exposed * capture.counted * (capture.start * cells.tracks["count"])[cells.track]
    expected = (
        tracks[["area", "released", "length", "rule_sex", "rule_area"]]
        .iloc[cells.track]
        .assign(period=cells.period, found=cells.area, count=reports)
    )
    period = records.steps.period(records.returns["time"].to_numpy())
    seen = records.returns.assign(period=period, found=records.return_areas.argmax(axis=1), count=1)
    destinations = _by_area(records, seen, expected, "area", pd.Index(fishery.areas, name="release_area"))
    return Diagnostics(
        unweighted_components(fit),
        _residuals(records, p, evidence.measured, growth_table(p, evidence.starts)),
        _by_area(records, seen, expected, "period", records.steps.period_dates().rename("period")),
        destinations[destinations.groupby("release_area")["observed"].transform("sum") > 0],
        _by_release(records, seen, expected),
    )


def _by_area(records: Records, seen: pd.DataFrame, expected: pd.DataFrame, by: str, index: pd.Index) -> pd.DataFrame:
    """Only returns with a known area can be counted, so the expected ones are scaled down to match."""
    areas, located = records.fishery.areas, seen["located"]

    def totals(rows: pd.DataFrame) -> np.ndarray:
        return np.bincount(rows[by] * len(areas) + rows["found"], rows["count"], len(index) * len(areas))

    counts = {"observed": totals(seen[located]).astype(int), "expected": totals(expected) * located.mean()}
    return pd.DataFrame(counts, pd.MultiIndex.from_product([index, pd.Index(areas, name="area")])).reset_index()


def _by_release(records: Records, seen: pd.DataFrame, expected: pd.DataFrame) -> pd.DataFrame:
    """Split the returns in the two ways that show poor mixing and a missing minimum size."""

    def totals(rows: pd.DataFrame) -> dict[str, float]:
        at_once = rows["period"] == records.steps.period(rows["released"].to_numpy())
        small = (rows["length"] > 0) & (rows["length"] < records.legal_size(rows, rows["released"]))
        return {"in the step of release": rows["count"] @ at_once, "released under legal size": rows["count"] @ small}

    return pd.DataFrame({"observed": totals(seen), "expected": totals(expected)}).rename_axis("kind").reset_index()


def _residuals(records: Records, p: dict[str, Any], measured: Measured, table: np.ndarray | None) -> pd.DataFrame:
    if table is None:
        return pd.DataFrame()
    increment = measured.lookup.read(table)[0]
    expected, sd = measured.length + increment, measured.terms(increment, p).sd
    return records.measured[["tag", "length", "new_length", "months", "source", "sex"]].assign(
        area=np.array(records.fishery.areas)[records.measured["area"]],
        expected=expected,
        residual=measured.new_length - expected,
        standardised=standardised(records.measured, expected, sd, measured.minimum_size),
    )
