"""Tag loss, tagging mortality and reporting as the mortality models take them: with their error."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from ..errors import InputError
from ..inference.layout import Inputs
from ..results import Estimate, group_label

__all__ = ["TagInputs", "Uncertain"]

NO_EFFECT = {"initial_retention": 1.0, "shedding_rate": 0.0, "tag_mortality": 0.0, "reporting": 1.0}
INPUT_NAMES = tuple(NO_EFFECT)
ASSUMED_METHOD = "assumed, not measured"
# Retention, the upper shedding rate and reporting are de Lestang et al.'s (2021), and the lower shedding rate is
# González-Vicente et al.'s (2009). Loss at tagging runs from Comeau and Mallet's (2003) to Kordjazi et al.'s (2018).
PUBLISHED_RANGES = {
    "initial_retention": (0.85, 0.96),
    "shedding_rate": (0.04, 0.17),
    "tag_mortality": (0.04, 0.4),
    "reporting": (0.24, 0.48),
}


@dataclass(frozen=True)
class Uncertain:
    """A value, its standard error, and the analysis it came from: "" when the study states it, or it is `assumed`."""

    estimate: float
    se: float = 0.0
    source: str = ""
    assumed: bool = False

    @classmethod
    def of(cls, value: "float | Uncertain | None") -> "Uncertain | None":
        """Return a number as an exact value, and anything else as it is."""
        return value if value is None or isinstance(value, Uncertain) else cls(value)

    def row(self, name: str) -> Estimate:
        """Return this as an `input_used` row. `model` is the analysis that it came from."""
        lower, upper = _margin(name, self.estimate, self.se, np.array([0.025, 0.975]))
        method, group = ASSUMED_METHOD if self.assumed else "as given", group_label(input=name)
        return Estimate("input_used", self.estimate, self.se, lower, upper, 0.95, "", method, self.source, group, True)


_UNSET = {name: Uncertain(value, assumed=True) for name, value in NO_EFFECT.items()}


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
    assumed: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        initial_retention: float | Uncertain = _UNSET["initial_retention"],
        shedding_rate: float | Uncertain = _UNSET["shedding_rate"],
        tag_mortality: float | Uncertain = _UNSET["tag_mortality"],
        reporting: float | Uncertain = _UNSET["reporting"],
        *,
        retention_shedding_covariance: float = 0.0,
        mortality_includes_loss: bool = False,
    ) -> "TagInputs":
        """Build the inputs from numbers or `Uncertain` values. One that is left out is assumed to have no effect."""
        given = (initial_retention, shedding_rate, tag_mortality, reporting)
        inputs = [value if isinstance(value, Uncertain) else Uncertain(value) for value in given]
        for name, value in zip(INPUT_NAMES, inputs, strict=True):
            _require_possible(name, value)
        covariance = np.diag([float(value.se) ** 2 for value in inputs])
        limit = inputs[0].se * inputs[1].se
        covariance[0, 1] = covariance[1, 0] = np.clip(retention_shedding_covariance, -limit, limit)
        values = np.array([value.estimate for value in inputs], dtype=float)
        assumed = tuple(name for name, value in zip(INPUT_NAMES, inputs, strict=True) if value.assumed)
        return cls(values, covariance, tuple(value.source for value in inputs), mortality_includes_loss, assumed)

    def __getitem__(self, name: str) -> Uncertain:
        at = INPUT_NAMES.index(name)
        return Uncertain(
            float(self.values[at]), float(np.sqrt(self.covariance[at, at])), self.sources[at], name in self.assumed
        )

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
        """Return the inputs as `input_used` rows."""
        return [self[name].row(name) for name in INPUT_NAMES]

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Return `n` rows of plausible inputs: beta shares and a gamma rate, joined by a normal copula."""
        se = np.sqrt(np.diag(self.covariance))
        scale = np.where(se > 0, se, 1.0)
        correlation = self.covariance / np.outer(scale, scale)
        np.fill_diagonal(correlation, 1.0)
        quantiles = special.ndtr(rng.multivariate_normal(np.zeros(len(se)), correlation, size=n))
        margins = zip(INPUT_NAMES, self.values, se, quantiles.T, strict=True)
        return np.column_stack([_margin(name, mean, sd, at) for name, mean, sd, at in margins])


def _require_possible(name: str, value: Uncertain) -> None:
    most, wanted = (np.inf, "0 or more") if name == "shedding_rate" else (1, "a share from 0 to 1, such as 0.48")
    slack = 3 * abs(value.se)  # sampling error can put an estimate a little out of range
    if value.estimate < -slack or value.estimate > most + slack:
        raise InputError(f"{name} is {value.estimate:g}, but must be {wanted}.")


def _margin(name: str, mean: float, sd: float, quantiles: np.ndarray) -> np.ndarray:
    if sd == 0:
        return np.full(len(quantiles), mean)
    upper = np.inf if name in ("shedding_rate", "natural_mortality") else 1.0
    if np.isinf(upper) and mean > sd:
        return special.gammaincinv((mean / sd) ** 2, quantiles) * sd**2 / mean
    if np.isfinite(upper) and sd < min(mean, 1 - mean):
        size = mean * (1 - mean) / sd**2 - 1
        return special.betaincinv(mean * size, (1 - mean) * size, quantiles)
    # Within one standard error of a bound, a beta or gamma with these moments is a spike.
    return np.clip(mean + sd * special.ndtri(quantiles), 1e-6, upper - 1e-6)
