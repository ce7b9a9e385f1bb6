"""Wood's (2013) test that a smooth is zero: a Wald statistic cut down to the smooth's own degrees of freedom."""

import numpy as np
from scipy.special import chdtrc

_ANGLES = (np.arange(64) + 0.5) * np.pi / 128
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


def smooth_test(columns: np.ndarray, beta: np.ndarray, covariance: np.ndarray, df: float) -> tuple[float, float]:
    """Return the statistic and p-value, using the leading `df` principal components of the fitted curve.

    The heavily penalised components are left out because they carry almost no signal and would dilute the test.
    """
    root = np.asarray(np.linalg.qr(columns, mode="r"))
    variances, axes = np.linalg.eigh(root @ covariance @ root.T)
    usable = np.flatnonzero(variances > variances[-1] * 1e-12)[::-1]
    scores = (axes[:, usable].T @ root @ beta) / np.sqrt(variances[usable])
    whole, fraction = divmod(min(max(df, 1.0), len(scores)), 1)
    whole = int(whole)
    statistic = float(scores[:whole] @ scores[:whole])
    if fraction < 1e-6:
        return statistic, float(chdtrc(whole, statistic))
    statistic += fraction * scores[whole] ** 2
    # The cross term gives the statistic a chi-square's variance. Its sign is arbitrary, so both are tried.
    cross = np.sqrt(2 * fraction * (1 - fraction)) * scores[whole - 1] * scores[whole]
    return statistic, (_tail(statistic + cross, whole, fraction) + _tail(statistic - cross, whole, fraction)) / 2


def _tail(statistic: float, whole: int, fraction: float) -> float:
    """Return P(χ²[whole − 1] + a χ²[1] + b χ²[1] > statistic), with a and b the weights of the last two components.

    In polar form those two are an exponential variable whose mean depends on a uniform angle.
    """
    gap = np.sqrt(1 - fraction**2)
    means = 1 + fraction + gap * np.cos(2 * _ANGLES)
    statistic = max(statistic, 0.0)
    alone = np.exp(-statistic / means)
    if whole == 1:
        return float(alone.mean())
    # Integrate over the square root of what the exponential leaves short, in which the integrand is smooth.
    roots = np.sqrt(statistic) * (_NODES + 1) / 2
    density = np.exp(-(statistic - roots**2) / means[:, None]) / means[:, None]
    rest = density @ (_WEIGHTS * np.sqrt(statistic) * roots * chdtrc(whole - 1, roots**2))
    return float(min((alone + rest).mean(), 1.0))
