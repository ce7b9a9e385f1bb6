"""A simulation scenario and its replicates."""

import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, parallel_config

from lobtag.errors import InputError, LobtagWarning

COLUMNS = ["seed", "quantity", "group", "estimate", "lower", "upper", "truth"]
Truth = Mapping[tuple[str, str], float]  # by quantity and group
# These are selected, but estimate no property of the animals or the fishery, and have no interval.
_NOT_ESTIMATES = (
    "agreement_p_value", "c_hat", "chi_square", "log_likelihood", "p_value", "retention_shedding_covariance",
    "tag_mortality_sd", "input_used", "headline_if_assumed_otherwise",
)  # fmt: skip


@dataclass(frozen=True)
class Scenario:
    """`run(seed)` simulates and fits once, and returns rows as `scored` does.

    A scenario that breaks an assumption, or tries a remedy, names the quantities to watch in `stressed`.
    """

    name: str
    replicates: int
    run: Callable[[int], pd.DataFrame]
    stressed: tuple[str, ...] = ()


def truth_of(table: pd.DataFrame) -> dict[tuple[str, str], float]:
    """Return a simulator's `truth` table by quantity and group."""
    return {(quantity, group): value for quantity, group, value in table.itertuples(index=False)}


def scored(results: pd.DataFrame, truth: Truth) -> pd.DataFrame:
    """Return every selected estimate with its truth. One that has no truth is an error, so that none is overlooked."""
    rows = results[results["selected"] & ~results["quantity"].isin(_NOT_ESTIMATES) & results["estimate"].notna()]
    return rows.assign(truth=[truth[key] for key in zip(rows["quantity"], rows["group"], strict=True)])


def replicate(scenario: Scenario, replicates: int, jobs: int = 1, store: Path | None = None) -> pd.DataFrame:
    """Return the rows of seeds 1 to `replicates`, which do not depend on the number of workers.

    Each replicate is added to a file in `store` as it ends, and those already there are not run again.
    """
    file = store / f"{re.sub(r'[^a-z0-9.]+', '-', scenario.name.lower())}.csv" if store else None
    frames = [_stored(file)] if file and file.exists() else []
    seeds = sorted(set(range(1, replicates + 1)).difference(*(frame["seed"] for frame in frames)))
    with parallel_config("loky", inner_max_num_threads=1):
        for rows in Parallel(n_jobs=jobs, return_as="generator")(delayed(_once)(scenario.run, seed) for seed in seeds):
            frames.append(rows)
            if file:
                file.parent.mkdir(parents=True, exist_ok=True)
                rows.to_csv(file, mode="a", header=not file.exists(), index=False)
    rows = pd.concat(frames, ignore_index=True)
    return rows[(rows["seed"] <= replicates) & (rows["quantity"] != "")].reset_index(drop=True)


def _stored(file: Path) -> pd.DataFrame:
    return pd.read_csv(file, dtype={"quantity": str, "group": str}).fillna({"quantity": "", "group": ""})


def _once(run: Callable[[int], pd.DataFrame], seed: int) -> pd.DataFrame:
    """A replicate that fails leaves one row with no quantity."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LobtagWarning)
            rows = run(seed)
    except (InputError, ArithmeticError, np.linalg.LinAlgError):
        rows = pd.DataFrame()
    rows = rows if len(rows) else pd.DataFrame({"quantity": [""], "group": [""]})
    return rows.assign(seed=seed).reindex(columns=COLUMNS).astype(dict.fromkeys(COLUMNS[3:], float))
