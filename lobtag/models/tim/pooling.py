"""One tagging mortality for many triplets, with an interval that allows for their overlap and disagreement."""

from dataclasses import dataclass
from math import nan

import numpy as np
import pandas as pd
from scipy import optimize, special

from ...inference.intervals import critical_value
from . import ratio
from .ratio import Groups

DISAGREEMENT_P = 0.05


@dataclass(frozen=True)
class Pooled:
    """A Mantel-Haenszel estimate of tagging mortality, its test of homogeneity, and what widened its interval.

    `overlap` and `disagreement` multiply the variance that independent, alike triplets would have.
    """

    estimate: float
    se: float
    lower: float
    upper: float
    triplets: int
    chi_square: float
    df: int
    p_value: float
    overlap: float
    disagreement: float


def mantel_haenszel(triplets: pd.DataFrame, level: float = 0.95) -> Pooled:
    """Pool the rows of a table of triplets, each a stratum. Rows of one sex must be together and in order of time."""
    groups = Groups.of(triplets)
    informative = (groups.weight > 0) & (groups.new_caught + groups.old_caught > 0)
    common = float(ratio.estimate(groups))
    chi_square, df, p_value = _homogeneity(Groups(*(counts[informative] for counts in groups)), common)
    overlap = _overlap(groups, _follows_on(triplets), common)
    disagreement, critical = 1.0, critical_value(level)
    if p_value < DISAGREEMENT_P:
        disagreement, critical = chi_square / df, critical_value(level, df)
    widening = np.sqrt(overlap * disagreement)
    least, most = ratio.interval(groups, critical * widening) if np.isfinite(common) else (nan, nan)
    se = float(ratio.standard_error(groups) * widening)
    limits = float(1 - most), float(1 - least)
    return Pooled(1 - common, se, *limits, int(informative.sum()), chi_square, df, p_value, overlap, disagreement)


def _homogeneity(groups: Groups, common: float) -> tuple[float, int, float]:
    """Return Pearson's chi-square for one ratio in every triplet, at the ratio that minimises it."""
    df = len(groups.new) - 1
    if df < 1 or not common > 0:
        return nan, 0, nan

    def chi_square(log_ratio: float) -> float:
        value, variance = ratio.score(groups, np.exp(log_ratio))
        return float(np.sum(value**2 / np.maximum(variance, 1e-12)))

    least = optimize.minimize_scalar(chi_square, bounds=np.log(common) + np.array([-2, 2]), method="bounded").fun
    return float(least), df, float(special.chdtrc(df, least))


def _follows_on(triplets: pd.DataFrame) -> np.ndarray:
    """Return, for each row but the last, whether the next row's old group came from this row's new group."""
    this, following = (
        {name: column.to_numpy()[part] for name, column in triplets.items()} for part in (np.s_[:-1], np.s_[1:])
    )
    same_cohort = np.isnan(following["n1"].astype(float)) | (following["n1"] == this["n2"])
    return same_cohort & (following["sex"] == this["sex"]) & (following["r21"] <= this["r32"])


def _overlap(groups: Groups, follows_on: np.ndarray, common: float) -> float:
    """Return the variance with animals as the sampling unit over that with independent triplets, but at least 1.

    An animal of `r32` joins the next triplet's `r21`, so its capture moves that triplet's score as well as its own.
    """
    new, new_caught, old, old_caught = groups
    new_rate, old_rate = groups.rates
    share_new = new / np.maximum(new + old, 1)
    carried = np.zeros(len(new))
    next_score = (share_new**2 * (new_rate - common * old_rate))[1:]
    carried[:-1] = follows_on * next_score * old[1:] / np.maximum(new_caught[:-1], 1)
    from_old = np.sum((common * share_new) ** 2 * old_caught * (1 - old_rate))
    alone, linked = (from_old + np.sum((1 - share_new + c) ** 2 * new_caught * (1 - new_rate)) for c in (0, carried))
    return max(float(linked / alone), 1.0) if alone > 0 else 1.0
