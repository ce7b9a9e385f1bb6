"""python -m benchmarks.stress [--studies 400] [--first-seed 1001] [--store outcomes.jsonl]

Thresholds were tuned on seeds below 1000, so figures are reported from those above.
"""

import argparse
import json
import os
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed, parallel_config

from .scoring import BOOTSTRAPS, outcome, table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=400)
    parser.add_argument("--first-seed", type=int, default=1001)
    parser.add_argument("--bootstraps", type=int, default=BOOTSTRAPS)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--store", type=Path, help="keep each outcome here, and do not run those again")
    given = parser.parse_args()
    lines = given.store.read_text("utf-8").splitlines() if given.store and given.store.exists() else []
    seeds, stored = range(given.first_seed, given.first_seed + given.studies), map(json.loads, lines)
    rows = {row["seed"]: row for row in stored if row["seed"] in seeds}
    tasks = (delayed(outcome)(seed, given.bootstraps) for seed in sorted(set(seeds) - set(rows)))
    with parallel_config("loky", inner_max_num_threads=1):
        for row in Parallel(given.jobs, return_as="generator")(tasks):
            rows[row["seed"]] = row
            if given.store:
                with given.store.open("a", encoding="utf-8") as file:
                    file.write(json.dumps(row) + "\n")
    print(table(pd.DataFrame(rows.values())))


if __name__ == "__main__":
    main()
