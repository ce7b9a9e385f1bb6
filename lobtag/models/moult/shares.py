"""Binomial shares as result rows, and the test of whether two of them differ."""

from dataclasses import astuple, dataclass
from math import nan

import numpy as np
from scipy import stats

from ...inference.shares import proportion
from ...results import Estimate

_LEAST_EXPECTED = 5


def share(quantity: str, group: str, hits: float, total: float, level: float) -> Estimate:
    """Return a selected share with its Wilson interval."""
    if np.isnan(hits) or not total:
        reason = "not estimable: " + ("no animal was at risk" if not total else "the season has not been fished")
        return Estimate(quantity, nan, level=level, method=reason, group=group, selected=True)
    rate, se, lower, upper = astuple(proportion(hits / total, total, level))
    return Estimate(quantity, rate, se, lower, upper, level, method="Wilson interval", group=group, selected=True)


@dataclass(frozen=True)
class Difference:
    """Pearson's chi-square without continuity correction. With small counts the p-value is Fisher's exact one."""

    group: str
    chi_square: float
    p_value: float
    exact: bool = False

    def rows(self) -> list[Estimate]:
        """Return the statistic and the p-value as result rows."""
        pearson = "not estimable: nothing varies" if np.isnan(self.p_value) else "Pearson, no continuity correction"
        test = "Fisher's exact test" if self.exact else pearson
        return [
            Estimate("chi_square", self.chi_square, method=pearson, group=self.group, selected=True),
            Estimate("p_value", self.p_value, method=test, group=self.group, selected=True),
        ]


def difference(group: str, hits: tuple[float, float], totals: tuple[float, float]) -> Difference:
    """Test whether two shares differ."""
    table = np.array([hits, np.subtract(totals, hits)], dtype=float)
    if not (np.all(table.sum(axis=0) > 0) and np.all(table.sum(axis=1) > 0)):
        return Difference(group, nan, nan)
    test = stats.chi2_contingency(table, correction=False)
    exact = bool(test.expected_freq.min() < _LEAST_EXPECTED)
    return Difference(
        group, test.statistic, stats.fisher_exact(table.astype(int)).pvalue if exact else test.pvalue, exact
    )
