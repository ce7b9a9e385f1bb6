"""A simulation scenario, its replicates, and their bias and coverage."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, parallel_config

from lobtag.errors import InputError, LobtagWarning

COLUMNS = ["quantity", "group", "estimate", "lower", "upper", "truth"]
SUMMARY_COLUMNS = ["quantity", "group", "truth", "bias", "bias_error", "coverage", "coverage_error", "failed"]


@dataclass(frozen=True)
class Scenario:
    """`run(seed)` simulates and fits once, returning quantity, estimate, lower, upper, truth and optionally group."""

    name: str
    replicates: int
    run: Callable[[int], pd.DataFrame]


def replicate(scenario: Scenario, replicates: int, jobs: int = 1) -> pd.DataFrame:
    """Return the rows of seeds 1 to `replicates`, which do not depend on the number of workers."""
    with parallel_config("loky", inner_max_num_threads=1):
        frames = Parallel(n_jobs=jobs)(delayed(_once)(scenario.run, seed) for seed in range(1, replicates + 1))
    fitted = [frame for frame in frames if frame is not None]
    return pd.concat(fitted, ignore_index=True) if fitted else pd.DataFrame(columns=[*COLUMNS, "seed"])


def _once(run: Callable[[int], pd.DataFrame], seed: int) -> pd.DataFrame | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LobtagWarning)
            rows = run(seed)
    except (InputError, ArithmeticError, np.linalg.LinAlgError):
        return None
    return rows.reindex(columns=COLUMNS, fill_value="").assign(seed=seed) if len(rows) else None


def summarise(rows: pd.DataFrame, replicates: int) -> pd.DataFrame:
    """Return each quantity's bias and coverage with their Monte Carlo errors, and the replicates that gave nothing.

    Bias is in the quantity's own units. Both are taken over the replicates that gave an estimate.
    """
    groups = rows.groupby(["quantity", "group"], sort=False)
    return pd.DataFrame([(*key, *_measure(group, replicates)) for key, group in groups], columns=SUMMARY_COLUMNS)


def _measure(rows: pd.DataFrame, replicates: int) -> tuple[float, float, float, float, float, int]:
    numbers = rows[["estimate", "lower", "upper", "truth"]].astype(float)
    fitted = numbers[np.isfinite(numbers["estimate"])]
    error = fitted["estimate"] - fitted["truth"]
    # An estimate given without an interval is a miss, unless the quantity never has one.
    has_intervals = fitted[["lower", "upper"]].notna().any(axis=None)
    coverage = fitted["truth"].between(fitted["lower"], fitted["upper"]).mean() if has_intervals else np.nan
    coverage_error = np.sqrt(coverage * (1 - coverage) / max(len(fitted), 1))
    failed = replicates - rows.loc[fitted.index, "seed"].nunique()
    return numbers["truth"].mean(), error.mean(), error.sem(), coverage, coverage_error, failed
