"""Compare fits to the same data."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .fit import Fit


def model_table(fits: Iterable[Fit], c_hat: float = 1.0) -> pd.DataFrame:
    """Rank fits by QAICc, which is AICc when `c_hat` is 1. The index is each fit's place in `fits`.

    A doubtful fit is listed last and has no weight, unless every fit is doubtful.
    """
    rows = [
        (fit.model.name, fit.parameter_count, fit.log_likelihood, fit.aic, fit.aicc, fit.qaicc, ", ".join(fit.doubts))
        for fit in (each.with_c_hat(c_hat) for each in fits)
    ]
    table = pd.DataFrame(rows, columns=["model", "parameters", "log_likelihood", "aic", "aicc", "qaicc", "doubts"])
    sound = table["doubts"] == ""
    ranked = sound if sound.any() else ~sound
    # With hardly more observations than parameters the small-sample correction is infinite for every model.
    score = table["qaicc"] if np.isfinite(table["qaicc"][ranked]).any() else table["aic"]
    delta = score - score[ranked].min()
    support = np.exp(-delta.where(ranked, np.inf) / 2)
    table.insert(6, "delta", delta)
    table.insert(7, "weight", support / support.sum())
    return table.iloc[np.lexsort([table["parameters"], delta.round(8), ~ranked])]
