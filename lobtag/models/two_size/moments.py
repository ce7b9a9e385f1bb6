"""The paper's moment estimators (Eqs. 5 to 7), which show where the information comes from."""

import numpy as np
import pandas as pd

from ...inference.intervals import critical_value
from ...results import Estimate, group_label, results_frame
from ..cohorts import Returns

MOMENTS = "moment estimators"
Share = tuple[float, float]


def _log_ratio(larger: Share, smaller: Share) -> tuple[float, float]:
    """Return the log of the ratio of two (returned, released) shares, and its standard error."""
    if not (larger[0] > 0 and smaller[0] > 0):
        return np.nan, np.nan
    variance = sum(1 / returned - 1 / released for returned, released in (larger, smaller))
    return float(np.log(larger[0] / larger[1] * smaller[1] / smaller[0])), float(np.sqrt(variance))


def moment_estimates(returns: Returns, shedding_rate: float = 0.0, level: float = 0.95) -> pd.DataFrame:
    """Return f, F and M by season from the standard tags, as result rows.

    Eqs. 6 and 7 give one estimate for each later season; here those seasons' returns are added first.
    """
    cohorts, counts, seasons = returns.cohorts, returns.counts.sum(axis=2), returns.periods.seasons
    standard = ~returns.high_reward | returns.high_reward.all()

    def share(season: int, sublegal: bool, recovered: np.ndarray) -> Share:
        rows = (standard & (cohorts["season"] == season) & (cohorts["sublegal"] == sublegal)).to_numpy()
        return counts[rows][:, recovered].sum(), cohorts["released"][rows].sum()

    rows, z = [], critical_value(level)
    for season in seasons:
        later = seasons > season
        (returned, released), small = share(season, False, seasons == season), share(season, True, later)
        recovery = returned / released if released else np.nan
        natural, natural_se = _log_ratio(share(season + 1, False, later), small)
        found = {
            "recovery_rate": (recovery, np.sqrt(recovery * (1 - recovery) / max(released, 1)), "", "Eq. 5"),
            "fishing_mortality": (*_log_ratio(small, share(season, False, later)), "per year", "Eq. 6"),
            "natural_mortality": (natural - shedding_rate, natural_se, "per year", "Eq. 7"),
        }
        for quantity, (value, se, unit, method) in found.items():
            if np.isfinite(value):
                limits, group = (value - z * se, value + z * se), group_label(year=season)
                rows.append(Estimate(quantity, value, se, *limits, level, unit, method, MOMENTS, group))
    return results_frame(rows)
