"""Analysis of deviance for factors and their interactions, fitted by statsmodels to cell means."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from math import nan

import numpy as np
import pandas as pd
from scipy.linalg import qr
from scipy.special import chdtrc
from statsmodels.genmod.families import Binomial, Gaussian
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

Effect = tuple[str, ...]


@dataclass(frozen=True)
class CellFit:
    """A model's deviance between cells, its number of free coefficients, and each cell's fitted mean."""

    deviance: float
    rank: int
    fitted: np.ndarray


class CellModels:
    """GLMs of `cells`, which have categorical columns, `n` and `mean`. Each set of effects is fitted once."""

    def __init__(self, cells: pd.DataFrame, binomial: bool) -> None:
        self._mean, self._size = cells["mean"].to_numpy(float), cells["n"].to_numpy(float)
        self._codes = {name: cells[name].cat.codes.to_numpy() for name in cells.select_dtypes("category")}
        self._family = Binomial() if binomial else Gaussian()
        self._fits: dict[frozenset[Effect], CellFit] = {}

    def fit(self, effects: Sequence[Effect]) -> CellFit:
        """Fit an intercept and these effects. Combinations that no animal has get no coefficient."""
        key = frozenset(effects)
        if key not in self._fits:
            self._fits[key] = self._fit(self._design(effects))
        return self._fits[key]

    def _design(self, effects: Sequence[Effect]) -> np.ndarray:
        """Return an orthonormal basis for the model, whose width is its rank whatever cells are empty."""
        blocks = [np.ones((len(self._mean), 1))]
        for effect in effects:
            codes = [self._codes[name] for name in effect]
            combined = np.ravel_multi_index(codes, [int(each.max()) + 1 for each in codes])
            blocks.append(combined[:, None] == np.unique(combined))
        basis, triangle, _ = qr(np.hstack(blocks), mode="economic", pivoting=True)
        return basis[:, np.abs(np.diag(triangle)) > 1e-8]

    def _fit(self, design: np.ndarray) -> CellFit:
        if design.shape[1] == len(design):
            return CellFit(0.0, len(design), self._mean)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            # A cell with no recapture sends a coefficient to infinity, but the deviance still converges.
            warnings.simplefilter("ignore", PerfectSeparationWarning)
            result = GLM(self._mean, design, self._family, var_weights=self._size).fit(
                scale=1.0, atol=1e-6, wls_method="qr"
            )
        return CellFit(float(result.deviance), design.shape[1], np.asarray(result.fittedvalues))

    def tests(self, effects: Sequence[Effect], scale: float) -> pd.DataFrame:
        """Return type II tests: each effect after all that do not contain it. An untestable one has no df."""
        rows = []
        for effect in effects:
            others = [other for other in effects if not set(effect) <= set(other)]
            without, including = self.fit(others), self.fit([*others, effect])
            df = including.rank - without.rank
            statistic = max(without.deviance - including.deviance, 0.0) / scale if df else nan
            rows.append((":".join(effect), statistic, df, chdtrc(df, statistic), effect))
        return pd.DataFrame(rows, columns=["term", "chi_square", "df", "p_value", "effect"])
