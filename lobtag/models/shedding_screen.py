"""Whether double-tagged animals can be pooled: the screening GAM of de Lestang et al. (2021, section 5.6.3)."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, suggest
from ..inference.gam import Factor, Gam, Smooth, Term, fit_gam
from ..inference.verdicts import judge
from ..results import Check

__all__ = ["Screen", "screen_checks", "screen_shedding"]

LIBERTY = "liberty_years"
SIGNIFICANCE = 0.05
_FEWEST_OF_EACH_OUTCOME = 10
_LEAST_RECORDED = 0.5


@dataclass(frozen=True)
class Screen:
    """One trial's screening. Where no GAM could be fitted, `gam` is None and `notes` say why.

    `tests` is the GAM's term table with `adjusted_p`: Holm's adjustment over the covariates other than liberty.
    """

    trial: str
    animals: int
    lost: int
    gam: Gam | None
    tests: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def influential(self) -> list[str]:
        """The covariates that argue against pooling. Liberty is not one: the shedding model allows for it."""
        return [] if self.gam is None else list(self.tests.loc[self.tests["adjusted_p"] < SIGNIFICANCE, "term"])


def screen_shedding(records: pd.DataFrame, factors: Sequence[str] = (), depth_split_m: float = 40.0) -> list[Screen]:
    """Fit retention ~ release month + sex + depth zone + s(liberty) + s(length) to each design and trial.

    `records` has a row an animal, with `liberty_years`, `lost` and any of `design`, `trial`, `release_date`, `sex`,
    `depth_m` and `length_mm`. `factors` names further columns to test.
    """
    if records.empty:
        return []
    for name in factors:
        if name not in records:
            raise InputError(f"The double-tag records have no column '{name}'. {suggest(name, records.columns)}")
    frame = _covariates(records.reset_index(drop=True), depth_split_m)
    names = dict.fromkeys(["release_month", "sex", "depth_zone", *factors])
    terms: list[Term] = [Factor(name) for name in names if name not in (LIBERTY, "length_mm")]
    terms += [Smooth(LIBERTY), Smooth("length_mm")]
    keys = [key for key in ("design", "trial") if key in frame and key not in factors and frame[key].notna().any()]
    if not keys:
        return [_screen("", frame, terms)]
    trials = frame.groupby(keys, dropna=False)
    return [_screen(", ".join(str(part) for part in key if pd.notna(part)), rows, terms) for key, rows in trials]


def _covariates(records: pd.DataFrame, depth_split_m: float) -> pd.DataFrame:
    frame = records.assign(retained=~records["lost"].astype(bool))
    dated = next((name for name in ("release_date", "date") if name in frame), None)
    if dated and "release_month" not in frame:
        frame["release_month"] = frame[dated].dt.month.map(dict(enumerate(calendar.month_abbr)))
    if "depth_m" in frame:
        zones = np.where(frame["depth_m"] > depth_split_m, f"over {depth_split_m:g} m", f"{depth_split_m:g} m or less")
        frame["depth_zone"] = pd.Series(zones).where(frame["depth_m"].notna())
    return frame


def _screen(trial: str, rows: pd.DataFrame, terms: list[Term]) -> Screen:
    recorded = rows.notna().mean()
    usable = [term for term in terms if recorded.get(term.name, 0) >= _LEAST_RECORDED]
    notes = [f"'{term.name}' is mostly unrecorded, so it was not tested." for term in terms if term not in usable]
    animals, lost = len(rows), int((~rows["retained"]).sum())
    outcomes = rows.dropna(subset=[term.name for term in usable])["retained"]
    if min(outcomes.sum(), (~outcomes).sum()) < _FEWEST_OF_EACH_OUTCOME:
        reason = f"Screening needs {_FEWEST_OF_EACH_OUTCOME} animals that lost a tag and as many that did not."
        return Screen(trial, animals, lost, None, pd.DataFrame(), (reason,))
    gam = fit_gam(rows, "retained", usable)
    tests = gam.term_table()
    tests["adjusted_p"] = _holm(tests.loc[tests["term"] != LIBERTY, "p_value"].dropna())
    return Screen(trial, animals, lost, gam, tests, (*notes, *gam.notes))


def _holm(p_values: pd.Series) -> pd.Series:
    return (p_values.astype(float).sort_values() * np.arange(len(p_values), 0, -1)).cummax().clip(upper=1)


def screen_checks(screens: Sequence[Screen]) -> list[Check]:
    """Return a check on pooling for each trial in which a covariate could be tested."""
    checks = []
    for screen in screens:
        if screen.gam is not None and screen.tests["adjusted_p"].notna().any():
            name = "Effect of covariates on tag loss" + (f" ({screen.trial})" if screen.trial else "")
            causes = ", ".join(screen.influential).replace("_", " ")
            remedy = f"Tag loss varies with {causes}. Estimate it for each group."
            smallest = float(screen.tests["adjusted_p"].min())
            checks.append(judge(name, smallest, f"p ≥ {SIGNIFICANCE}", not causes, remedy))
    return checks
