"""Starting values taken from the data, and the weak penalties about them. Each is a centre and a standard deviation."""

import numpy as np
import pandas as pd

Prior = tuple[np.ndarray, np.ndarray]
_LEAST_RATE_MM = 0.02
_LEAST_SPREAD_MM = 5.0


def _scales(measured: pd.DataFrame) -> tuple[float, float, float]:
    """Return a typical monthly growth, and the centre and spread of the lengths at which it was seen."""
    increment = measured["new_length"] - measured["length"]
    increment = increment.clip(*increment.quantile([0.02, 0.98]))
    rate = max(increment.sum() / max(measured["months"].sum(), 1.0), _LEAST_RATE_MM)
    return rate, float(measured["length"].median()), max(measured["length"].std(ddof=0), _LEAST_SPREAD_MM)


def inverse_logistic_prior(measured: pd.DataFrame) -> Prior:
    """For the log maximum, log minimum, inflection and log width."""
    rate, centre, spread = _scales(measured)
    return np.array([np.log(2 * rate), np.log(rate / 3), centre, np.log(spread)]), np.array([1.5, 1.5, 3 * spread, 1.0])


def von_bertalanffy_prior(measured: pd.DataFrame) -> Prior:
    """For the logs of the yearly growth coefficient and of the asymptotic length."""
    rate, centre, spread = _scales(measured)
    return np.log([12 * rate / (4 * spread), centre + 4 * spread]), np.array([3.0, 1.5])


def scatter_prior() -> Prior:
    """For the log error of measurement, the log scatter of a 5 mm increment, its power, and the share of outliers."""
    return np.array([0.0, 0.5, 0.0, -4.0]), np.array([2.0, 2.0, 2.0, 2.0])
