"""How often lobtag's GAM and R's mgcv find an effect in the same simulated data. Needs Rscript with mgcv.

python -m benchmarks.gam_power [--replicates N]
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from lobtag.inference.gam import Smooth, fit_gam

ROWS = 300
EFFECTS = {
    "None": lambda x: 0 * x,
    "None, rare outcome": lambda x: 0 * x - 2,
    "Weak line": lambda x: 1.2 * (x - 0.5),
    "Hump": lambda x: 0.4 - 5 * (x - 0.5) ** 2,
    "Wave": lambda x: 0.5 * np.sin(2 * np.pi * x),
}
MOST_FALSE_POSITIVES, MOST_POWER_GAP, CLOSE = 0.07, 0.05, 0.03
MGCV = """
suppressMessages(library(mgcv))
files <- commandArgs(TRUE)
data <- read.csv(files[1])
answers <- lapply(split(data, data$replicate), function(rows) {
  seconds <- system.time(fit <- gam(y ~ s(x), binomial, rows, method = "REML"), gcFirst = FALSE)[["user.self"]]
  data.frame(fitted = fitted(fit), p = summary(fit)$s.table[1, "p-value"], seconds = seconds)
})
write.csv(do.call(rbind, answers), files[2], row.names = FALSE)
"""


def with_mgcv(data: pd.DataFrame) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        script, cases, answers = (Path(folder) / name for name in ("fit.R", "data.csv", "answers.csv"))
        script.write_text(MGCV)
        data.to_csv(cases, index=False)
        subprocess.run(["Rscript", script, cases, answers], check=True)
        return pd.read_csv(answers)


def with_lobtag(rows: pd.DataFrame) -> pd.DataFrame:
    start = time.process_time()
    gam = fit_gam(rows, "y", [Smooth("x")])
    seconds = time.process_time() - start
    return pd.DataFrame({"fitted": gam.fitted, "p": gam.term_table()["p_value"][0], "seconds": seconds}, rows.index)


def compare(effect: str, replicates: int, rng: np.random.Generator) -> bool:
    """Print one row of the table, and say whether it meets the targets."""
    x = rng.random(ROWS * replicates)
    y = (rng.random(len(x)) < expit(EFFECTS[effect](x))).astype(int)
    data = pd.DataFrame({"replicate": np.repeat(np.arange(replicates), ROWS), "x": x, "y": y})
    ours, theirs = pd.concat([with_lobtag(rows) for _, rows in data.groupby("replicate")]), with_mgcv(data)
    found, found_by_mgcv = (ours["p"] < 0.05).mean(), (theirs["p"] < 0.05).mean()
    gaps = (ours["fitted"] - theirs["fitted"]).abs().groupby(data["replicate"]).max()
    print(
        f"| {effect} | {found:.1%} | {found_by_mgcv:.1%} | {gaps.median():.4f} | {(gaps <= CLOSE).mean():.1%} "
        f"| {1000 * ours['seconds'].mean():.0f} | {1000 * theirs['seconds'].mean():.0f} |",
        flush=True,
    )
    return found <= MOST_FALSE_POSITIVES if effect.startswith("None") else abs(found - found_by_mgcv) <= MOST_POWER_GAP


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=1000)
    replicates = parser.parse_args().replicates
    if not shutil.which("Rscript"):
        sys.exit("This benchmark needs R with mgcv (Debian: r-cran-mgcv).")
    print(f"{replicates:,} simulated data sets of {ROWS} rows for each effect; found means p < 0.05.\n")
    print(
        f"| Effect | Found by lobtag | Found by mgcv | Largest gap in probability (median) | Fits within {CLOSE} ",
        end="",
    )
    print("| lobtag (CPU ms) | mgcv (CPU ms) |\n|---|--:|--:|--:|--:|--:|--:|")
    rng = np.random.default_rng(1)
    missed = [effect for effect in EFFECTS if not compare(effect, replicates, rng)]
    if missed:
        sys.exit(f"False positives above 7%, or power more than 5 points from mgcv's: {'; '.join(missed)}.")


if __name__ == "__main__":
    main()
