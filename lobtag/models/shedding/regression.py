"""The regressions of Chapman et al. (1965) and Bayliff and Mobrand (1972), for tag-tag returns."""

from math import nan

import numpy as np
import pandas as pd

from ...results import group_label
from .counts import TAG_TAG
from .rates import Rates

_LINES = {"Chapman": False, "Bayliff-Mobrand": True}


def regression_points(counts: pd.DataFrame, step_months: float = 6, most_years: float = 3) -> pd.DataFrame:
    """Return one point for each trial and time at liberty, rounded to `step_months`: for all animals, then each sex.

    A point lies at its returns' mean time at liberty. One with no double return has no logarithm, so is not `used`.
    """
    pairs = counts[counts["design"] == TAG_TAG]
    step = np.floor(pairs["liberty_years"] * 12 / step_months + 0.5)
    pairs = pairs.assign(step=step, years=pairs["liberty_years"] * (pairs["both"] + pairs["one"]), group="")
    pairs = pairs[step * step_months <= 12 * most_years]
    sexes = [rows.assign(group=group_label(sex=sex)) for sex, rows in pairs.groupby("sex")]
    stacked = pd.concat([pairs, *sexes])
    points = stacked.groupby(["group", "trial", "step"], as_index=False)[["years", "both", "one"]].sum()
    returns = points["both"] + points["one"]
    return points[["group", "trial", "both", "one"]].assign(
        liberty_years=points["years"] / returns,
        single_share=points["one"] / returns,
        retention=2 * points["both"] / (points["both"] + returns),
        used=points["both"] > 0,
    )


def regressions(points: pd.DataFrame, level: float = 0.95) -> list[Rates]:
    """Fit both lines to each group's points by unweighted least squares, as the papers do."""
    return [
        _line(model, str(group), rows[rows["used"]], level)
        for group, rows in points.groupby("group")
        for model in _LINES
    ]


def _line(model: str, group: str, points: pd.DataFrame, level: float) -> Rates:
    sloped = _LINES[model]
    years, logs = points["liberty_years"].to_numpy(dtype=float), np.log(points["retention"].to_numpy(dtype=float))
    terms = [0, 1] if sloped else [1]
    design = np.column_stack([np.ones_like(years), -years])[:, terms]
    covariance = np.full((2, 2), nan)
    if len(years) < len(terms) or np.linalg.matrix_rank(design) < len(terms):
        return Rates(model, group, nan, nan, covariance, "not estimable: too few times at liberty", sloped, level=level)
    line, df = np.zeros(2), len(years) - len(terms)
    line[terms] = np.linalg.lstsq(design, logs)[0]
    if df:
        scatter = np.sum((logs - design @ line[terms]) ** 2) / df
        covariance[np.ix_(terms, terms)] = scatter * np.linalg.inv(design.T @ design)
    return Rates(model, group, line[0] + 0.0, line[1] + 0.0, covariance, "least squares", sloped, df, level=level)
