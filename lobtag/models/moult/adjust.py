"""First-season recapture rates adjusted for tag loss: Comeau and Mallet's (2003) Eqs. 1-5, and a fuller interval."""

from dataclasses import dataclass, replace
from math import isnan, nan
from typing import Any

import numpy as np
import pandas as pd

from ...inference.verdicts import judge
from ...results import Check, Estimate, group_label, results_frame
from ..result import Result
from .field import Field
from .trial import Trial

RATE = "adjusted_recapture_rate"
AS_PUBLISHED, WITH_TRIAL_ERROR = "trial loss taken as known", "with the trial's error"


@dataclass(frozen=True)
class Adjusted(Result):
    """One row a release in `rates`, `as_published` and `comparable`, which is `rates` at the paper's level.

    `by_stage` adjusts each release by each single stage of its timing. `ratios` are before over after, by year.
    """

    title = "Adjusted recapture rates"

    rates: list[Estimate]
    as_published: list[Estimate]
    comparable: list[Estimate]
    by_stage: list[Estimate]
    ratios: dict[str, Estimate]

    def estimates(self) -> pd.DataFrame:
        """Return every adjusted rate and ratio as result rows."""
        return results_frame([*self.rates, *self.as_published, *self.comparable, *self.by_stage, *self.ratios.values()])

    def checks(self) -> list[Check]:
        """Check that each release could be adjusted, to a possible rate."""
        if not self.rates:
            return []
        unmatched = sum("holding trial" in row.method for row in self.rates)
        over = sum(row.estimate > 1 for row in self.rates)
        hold = "Hold animals tagged at that point of the moult cycle, and add them to the trial's table."
        harsh = (
            "More came back than the trial says kept their tags, so the trial overstates loss at sea. Do not use it."
        )
        return [
            judge("Releases that cannot be adjusted", unmatched, "none", not unmatched, hold),
            judge("Adjusted rates above 100%", over, "none", not over, harsh, grave=True),
        ]


def _jeffreys(hits: float, total: float, draws: int, rng: np.random.Generator) -> np.ndarray:
    return rng.beta(hits + 0.5, total - hits + 0.5, draws)


def _summary(row: Estimate, draws: np.ndarray, level: float, method: str, model: str) -> Estimate:
    """Give a row the percentile interval of its draws, stretched to hold an estimate that is on a bound."""
    if isnan(row.estimate):
        return replace(row, level=level, model=model)
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2]).tolist()
    lower, upper = min(lower, row.estimate), max(upper, row.estimate)
    if row.quantity == RATE and row.estimate <= 1:
        upper = min(upper, 1.0)
    return replace(row, se=float(draws.std()), lower=lower, upper=upper, level=level, method=method, model=model)


def _point(release: Any, lost: int, held: int) -> Estimate:
    """Eqs. 1 and 3: recaptures over the releases that kept their tag."""
    row = Estimate(RATE, nan, group=group_label(year=release.year, timing=release.timing))
    if pd.isna(release.season_1):
        return replace(row, method="not estimable: the season has not been fished")
    if lost == held:
        reason = "lost every tag" if held else "has no animals of this timing"
        return replace(row, method=f"not estimable: the holding trial {reason}")
    return replace(row, estimate=release.season_1 / (release.released * (1 - lost / held)))


def _paper_draws(release: Any, retention: float, draws: int, rng: np.random.Generator) -> np.ndarray:
    """Eqs. 4 and 5: draw the tags retained, then the recaptures among them."""
    retained = np.maximum(rng.binomial(int(release.released), retention, draws), 1)
    return rng.binomial(retained, np.minimum(np.nan_to_num(release.season_1) / retained, 1.0)) / retained


def _ratio(year: str, before: Estimate, after: Estimate, draws: np.ndarray, level: float) -> Estimate:
    row = Estimate("adjusted_rate_ratio", nan, group=group_label(year=year), selected=True)
    if isnan(before.estimate) or not after.estimate > 0:
        row = replace(row, method="not estimable: it needs both adjusted rates, and recaptures after the moult")
    else:
        row = replace(row, estimate=before.estimate / after.estimate)
    return _summary(row, draws, level, "Monte Carlo", WITH_TRIAL_ERROR)


def adjust(trial: Trial, field: Field, draws: int = 100_000, seed: int = 1, paper_level: float = 0.9) -> Adjusted:
    """Adjust each release by the trial's loss for its `stage`, or else for all the stages of its timing together.

    Recaptures are binomial with chance retention × rate, so the rate is a ratio of two independent binomial shares.
    The interval that is selected draws each from its Jeffreys distribution.
    """
    rng, level = np.random.default_rng(seed), field.level
    tallies = {scope: trial.tally(*scope) for scope in [*trial.scopes, ("timing", "before"), ("timing", "after")]}
    kept = {scope: _jeffreys(held - lost, held, draws, rng) for scope, (lost, held) in tallies.items()}
    result, samples = Adjusted([], [], [], [], {}), []
    for release in field.counts.itertuples():
        scope = ("stage", release.stage) if isinstance(release.stage, str) else ("timing", release.timing)
        (lost, held), row = tallies[scope], _point(release, *tallies[scope])
        returned = _jeffreys(np.nan_to_num(release.season_1), release.released, draws, rng)
        samples.append(returned / kept[scope])
        paper = _paper_draws(release, 1 - lost / max(held, 1), draws, rng)
        result.rates.append(_summary(replace(row, selected=True), samples[-1], level, "Monte Carlo", WITH_TRIAL_ERROR))
        result.as_published.append(_summary(row, paper, paper_level, "Monte Carlo, Eqs. 4-5", AS_PUBLISHED))
        result.comparable.append(
            _summary(row, samples[-1], paper_level, "Monte Carlo", f"{WITH_TRIAL_ERROR}, paper's level")
        )
        stages = list(trial.counts["stage"][trial.counts["timing"] == release.timing])
        for stage in stages if len(stages) > 1 else []:
            alone = _point(release, *tallies["stage", stage])
            result.by_stage.append(
                _summary(alone, returned / kept["stage", stage], level, "Monte Carlo", f"{stage} alone")
            )
    for year, (i, j) in field.pairs.items():
        result.ratios[year] = _ratio(year, result.rates[i], result.rates[j], samples[i] / samples[j], level)
    return result
