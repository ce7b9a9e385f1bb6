"""A likelihood at its peak: the estimates and their covariance, on which profiles, jitters and checks build."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .model import AnyModel, CellModel, differenced_hessian
from .optimise import Optimum
from .uncertainty import Uncertainty, invert


@dataclass(frozen=True, eq=False, repr=False)
class Peak:
    """Arrays follow `model.layout`; nothing is computed until it is asked for."""

    model: AnyModel
    optimum: Optimum
    observed: bool = False
    c_hat: float = 1.0

    @property
    def vector(self) -> np.ndarray:
        return self.optimum.vector

    @property
    def values(self) -> dict[str, Any]:
        """Where the search ended, by name. Report `parameter` or `derive`, which hide what is not estimable."""
        return self.model.layout.unpack(self.vector)

    @property
    def log_likelihood(self) -> float:
        return -self.optimum.value

    @property
    def converged(self) -> bool:
        return self.optimum.converged

    @property
    def on_bound(self) -> np.ndarray:
        return self.free & ((self.vector <= self.model.layout.lower) | (self.vector >= self.model.layout.upper))

    @property
    def free(self) -> np.ndarray:
        return self.model.layout.free

    @property
    def _uncertain(self) -> np.ndarray:
        return self.free | (np.diag(self.model.layout.input_covariance) > 0)

    @cached_property
    def information(self) -> np.ndarray:
        """The curvature of the negative log-likelihood in the free parameters and the uncertain inputs."""
        if self.observed:
            return differenced_hessian(self.model, self.vector, self._uncertain)
        return self.model.curvature(self.vector, self._uncertain)

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """A parameter on a bound stays uncertain, unless the likelihood curves the wrong way beyond the bound."""
        tolerance = 1e-9 if isinstance(self.model, CellModel) and not self.observed else 1e-7
        magnitude = self.model.layout.magnitude(self.vector)
        whole = invert(self.information, self.free, magnitude, tolerance)
        return whole if whole.is_maximum else invert(self.information, self.free & ~self.on_bound, magnitude, tolerance)

    @property
    def estimable(self) -> np.ndarray:
        return self.uncertainty.estimable(np.eye(self.vector.size))

    @property
    def sampling_covariance(self) -> np.ndarray:
        return self.c_hat * self.uncertainty.covariance

    @cached_property
    def _response(self) -> np.ndarray:
        """How the whole vector moves with each input, by the implicit function theorem (in the inputs' columns)."""
        return np.eye(self.vector.size) - self.uncertainty.covariance @ np.nan_to_num(self.information)

    @property
    def covariance(self) -> np.ndarray:
        """Sampling error, inflated by c-hat, plus the error carried from the inputs."""
        return self.sampling_covariance + self._response @ self.model.layout.input_covariance @ self._response.T

    @property
    def parameter_count(self) -> int:
        """The free parameters, less those that the data cannot separate."""
        return int(self.free.sum()) - self.uncertainty.blind.shape[1]

    @property
    def doubts(self) -> list[str]:
        """Reasons not to trust this fit at all."""
        if not np.isfinite(self.log_likelihood):
            return ["the data are impossible under it"]
        faults = {"did not converge": not self.converged, "not at a maximum": not self.uncertainty.is_maximum}
        return [fault for fault, found in faults.items() if found]
