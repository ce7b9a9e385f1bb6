"""Residuals of the lengths at recapture, and their check. The individual-based model shares them."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from ...inference.verdicts import judge
from ...results import Check

_LARGEST_DRIFT = 0.25  # in standard deviations of one animal's growth


def standardised(measured: pd.DataFrame, expected: np.ndarray, sd: np.ndarray, minimum_size: Any) -> np.ndarray:
    """Return residuals that are standard normal, allowing for small animals being caught only once large enough."""
    plain = (measured["new_length"].to_numpy() - expected) / sd
    catchable = ndtr((expected - minimum_size) / sd)
    above = ndtr(-plain) / np.maximum(catchable, 1e-300)
    truncated = (measured["length"].to_numpy() < minimum_size) & (above < 1) & (above > 1e-12)
    return np.where(truncated, -ndtri(np.where(truncated, above, 0.5)), plain)


def drift_check(residuals: pd.DataFrame, remedy: str) -> Check:
    """Warn when the residuals of some fifth of the sizes or liberties lie clearly off zero."""
    clipped = residuals["standardised"].clip(-3, 3)
    fifths = [np.ceil(5 * residuals[name].rank(pct=True)) for name in ("length", "months")]
    parts = pd.concat([clipped.groupby(fifth).agg(["mean", "size"]) for fifth in fifths])
    clear = (parts["mean"].abs() > np.maximum(_LARGEST_DRIFT, 3 / np.sqrt(parts["size"]))).any()
    name = "Growth residuals: largest mean in a fifth of the sizes or liberties"
    value, threshold = round(float(parts["mean"].abs().max()), 2), f"below {_LARGEST_DRIFT} SD, or within chance"
    return judge(name, value, threshold, not clear, remedy)
