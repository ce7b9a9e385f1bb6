"""Holding-trial loss and adjusted recapture rates, at the sample sizes of Comeau and Mallet's 1994 releases."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lobtag.models import moult

from .scenario import Scenario

RATE = 0.4
# Animals held, animals released, and the chance of loss.
TIMINGS = {"before": (229, 476, 0.25), "after": (183, 427, 0.045)}


def _run(scale: float, extra_loss_at_sea: float, seed: int) -> pd.DataFrame:
    rng, held, released = np.random.default_rng(seed), [], []
    for timing, (tank, sea, loss) in TIMINGS.items():
        lost = rng.random(round(scale * tank)) < loss
        held.append({"stage": timing, "timing": timing, "held": lost.size, "shed": lost.sum()})
        tagged = rng.random(round(scale * sea)) >= loss + (1 - loss) * extra_loss_at_sea
        caught = tagged & (rng.random(tagged.size) < RATE)
        released.append({"year": "1994", "timing": timing, "released": caught.size, "season_1": caught.sum()})
    trial = moult.holding_trial(pd.DataFrame(held).assign(died=0, died_at_moult=0, shed_at_moult=0))
    field = moult.field_rates(pd.DataFrame(released).assign(stage=None))
    adjusted = moult.adjust(trial, field, draws=2000, seed=seed, paper_level=0.95)
    rows = [
        *((trial.loss("timing", timing), loss) for timing, (_, _, loss) in TIMINGS.items()),
        (field.first_season[0], RATE * (1 - TIMINGS["before"][2]) * (1 - extra_loss_at_sea)),
        *((rate, RATE) for rate in adjusted.rates),
        (adjusted.ratios["1994"], 1.0),
        (replace(adjusted.as_published[0], quantity="adjusted_recapture_rate_as_published"), RATE),
    ]
    return pd.DataFrame([{**vars(row), "truth": truth} for row, truth in rows])


SCENARIOS = [
    Scenario("The paper's sample sizes", 1000, partial(_run, 1.0, 0.0)),
    Scenario("A fifth of the animals", 1000, partial(_run, 0.2, 0.0)),
    Scenario("A further 10% of tags lost at sea", 300, partial(_run, 1.0, 0.1)),
]
