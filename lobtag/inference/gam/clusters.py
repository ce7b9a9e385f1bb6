"""The variance of a GAM's estimates when rows come in clusters, such as the tags planted on one fisher."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .reml import Solution


def cluster_codes(column: pd.Series) -> np.ndarray:
    """Number the clusters from 0. A row with no cluster is one of its own."""
    codes, known = pd.factorize(column)
    return np.where(codes < 0, len(known) + np.cumsum(codes < 0) - 1, codes)


@dataclass(frozen=True)
class Clusters:
    """Each row's cluster, and how far the coefficients would move without each cluster (a one-step jackknife)."""

    codes: np.ndarray
    shifts: np.ndarray
    smoothing_bias: np.ndarray  # the part of the Bayesian covariance that resampling cannot see

    @classmethod
    def of(cls, codes: np.ndarray, matrix: np.ndarray, outcome: np.ndarray, fit: Solution) -> "Clusters":
        """Work out the jackknife of a fit."""
        weighted = matrix * (fit.fitted * (1 - fit.fitted))[:, None]
        curvature = weighted.T @ matrix + np.diag(fit.penalty + 1e-9)
        members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        others = np.array([curvature - weighted[rows].T @ matrix[rows] for rows in members])
        scores = np.array([(outcome[rows] - fit.fitted[rows]) @ matrix[rows] for rows in members])
        shifts = np.linalg.solve(others, scores[:, :, None])[:, :, 0]
        return cls(codes, shifts, (fit.covariance * fit.penalty) @ fit.covariance)

    @property
    def df(self) -> int:
        """The degrees of freedom of a variance taken between clusters."""
        return len(self.shifts) - 1

    @property
    def covariance(self) -> np.ndarray:
        """The coefficients' covariance."""
        return self.df * np.cov(self.shifts.T, bias=True) + self.smoothing_bias

    def variance(self, gradient: np.ndarray, direct: np.ndarray) -> float:
        """Return the variance of an estimate with this gradient, to which each row also adds `direct`."""
        moves = self.shifts @ gradient + np.bincount(self.codes, direct)
        return float(self.df * moves.var() + gradient @ self.smoothing_bias @ gradient)
