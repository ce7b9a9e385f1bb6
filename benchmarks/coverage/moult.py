"""Holding-trial loss and adjusted recapture rates, at the sample sizes of Comeau and Mallet's 1994 releases."""

from functools import cache, partial

import numpy as np
import pandas as pd

from lobtag.models import moult
from lobtag.models.moult.inputs import SEASONS
from lobtag.results import group_label

from .scenario import Scenario, Truth, scored

RATE, CARRIED_OVER = 0.4, 0.5  # the share of those at large that a season catches, and of the rest that see the next
FATES = ["died", "shed", "died_at_moult", "shed_at_moult"]
# Each stage's timing, the animals held, and the chance of each fate.
STAGES = {
    "Intermoult": ("before", 90, np.array([0.03, 0.06, 0.06, 0.10])),
    "Premoult": ("before", 139, np.array([0.03, 0.06, 0.06, 0.10])),
    "Postmoult": ("after", 183, np.array([0.02, 0.025, 0.0, 0.0])),
}
RELEASED = {"before": 476, "after": 427}
LOSS = {timing: chances.sum() for timing, _, chances in STAGES.values()}


@cache
def _truth(loss_at_sea: float) -> Truth:
    truth = {("adjusted_rate_ratio", "year=1994"): 1.0}
    for stage, (timing, _, chances) in STAGES.items():
        for scope in ({"stage": stage}, {"timing": timing}):
            truth["tag_loss", group_label(**scope)] = chances.sum()
            truth["tag_loss", group_label(**scope, cause="death")] = chances[::2].sum()
            truth["tag_loss", group_label(**scope, cause="shedding")] = chances[1::2].sum()
    for timing, loss in LOSS.items():
        caught = (1 - loss) * (1 - loss_at_sea) * RATE * ((1 - RATE) * CARRIED_OVER) ** np.arange(3)
        truth["adjusted_recapture_rate", group_label(year=1994, timing=timing)] = RATE
        truth["recapture_rate", group_label(year=1994, timing=timing)] = caught[0]
        for earlier, share in enumerate(caught):
            truth["recapture_rate", group_label(timing=timing, season=earlier + 1)] = share / (
                1 - caught[:earlier].sum()
            )
    return truth


def _trial(scale: float, rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for stage, (timing, held, chances) in STAGES.items():
        fates = rng.multinomial(round(scale * held), [*chances, 1 - chances.sum()])
        rows.append({"stage": stage, "timing": timing, "held": fates.sum(), **dict(zip(FATES, fates, strict=False))})
    return pd.DataFrame(rows)


def _field(scale: float, loss_at_sea: float, rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for timing, released in RELEASED.items():
        row = {"year": "1994", "timing": timing, "stage": None, "released": round(scale * released)}
        row |= dict.fromkeys(SEASONS, np.nan)
        at_large = rng.binomial(row["released"], (1 - LOSS[timing]) * (1 - loss_at_sea))
        for season in SEASONS[:3]:
            row[season] = rng.binomial(at_large, RATE)
            at_large = rng.binomial(at_large - row[season], CARRIED_OVER)
        rows.append(row)
    return pd.DataFrame(rows)


def run(scale: float, loss_at_sea: float, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    trial, field = moult.holding_trial(_trial(scale, rng)), moult.field_rates(_field(scale, loss_at_sea, rng))
    adjusted = moult.adjust(trial, field, draws=2000, seed=seed)
    return scored(pd.concat([part.estimates() for part in (trial, field, adjusted)]), _truth(loss_at_sea))


SCENARIOS = [
    Scenario("The paper's sample sizes", 1000, partial(run, 1.0, 0.0)),
    Scenario("A fifth of the animals", 1000, partial(run, 0.2, 0.0)),
    Scenario(
        "A further 10% of tags lost at sea",
        200,
        partial(run, 1.0, 0.1),
        ("adjusted_recapture_rate", "adjusted_rate_ratio"),
    ),
]
