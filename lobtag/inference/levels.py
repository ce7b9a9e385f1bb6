"""The names of a factor's levels."""

import numpy as np
import pandas as pd


def level_names(column: pd.Series) -> np.ndarray:
    """Return values as text, so that 2, 2.0 and "2" are one level."""
    codes, values = pd.factorize(column)
    names = [f"{value:.15g}" if isinstance(value, float) else str(value) for value in values]
    return np.array([*names, ""], dtype=str)[codes]
