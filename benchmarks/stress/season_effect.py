"""python -m benchmarks.stress.season_effect: how hard the individual-based model may draw its seasons together."""

import argparse
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, parallel_config

from lobtag.models import ibm
from lobtag.models.ibm import model
from lobtag.models.inputs import TagInputs
from lobtag.simulate import simulate_fishery
from lobtag.tables import from_frames

from .fisheries import draw

YEARS = 6
CATCHABILITY = {"Creeping, 6% a year": 1.06 ** np.arange(YEARS), "Last year 60% higher": [1.0] * (YEARS - 1) + [1.6]}
PENALTIES = (0.05, 0.15, 1.0)


def last_season(name: str, seed: int) -> list[tuple[str, float, float, bool, float]]:
    """Return the error, coverage and relative width of the last season's harvest rate under each penalty."""
    config = replace(
        draw(3).config, releases=1000 * YEARS, catchability_by_season=tuple(CATCHABILITY[name]), unmeasured=1.0
    )
    fishery, group, rows = simulate_fishery(config, seed), f"year={config.first_year + YEARS - 1}", []
    records = ibm.prepare(from_frames(fishery.tables), ibm.Settings(config.natural_mortality, legal_size_mm=76))
    inputs = TagInputs.of(config.initial_retention, config.shedding_rate, config.tag_mortality, config.reporting)
    for sd in PENALTIES:
        with mock.patch.object(model, "SEASON_SD", sd):
            found = ibm.fit_ibm(records, inputs, reporting_given=True).row("harvest_rate", group)
        truth, (estimate, lower, upper) = fishery.true("harvest_rate", group), found[["estimate", "lower", "upper"]]
        rows.append((name, sd, estimate / truth - 1, lower < truth < upper, (upper - lower) / truth))
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    tasks = (
        delayed(last_season)(name, seed) for name in CATCHABILITY for seed in range(parser.parse_args().replicates)
    )
    with parallel_config("loky", inner_max_num_threads=1):
        rows = pd.DataFrame([row for found in Parallel(-1)(tasks) for row in found]).groupby([0, 1]).mean()
    print("| Catchability | SD of the penalty | Bias | Coverage | Width of the interval |\n|---|--:|--:|--:|--:|")
    for (name, sd), (bias, coverage, width) in rows.iterrows():
        print(f"| {name} | {sd:g} | {bias:+.1%} | {coverage:.0%} | {width:.0%} |")


if __name__ == "__main__":
    main()
