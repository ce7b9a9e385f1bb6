"""Refit, and see what moves: fewer seasons, another natural mortality, another reporting rate."""

from dataclasses import dataclass, replace
from math import nan

import numpy as np
import pandas as pd

from ...inference import Profile
from .assessment import Assessment
from .fitting import fit_one

_MOST_PROFILES = 3


@dataclass(frozen=True, eq=False)
class Retrospective:
    """`estimates` has last_season, season and estimate. Mohn's `rho` is the peels' mean relative final error."""

    quantity: str
    estimates: pd.DataFrame
    rho: float
    peels: int


def retrospective(assessment: Assessment, peels: int = 5) -> Retrospective:
    """Refit the leading model as it would have been fitted at the end of each of the last few seasons."""
    leading, returns = assessment.models.leading, assessment.models.returns
    quantity = "harvest_rate" if "harvest_rate" in leading.known else "survival"
    seasons, full = returns.periods.seasons, leading.values()[quantity][1:]
    frames, errors = [pd.DataFrame({"last_season": seasons[-1], "season": seasons, "estimate": full})], []
    # One season alone cannot tell fishing from natural deaths.
    for last in seasons[1:-1][::-1][:peels]:
        peeled = fit_one(leading.name, returns.until(last), assessment.assumed)
        values = np.where((seasons <= last) & (not peeled.fit.doubts), peeled.values()[quantity][1:], nan)
        frames.append(pd.DataFrame({"last_season": last, "season": seasons, "estimate": values}))
        both = np.flatnonzero(np.isfinite(values) & (full > 0))
        errors += [values[both[-1]] / full[both[-1]] - 1] if len(both) else []
    rho = float(np.mean(errors)) if errors else nan
    return Retrospective(quantity, pd.concat(frames, ignore_index=True).dropna(), rho, len(errors))


def profiles(assessment: Assessment) -> list[Profile]:
    """Return the leading model's profile of M, or of each of a few periods' M. A fixed M has none."""
    leading = assessment.models.leading
    layout = leading.fit.model.layout
    if "M" not in leading.terms or leading.fit.doubts or len(layout.index("M")) > _MOST_PROFILES:
        return []
    estimated = [at for at in layout.index("M") if layout.free[at] and not leading.unknown[at]]
    fit, errors = leading.fit, np.sqrt(np.diag(leading.fit.sampling_covariance))
    grids = {at: np.maximum(fit.vector[at] + errors[at] * np.linspace(-3.2, 3.2, 21), 0) for at in estimated}
    return [fit.profile(layout.names[at], assessment.models.level, list(np.unique(grid))) for at, grid in grids.items()]


def against_natural_mortality(assessment: Assessment, points: int = 7) -> pd.DataFrame:
    """Return the mean harvest rate with a constant M fixed at values from 0 to twice that of the fit."""
    natural, candidates = assessment.row("natural_mortality")["estimate"], assessment.models.candidates
    usable = np.isfinite(natural + assessment.row("harvest_rate")["estimate"])
    values = np.linspace(0, max(2 * natural, 0.3), points) if usable else np.array([])
    values = values if all(each.terms.get("M") == "." for each in candidates) else values[:0]
    rates = [assessment.harvest_rate_with(replace(assessment.assumed, natural_mortality=value)) for value in values]
    return pd.DataFrame({"natural_mortality": values, "harvest_rate": rates})


def against_reporting(assessment: Assessment, points: int = 7) -> pd.DataFrame:
    """Return the mean harvest rate with reporting taken to be from half to twice the study's rate."""
    inputs, rows = assessment.assumed.inputs, []
    if "R" not in assessment.models.leading.terms and np.isfinite(assessment.row("harvest_rate")["estimate"]):
        given = inputs["reporting"].estimate
        for rate in np.geomspace(given / 2, min(2 * given, 1), points):
            rows.append((rate, assessment.harvest_rate_with(assessment.assumed.with_reporting(rate))))
    return pd.DataFrame(rows, columns=["reporting", "harvest_rate"])
