"""A parametric bootstrap in which every replicate has its own returns and its own plausible inputs."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...inference import Derived
from ...inference.layout import Layout
from ...inference.replicates import Replicates, fit_replicates
from ...results import Check
from ..cohorts import Comparison
from ..cohorts.candidate import Candidate
from ..inputs import TagInputs
from .sufficient import CondensedDraw, Condenser

# A lighter model is not worth compiling.
_LEAST_WEIGHT = 0.01
# With fewer, a percentile is the smallest or largest draw.
_FEWEST_DRAWS = 40


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """`draws` holds, by quantity, one row a fitted replicate: the mean over seasons and then the seasons."""

    draws: dict[str, np.ndarray]
    replicates: list[Replicates]

    @property
    def size(self) -> int:
        """How many replicates were drawn."""
        return sum(len(each.vectors) for each in self.replicates)

    @property
    def failed(self) -> int:
        """How many of them could not be fitted."""
        return sum(each.failed for each in self.replicates)

    def check(self) -> Check:
        """Judge the failures, over all the models together."""
        return replace(self.replicates[0], vectors=np.vstack([each.vectors[:, :1] for each in self.replicates])).check()

    def limits(self, name: str, delta: Derived) -> tuple[Derived, np.ndarray]:
        """Return a quantity with percentile limits, and its standard errors.

        The delta method stays where the replicates say nothing, as they do for a season without a single return.
        """
        lower, upper, se, methods = delta.lower.copy(), delta.upper.copy(), delta.se, list(delta.methods)
        for i in np.flatnonzero(np.isfinite(delta.value) & (name in self.draws)):
            draws = self.draws[name][:, i]
            draws = draws[~np.isnan(draws)]
            if len(draws) >= _FEWEST_DRAWS and np.ptp(draws) > 1e-12 * abs(delta.value[i]):
                tails = [(1 - delta.level) / 2, (1 + delta.level) / 2]
                lower[i], upper[i] = np.quantile(
                    draws, tails, method="weibull" if np.isfinite(draws).all() else "nearest"
                )
                se[i] = draws.std(ddof=1) if np.isfinite(draws).all() else se[i]
                methods[i] = "bootstrap percentile"
        return replace(delta, lower=lower, upper=upper, methods=methods), se


def _draw(
    counts: CondensedDraw, inputs: TagInputs, layout: Layout, estimate: np.ndarray, rng: np.random.Generator, size: int
) -> tuple[np.ndarray, np.ndarray]:
    vectors = np.tile(estimate, (size, 1))
    tags, others = np.split(layout.inputs, [len(inputs.values)])
    vectors[:, tags] = inputs.draw(size, rng)
    others = others[np.diag(layout.input_covariance)[others] > 0]
    if len(others):  # multiples of the landed share, and a given natural mortality
        size_of = np.maximum(estimate[others], np.sqrt(np.diag(layout.input_covariance)[others]))
        error = layout.input_covariance[np.ix_(others, others)] / np.outer(size_of, size_of)
        vectors[:, others] *= np.exp(rng.multivariate_normal(np.zeros(len(others)), error, size, method="eigh"))
    return counts(rng, size), vectors


def _replicates(candidate: Candidate, models: Comparison, size: int, seed: list[int], **workers: Any) -> Replicates:
    full: Any = candidate.fit.model
    condenser = Condenser.of(full, models.returns)
    # Fewer releases by a factor of c-hat give replicates with c-hat times the variance.
    released = np.diff(np.rint(np.cumsum([0, *models.returns.cohorts["released"]]) / models.c_hat)).astype(int)
    draw = partial(
        _draw, condenser.draw(candidate.fit.expected(), released), models.inputs, full.layout, candidate.fit.vector
    )
    return fit_replicates(condenser.model(full), draw, size, seed, **workers)


def bootstrap(
    models: Comparison, replicates: int | None = None, seed: int = 1, *, jobs: int = 1, scheduler: str | None = None
) -> Bootstrap | None:
    """Share the replicates among the models by weight, so that the intervals include the choice of model.

    By default there are 20,000, or 2,000 if the leading model has over 30 parameters.
    """
    if replicates is None:
        replicates = 20_000 if models.leading.fit.parameter_count <= 30 else 2000
    weights = np.where(models.weights >= min(_LEAST_WEIGHT, models.weights.max()), models.weights, 0.0)
    sizes = np.diff(np.rint(np.cumsum([0, *weights]) / weights.sum() * replicates)).astype(int)
    fitted, values = [], []
    for place, (candidate, size) in enumerate(zip(models.candidates, sizes, strict=True)):
        if size and np.isfinite(candidate.fit.log_likelihood):
            fitted.append(_replicates(candidate, models, size, [seed, place], jobs=jobs, scheduler=scheduler))
            values.append(candidate.values(fitted[-1].values))
    names = dict.fromkeys(name for each in values for name in each)
    draws = {name: np.vstack([each[name] for each in values if name in each]) for name in names}
    return Bootstrap(draws, fitted) if fitted else None
