"""Tag loss, at the sample sizes and times at liberty of the western rock lobster trials."""

from functools import cache, partial

import numpy as np
import pandas as pd

import lobtag
from lobtag.models import shedding
from lobtag.simulate.double_tagging import simulate_double_tags

from .scenario import Scenario

RETENTION, RATE = 0.95, 0.1
YEARS = (1, 3)


@cache
def _liberties() -> dict[str, np.ndarray]:
    counts = shedding.double_tag_counts(lobtag.open_study("western_rock_lobster").data)
    return {
        str(design): np.repeat(rows["liberty_years"].to_numpy(), rows["both"] + rows["one"])
        for design, rows in counts.groupby("design")
    }


def _run(tag_tag: int, tag_mark: int, lost_together: float, seed: int) -> pd.DataFrame:
    """Trials and sexes are fitted by the same code as the whole, so the smaller samples stand for them."""
    rng, trials = np.random.default_rng(seed), []
    for design, caught, mark in (("tag-tag", tag_tag, None), ("tag-mark", tag_mark, (1.0, 0.0))):
        years = rng.choice(_liberties()[design], caught)
        trials.append(simulate_double_tags(years, rng, (RETENTION, RATE), mark, lost_together))
    fit = shedding.fit_loss(pd.concat(trials, ignore_index=True).assign(tag_only=np.nan))
    truth = [RETENTION, RATE, *(1 - RETENTION * np.exp(-RATE * years) for years in YEARS)]
    return pd.DataFrame(map(vars, [*fit.parameters.values(), *fit.forecast(YEARS)])).assign(truth=truth)


SCENARIOS = [
    Scenario("The paper's 967 returns", 1000, partial(_run, 131, 836, 0.0)),
    Scenario("A fifth of the returns", 1000, partial(_run, 26, 167, 0.0)),
    Scenario("489 tag-tag returns, a quarter of pairs lost together", 300, partial(_run, 489, 0, 0.25)),
]
