"""One stressed study's headline against its truth, and the table of many."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lobtag.errors import InputError

from .fisheries import FEATURES, SOUND, draw
from .notebooks import run_notebooks

BOOTSTRAPS = 400
_FAR = 0.1
_SMALL = 1500


def outcome(seed: int, bootstraps: int = BOOTSTRAPS) -> dict[str, Any]:
    """Simulate and assess one study. One that is refused has the verdict `refused`."""
    study = draw(seed)
    row = {
        "seed": seed,
        "features": "; ".join(study.features) or SOUND,
        "tags": study.config.releases // study.config.years,
    }
    with tempfile.TemporaryDirectory(prefix="lobtag") as folder:
        fishery = study.write(Path(folder) / "study", seed, bootstraps)
        try:
            results, checks = run_notebooks(Path(folder) / "study", Path(folder) / "out")
        except InputError as refusal:
            return row | {"verdict": "refused", "reasons": str(refusal)}
    advice = checks.set_index("check").loc["Fit for advice"]
    row |= {"verdict": advice["verdict"], "reasons": advice["remedy"]}
    rows = results[results["analysis"] == "summary"].set_index(["quantity", "group"])
    for season in rows["estimate"].get("headline_season", ()):
        headline = rows.loc["harvest_rate", f"year={season:.0f}"]
        row |= {"season": season, "truth": fishery.true("harvest_rate", f"year={season:.0f}")}
        row |= headline[["model", "estimate", "lower", "upper"]].to_dict()
    return row


def judged(outcomes: pd.DataFrame) -> pd.DataFrame:
    """Add whether each study `passed`, whether its interval `covered` the truth, and whether it is `silent`ly wrong."""
    passed, error = outcomes["verdict"] == "pass", outcomes["estimate"] / outcomes["truth"] - 1
    covered = outcomes["truth"].between(outcomes["lower"], outcomes["upper"])
    return outcomes.assign(passed=passed, error=error, covered=covered, silent=passed & ~covered & (error.abs() > _FAR))


def table(outcomes: pd.DataFrame) -> str:
    """Return the figures overall and by feature, in Markdown."""
    rows = judged(outcomes)
    passing, sound = rows[rows["passed"]], rows[rows["features"] == SOUND]
    error = np.sqrt(0.95 * 0.05 / len(passing))
    lines = [
        "| Figure | Aim | Found |",
        "|---|---|---|",
        f"| Silently wrong | under 2% | {rows['silent'].mean():.1%} ({rows['silent'].sum()} of {len(rows)}) |",
        f"| False alarms | under 10% | {1 - sound['passed'].mean():.1%} ({(~sound['passed']).sum()} of {len(sound)}) |",
        f"| Coverage among those that pass | 95% ± {200 * error:.1f} | {passing['covered'].mean():.1%} of "
        f"{len(passing)} |",
        "",
        "| Feature | Studies | Pass | Warn | Fail | Silently wrong | Passes that cover | Mean error of passes |",
        "|---|---|---|---|---|---|---|---|",
    ]
    small = rows["tags"] < _SMALL
    sizes = {f"under {_SMALL:,} tags a season": small, f"{_SMALL:,} or more": ~small}
    features = {name: [name in each.split("; ") for each in rows["features"]] for name in (SOUND, *FEATURES)}
    for name, chosen in (sizes | features).items():
        own = rows[chosen]
        counts, kept = own["verdict"].replace("refused", "fail").value_counts(), own[own["passed"]]
        cells = [
            name.capitalize(),
            len(own),
            *(counts.get(v, 0) for v in ("pass", "warn", "fail")),
            own["silent"].sum(),
        ]
        cells += [kept["covered"].sum(), f"{kept['error'].mean():+.1%}"] if len(kept) else ["–", "–"]
        lines.append(f"| {' | '.join(map(str, cells))} |")
    return "\n".join(lines)
