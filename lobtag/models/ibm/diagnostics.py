"""What the fitted model expects, beside what was seen."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...inference import Fit, Goodness
from ..growth.curves import DAYS_PER_MONTH
from ..growth.residuals import standardised
from ..stock.checks import Split
from ..stock.rewards import HIGH, STANDARD
from ..stock.seasons import share
from .capture import Capture
from .cells import Cells, Starts
from .likelihood import Measured, growth_table, unweighted_components
from .records import Records
from .tracks import pool

NEW_MONTHS = 2
_LEAST_EXPECTED = 5


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """The frames of returns have `observed` and `expected` counts of first reports by the fishery."""

    components: dict[str, float]  # of the log-likelihood
    growth_residuals: pd.DataFrame
    returns: pd.DataFrame  # by period and area
    destinations: pd.DataFrame  # by release area and area
    by_release: pd.DataFrame  # those in the step of release, and those of animals released under legal size
    goodness: Goodness  # of the returns by season of release, period and area
    splits: dict[str, Split]  # the returns of high-reward tags, and of observers
    by_newness: pd.DataFrame  # by spell: all returns, and those `new` to the water, each seen and expected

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
    # Without a mixing parameter, a mixing period only cuts the spells where the test of mixing needs it.
    timed = replace(
        records, settings=replace(records.settings, mixing_months=records.settings.mixing_months or NEW_MONTHS)
    )
    cells = Cells(timed, tracks, np.ones((len(tracks), len(fishery.areas)), dtype=bool), starts)
    capture = Capture(p, cells, evidence.known, growth_table(p, starts))
    at_large = capture.exposed * (capture.start * cells.tracks["count"])[cells.track]
    reports = at_large * capture.counted
    expected = (
        tracks[["area", "released", "length", "rule_sex", "rule_area", "reward"]]
        .iloc[cells.track]
        .assign(period=cells.period, found=cells.area, count=reports, time=cells.start)
        .assign(
            by_observer=at_large * capture.observed * cells.counts_observed,
            new=np.isin(np.arange(len(reports)), cells.unmixed),
        )
    )
    period = records.steps.period(records.returns["time"].to_numpy())
    seen = records.returns.assign(period=period, found=records.return_areas.argmax(axis=1), count=1)
    seen = seen.assign(new=seen["time"] < seen["released"] + timed.settings.mixing_months * DAYS_PER_MONTH)
    destinations = _by_area(records, seen, expected, "area", pd.Index(fishery.areas, name="release_area"))
    return Diagnostics(
        unweighted_components(fit),
        _residuals(records, p, evidence.measured, growth_table(p, evidence.starts)),
        _by_area(records, seen, expected, "period", records.steps.period_dates().rename("period")),
        destinations[destinations.groupby("release_area")["observed"].transform("sum") > 0],
        _by_release(records, seen, expected),
        _goodness(records, fit, seen, expected),
        _splits(records, seen, expected, float(p.get("high_reporting", 1.0))),
        _by_newness(records, seen, expected),
    )


def _side_by_side(seen: pd.DataFrame, expected: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    sides = {"observed": seen, "expected": expected}
    return pd.DataFrame({name: rows.groupby(keys)["count"].sum() for name, rows in sides.items()}).fillna(0)


def _goodness(records: Records, fit: Fit, seen: pd.DataFrame, expected: pd.DataFrame) -> Goodness:
    """Pearson's test. Each season's releases are one multinomial, whose sparse cells join those never reported."""
    season_at, located = records.fishery.calendar.season_at, seen["located"]
    sides = (seen[located], expected.assign(count=expected["count"] * located.mean()))
    keyed = (rows.assign(cohort=season_at(rows["released"]), season=season_at(rows["time"])) for rows in sides)
    cells = _side_by_side(next(keyed), next(keyed), ["cohort", "season", "period", "found"])
    cells = cells[cells["expected"] >= _LEAST_EXPECTED]
    released, counted = np.bincount(season_at(records.animals["released"])), cells.groupby("cohort").sum()
    both = pd.concat([cells.reset_index(drop=True), released[counted.index, None] - counted])
    free = fit.model.layout.unpack(fit.free)
    spent = sum(
        np.sum(free.get(name, 0))
        for name in ("log_catchability", "log_area_effect", "natural_mortality", "logit_move_share")
    )
    spent += max(np.sum(free.get("log_season_effect", 0)) - 1, 0)
    chi_square = float(((both["observed"] - both["expected"]) ** 2 / both["expected"]).sum())
    return Goodness(chi_square, max(len(cells) - int(spent), 0), np.nan)


def _splits(records: Records, seen: pd.DataFrame, expected: pd.DataFrame, high_reporting: float) -> dict[str, Split]:
    calendar = records.fishery.calendar

    def totals(rows: pd.DataFrame, reward: int, column: str = "count") -> np.ndarray:
        return np.bincount(
            calendar.season_at(rows["time"]), rows[column] * (rows["reward"] == reward), len(calendar.seasons)
        )

    standard, due, high = totals(seen, STANDARD), totals(expected, STANDARD), totals(expected, HIGH) / high_reporting
    rewarded, observed = totals(seen, HIGH), totals(seen, STANDARD, "by_observer")
    return {
        "high-reward tags": Split(rewarded, rewarded + standard, share(high, high + due)),
        "observers' returns": Split(observed, standard, share(totals(expected, STANDARD, "by_observer"), due)),
    }


def _by_newness(records: Records, seen: pd.DataFrame, expected: pd.DataFrame) -> pd.DataFrame:
    """New releases are new only in part of a spell, so they are set against what the whole spell brought."""
    keyed = [rows.assign(cut=np.searchsorted(records.steps.cuts, rows["time"], "right")) for rows in (seen, expected)]
    every = _side_by_side(keyed[0], keyed[1], ["cut"])
    new = _side_by_side(keyed[0].query("new"), keyed[1].query("new"), ["cut"])
    return every.join(new.add_prefix("new_")).fillna(0)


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
