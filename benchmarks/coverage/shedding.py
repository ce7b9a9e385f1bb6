"""Tag loss, at the sample sizes and times at liberty of the western rock lobster trials."""

from functools import cache, partial

import numpy as np
import pandas as pd

import lobtag
from lobtag.models import shedding
from lobtag.results import parse_group, results_frame
from lobtag.simulate.double_tagging import simulate_double_tags

from .scenario import Scenario, scored

TAG, LASTING_MARK, SHED_MARK = (0.95, 0.1), (1.0, 0.0), (0.9, 0.15)  # retention, and shedding per year
_RATES = dict(
    zip(["initial_retention", "shedding_rate", "mark_retention", "mark_shedding_rate"], TAG + SHED_MARK, strict=True)
)


@cache
def _liberties() -> dict[str, np.ndarray]:
    counts = shedding.double_tag_counts(lobtag.open_study("western_rock_lobster").data)
    return {
        str(design): np.repeat(rows["liberty_years"].to_numpy(), rows["both"] + rows["one"])
        for design, rows in counts.groupby("design")
    }


def _truth(quantity: str, group: str) -> float:
    years = parse_group(group).get("years")
    return _RATES.get(quantity, np.nan) if years is None else 1 - TAG[0] * np.exp(-TAG[1] * float(years))


def run(caught: dict[str, int], by: list[str], mark: tuple[float, float], together: float, seed: int) -> pd.DataFrame:
    rng, trials = np.random.default_rng(seed), []
    for design, animals in caught.items():
        years = rng.choice(_liberties()[design], animals)
        trials.append(simulate_double_tags(years, rng, TAG, mark if design == "tag-mark" else None, together))
    counts = pd.concat(trials, ignore_index=True)
    result = shedding.analyse(counts.assign(sex=rng.choice(["F", "M"], len(counts))), by=by)
    # These are the selected rows of `result.estimates()`, which would also fit two rival models to every group.
    rows = results_frame(row for fit in result.fits for row in (*fit.rows(True), *fit.forecast((1, 2, 3), True)))
    return scored(rows, {key: _truth(*key) for key in zip(rows["quantity"], rows["group"], strict=True)})


PAPER, FIFTH = {"tag-tag": 131, "tag-mark": 836}, {"tag-tag": 26, "tag-mark": 167}
SCENARIOS = [
    Scenario("The paper's 967 returns", 1000, partial(run, PAPER, ["sex"], LASTING_MARK, 0.0)),
    Scenario("A fifth of the returns", 1000, partial(run, FIFTH, ["sex"], LASTING_MARK, 0.0)),
    Scenario("A mark that is shed too, 836 caught", 1000, partial(run, {"tag-mark": 836}, [], SHED_MARK, 0.0)),
    Scenario("A mark that is shed too, 167 caught", 1000, partial(run, {"tag-mark": 167}, [], SHED_MARK, 0.0)),
    Scenario(
        "A quarter of pairs lost together, 489 caught",
        200,
        partial(run, {"tag-tag": 489}, [], LASTING_MARK, 0.25),
        ("initial_retention", "shedding_rate", "cumulative_loss"),
    ),
]
