"""Tag loss, tagging mortality and reporting as the mortality models take them: with their error."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from ..inference.layout import Inputs
from ..results import Estimate, group_label

__all__ = ["TagInputs", "Uncertain"]

NO_EFFECT = {"initial_retention": 1.0, "shedding_rate": 0.0, "tag_mortality": 0.0, "reporting": 1.0}
INPUT_NAMES = tuple(NO_EFFECT)


@dataclass(frozen=True)
class Uncertain:
    """A value, its standard error, and the analysis it came from ("" when the study states it)."""

    estimate: float
    se: float = 0.0
    source: str = ""


@dataclass(frozen=True)
class TagInputs:
    """The four inputs, in the order of `INPUT_NAMES`.

    `mortality_includes_loss` is true when `tag_mortality` already counts tags lost at once, as the three-survey
    estimate does. `initial_retention` is then not applied again.
    """

    values: np.ndarray
    covariance: np.ndarray
    sources: tuple[str, ...] = ("", "", "", "")
    mortality_includes_loss: bool = False

    @classmethod
    def of(
        cls,
        initial_retention: float | Uncertain = 1.0,
        shedding_rate: float | Uncertain = 0.0,
        tag_mortality: float | Uncertain = 0.0,
        reporting: float | Uncertain = 1.0,
        *,
        retention_shedding_covariance: float = 0.0,
        mortality_includes_loss: bool = False,
    ) -> "TagInputs":
        """Build the inputs from numbers or `Uncertain` values."""
        given = (initial_retention, shedding_rate, tag_mortality, reporting)
        inputs = [value if isinstance(value, Uncertain) else Uncertain(value) for value in given]
        covariance = np.diag([float(value.se) ** 2 for value in inputs])
        limit = inputs[0].se * inputs[1].se
        covariance[0, 1] = covariance[1, 0] = np.clip(retention_shedding_covariance, -limit, limit)
        values = np.array([value.estimate for value in inputs], dtype=float)
        return cls(values, covariance, tuple(value.source for value in inputs), mortality_includes_loss)

    def __getitem__(self, name: str) -> Uncertain:
        at = INPUT_NAMES.index(name)
        return Uncertain(float(self.values[at]), float(np.sqrt(self.covariance[at, at])), self.sources[at])

    def for_engine(self) -> Inputs:
        """Return the inputs as a likelihood takes them."""
        return Inputs(dict(zip(INPUT_NAMES, self.values, strict=True)), self.covariance)

    def starting_share(self, values: Any = None) -> Any:
        """Return the share of releases that start alive and tagged. The last axis of `values` is the four inputs."""
        values = self.values if values is None else values
        surviving = 1 - values[..., 2]
        return surviving if self.mortality_includes_loss else values[..., 0] * surviving

    def sources_of_error(self, others: Iterable[str]) -> list[str]:
        """Name the inputs, and a model's `others`, that a variance is split among.

        Retention is left out when tagging mortality includes it, as it then only stands in for the shedding rate.
        """
        names = dict.fromkeys([*INPUT_NAMES, *others])
        return [name for name in names if name != "initial_retention" or not self.mortality_includes_loss]

    def ignoring(self, name: str) -> "TagInputs":
        """Return the inputs of an analyst who took one of them to have no effect."""
        return self.holding(name, NO_EFFECT[name])

    def holding(self, name: str, value: float) -> "TagInputs":
        """Return the inputs with one of them known to have a value. No tagging mortality includes no tag loss."""
        at = INPUT_NAMES.index(name)
        values, covariance = self.values.copy(), self.covariance.copy()
        values[at] = value
        covariance[at, :] = covariance[:, at] = 0
        includes_loss = self.mortality_includes_loss and (name, value) != ("tag_mortality", 0)
        return replace(self, values=values, covariance=covariance, mortality_includes_loss=includes_loss)

    def estimates(self) -> list[Estimate]:
        """Return the inputs as `input_used` rows. `model` is the analysis that each came from."""
        rows = []
        for name in INPUT_NAMES:
            used = self[name]
            lower, upper = _margin(name, used.estimate, used.se, np.array([0.025, 0.975]))
            about: dict[str, Any] = {"model": used.source, "group": group_label(input=name), "selected": True}
            rows.append(Estimate("input_used", used.estimate, used.se, lower, upper, method="as given", **about))
        return rows

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Return `n` rows of plausible inputs: beta shares and a gamma rate, joined by a normal copula."""
        se = np.sqrt(np.diag(self.covariance))
        scale = np.where(se > 0, se, 1.0)
        correlation = self.covariance / np.outer(scale, scale)
        np.fill_diagonal(correlation, 1.0)
        quantiles = special.ndtr(rng.multivariate_normal(np.zeros(len(se)), correlation, size=n))
        margins = zip(INPUT_NAMES, self.values, se, quantiles.T, strict=True)
        return np.column_stack([_margin(name, mean, sd, at) for name, mean, sd, at in margins])


def _margin(name: str, mean: float, sd: float, quantiles: np.ndarray) -> np.ndarray:
    if sd == 0:
        return np.full(len(quantiles), mean)
    upper = np.inf if name == "shedding_rate" else 1.0
    if np.isinf(upper) and mean > sd:
        return special.gammaincinv((mean / sd) ** 2, quantiles) * sd**2 / mean
    if np.isfinite(upper) and sd < min(mean, 1 - mean):
        size = mean * (1 - mean) / sd**2 - 1
        return special.betaincinv(mean * size, (1 - mean) * size, quantiles)
    # Within one standard error of a bound, a beta or gamma with these moments is a spike.
    return np.clip(mean + sd * special.ndtri(quantiles), 1e-6, upper - 1e-6)
