"""Draw and fit replicates in blocks. Each block has its own random stream, so only the seed matters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...results import Check
from ..verdicts import judge
from .scoring import Problem, rescue, score_batch, standard_errors
from .workers import run_tasks

if TYPE_CHECKING:
    from ..model import CellModel

# Counts (size, rows, cells), alone or with a starting vector for each replicate that holds its fixed values.
Draw = Callable[[np.random.Generator, int], np.ndarray | tuple[np.ndarray, np.ndarray]]

_BLOCK = 1000
# The fallback is slow, and a block that needs it more often than this has a fault that it will not cure.
_MOST_RESCUES = 25
_WARN_ABOVE, _FAIL_ABOVE = 0.01, 0.1


@dataclass(frozen=True)
class Replicates:
    """Fitted replicates: one row of `vectors` each, NaN where the fit failed. `rescued` needed the fallback."""

    vectors: np.ndarray
    layout: Any
    rescued: int = 0
    errors: np.ndarray | None = None

    @property
    def converged(self) -> np.ndarray:
        """Which replicates were fitted."""
        return ~np.isnan(self.vectors).any(axis=1)

    @property
    def failed(self) -> int:
        """How many replicates could not be fitted."""
        return int((~self.converged).sum())

    @property
    def values(self) -> dict[str, np.ndarray]:
        """Parameters and inputs by name, with the converged replicates on the first axis."""
        return self.layout.unpack(self.vectors[self.converged])

    def interval(self, function: Callable[[dict[str, np.ndarray]], Any], level: float = 0.95) -> tuple[Any, Any, Any]:
        """Return the standard error and percentile limits of a function of `values`."""
        draws = np.asarray(function(self.values))
        if len(draws) < 2:
            missing = np.full(draws.shape[1:], np.nan)[()]
            return missing, missing, missing
        lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
        return draws.std(axis=0, ddof=1), lower, upper

    def check(self, name: str = "Bootstrap replicates that failed") -> Check:
        """Judge the count of failures."""
        total = len(self.vectors)
        share = self.failed / total
        value = f"{self.failed:,} of {total:,}"
        remedy = "Failures are left out, which narrows the intervals. Fit a simpler model, or fix a weak parameter."
        return judge(name, value, f"{_WARN_ABOVE:.0%}", share <= _WARN_ABOVE, remedy, grave=share > _FAIL_ABOVE)


def _fit_block(
    problem: Problem, draw: Draw, start: np.ndarray, errors: bool, task: tuple[np.random.SeedSequence, int]
) -> tuple[np.ndarray, int, np.ndarray]:
    stream, size = task
    drawn = draw(np.random.default_rng(stream), size)
    counts, starts = drawn if isinstance(drawn, tuple) else (drawn, np.tile(start, (size, 1)))
    counts = counts.astype(float)
    vectors, converged = score_batch(problem, starts, counts)
    rescued = 0
    for row in np.flatnonzero(~converged)[:_MOST_RESCUES]:
        found = rescue(problem, vectors[row], counts[row])
        if found is not None:
            vectors[row], converged[row], rescued = found, True, rescued + 1
    se = np.full_like(vectors, np.nan)
    if errors and converged.any():
        se[converged] = standard_errors(problem, vectors[converged], counts[converged])
    vectors[~converged] = np.nan
    return vectors, rescued, se


def fit_replicates(
    model: "CellModel",
    draw: Draw,
    replicates: int,
    seed: int | list[int],
    *,
    start: np.ndarray | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    errors: bool = False,
) -> Replicates:
    """Fit `model` to each set of counts from `draw(rng, size)`. `errors` also keeps their standard errors."""
    layout = model.layout
    free = np.flatnonzero(layout.free)
    problem = Problem(model.probabilities, layout.shapes, model.data, free, layout.lower[free], layout.upper[free])
    sizes = [min(_BLOCK, replicates - done) for done in range(0, replicates, _BLOCK)]
    tasks = list(zip(np.random.SeedSequence(seed).spawn(len(sizes)), sizes, strict=True))
    fit_block = partial(_fit_block, problem, draw, layout.start if start is None else start, errors)
    vectors, rescued, se = zip(*run_tasks(fit_block, tasks, jobs, scheduler), strict=True)
    return Replicates(np.concatenate(vectors), layout, sum(rescued), np.concatenate(se) if errors else None)


def _multinomial(sizes: np.ndarray, probabilities: np.ndarray, rng: np.random.Generator, size: int) -> np.ndarray:
    return rng.multinomial(sizes, probabilities, size=(size, len(sizes)))


def multinomial_draw(sizes: np.ndarray, probabilities: np.ndarray) -> Draw:
    """Return a draw of one multinomial a row."""
    cells = np.maximum(probabilities, 0)
    return partial(_multinomial, np.rint(sizes).astype(int), cells / cells.sum(axis=-1, keepdims=True))
