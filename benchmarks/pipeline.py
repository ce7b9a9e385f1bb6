"""Time whole commands: `python -m benchmarks.pipeline [EXAMPLE]...`. Cold means no report and no cache of any kind."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DATA = Path(__file__).resolve().parents[1] / "data"


def seconds(*arguments: object, cache: str = "") -> float:
    environment = os.environ | ({"JAX_COMPILATION_CACHE_DIR": cache} if cache else {})
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "lobtag", *map(str, arguments)], check=True, stdout=subprocess.DEVNULL, env=environment
    )
    return time.perf_counter() - start


def main() -> None:
    rows = [("`lobtag --help`", statistics.median(seconds("--help") for _ in range(9)))]
    for example in sys.argv[1:] or ["kordjazi_2018", "simulated_fishery"]:
        with tempfile.TemporaryDirectory() as out:
            run = ("run", DATA / example, "--out", out)
            rows.append((f"`{example}`, cold", seconds(*run, cache=str(Path(out) / "compiled"))))
            rows.append((f"`{example}`, unchanged", statistics.median(seconds(*run) for _ in range(3))))
    print("| Command | Seconds |\n|---|---:|")
    for name, taken in rows:
        print(f"| {name} | {taken:.2f} |")


if __name__ == "__main__":
    main()
