"""Time and memory to read, link and audit simulated studies: `python -m benchmarks.reading` (Linux or macOS)."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from lobtag.simulate import FisheryConfig, simulate_fishery
from lobtag.tables import load

SPECS = {name: f"{name}.csv" for name in ("releases", "recaptures", "effort")}
REPEATS = 3


def write_study(scale: float, folder: Path) -> None:
    tables = simulate_fishery(FisheryConfig(scale=scale, errors=True), 1).tables
    for name, file in SPECS.items():
        tables[name].to_csv(folder / file, index=False)


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def timed(folder: Path) -> tuple[float, list[int]]:
    start = time.process_time()
    data = load(SPECS, folder)
    data.findings()
    rows = data.linked(["date"], ["date"]).usage["rows_in"].tolist()
    return time.process_time() - start, rows


def measure(folder: Path) -> str:
    before = peak_megabytes()
    seconds, (releases, recaptures) = min(timed(folder) for _ in range(REPEATS))
    size = sum((folder / file).stat().st_size for file in SPECS.values()) / 1e6
    return f"| {releases:,} | {recaptures:,} | {size:.1f} | {seconds:.2f} | {peak_megabytes() - before:.0f} |"


def main() -> None:
    print(f"| Releases | Recaptures | CSV (MB) | CPU seconds, best of {REPEATS} | Added peak memory (MB) |")
    print("|---:|---:|---:|---:|---:|")
    # A fresh process for each step keeps the simulation out of the peak memory.
    with TemporaryDirectory() as name, ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for scale in (1, 10):
            pool.submit(write_study, scale, Path(name)).result()
            print(pool.submit(measure, Path(name)).result(), flush=True)


if __name__ == "__main__":
    main()
