"""Baranov's catch equation, and the harvest rate and biomass that follow from it."""

from typing import Any

import numpy as np
from scipy.special import exprel


def baranov(taking: Any, total: Any) -> Any:
    """Return the share of a stock that one rate takes, while all the rates together add up to `total`."""
    return taking * exprel(-total)


def biomass(catch: Any, harvest_rate: Any) -> Any:
    """Return the stock from which a catch was landed."""
    return catch / np.where(harvest_rate > 0, harvest_rate, np.nan)
