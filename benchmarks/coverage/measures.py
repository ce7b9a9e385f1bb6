"""Bias and coverage over replicates, with their Monte Carlo errors."""

import numpy as np
import pandas as pd

COVERAGE_AIM = (0.93, 0.97)
BIAS_AIM = 0.03


def summarise(rows: pd.DataFrame, replicates: int) -> pd.DataFrame:
    """Return a row for each quantity and group, measured over the replicates that gave it an estimate.

    Bias is a share of the truth, or in the quantity's own units where the truth is 0. An aim is `missed` only by more
    than two Monte Carlo errors.
    """
    groups = rows.groupby(["quantity", "group"], sort=False)
    return pd.DataFrame([{"quantity": key[0], "group": key[1], **_measure(own, replicates)} for key, own in groups])


def _measure(rows: pd.DataFrame, replicates: int) -> dict[str, float]:
    fitted, truth = rows[np.isfinite(rows["estimate"])], rows["truth"].mean()
    error = (fitted["estimate"] - fitted["truth"]) / (abs(truth) or 1.0)
    # An estimate given without an interval is a miss.
    coverage, count = fitted["truth"].between(fitted["lower"], fitted["upper"]).mean(), max(len(fitted), 1)
    # Twelve hits out of twelve are no proof of an interval that is too wide.
    coverage_error = np.sqrt(max(coverage * (1 - coverage), 0.95 * 0.05) / count)
    return {
        "truth": truth,
        "bias": error.mean(),
        "bias_error": error.sem(),
        "bias_missed": truth != 0 and abs(error.mean()) - 2 * error.sem() > BIAS_AIM,
        "median_bias": error.median(),
        "coverage": coverage,
        "coverage_error": coverage_error,
        "coverage_missed": max(COVERAGE_AIM[0] - coverage, coverage - COVERAGE_AIM[1]) > 2 * coverage_error,
        "failed": replicates - fitted["seed"].nunique(),
    }
