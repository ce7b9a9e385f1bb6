"""From an information matrix to a covariance, and to what the data cannot estimate."""

from dataclasses import dataclass

import numpy as np

_FLAT = 1e-10
_LARGEST_LEAK = 1e-3


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The inverse information, and the directions along which the likelihood does not curve down.

    `eigenvalues` and `blind` (one column a direction) belong to the information scaled to a unit diagonal.
    """

    covariance: np.ndarray
    eigenvalues: np.ndarray
    blind: np.ndarray
    units: np.ndarray
    tolerance: float

    @property
    def is_maximum(self) -> bool:
        return bool(np.all(self.eigenvalues > -100 * self.tolerance))

    def estimable(self, jacobian: np.ndarray) -> np.ndarray:
        """Return, for each row of derivatives, whether that quantity stays still along every blind direction."""
        scaled = jacobian * self.units
        return np.linalg.norm(scaled @ self.blind, axis=1) <= _LARGEST_LEAK * np.linalg.norm(scaled, axis=1)


def invert(information: np.ndarray, free: np.ndarray, magnitude: np.ndarray, tolerance: float) -> Uncertainty:
    """Return the generalised inverse over the free elements; eigenvalues under `tolerance` count as zero."""
    block = information[np.ix_(free, free)]
    diagonal = np.abs(np.diag(block))
    informed = np.isfinite(diagonal) & (diagonal * magnitude[free] ** 2 > _FLAT)
    block = np.where(np.outer(informed, informed) & np.isfinite(block), block, 0.0)
    units = np.zeros(free.size)
    units[free] = np.where(informed, 1 / np.sqrt(np.where(informed, diagonal, 1.0)), magnitude[free])
    values, vectors = np.linalg.eigh(block * np.outer(units[free], units[free]))
    directions = np.zeros((free.size, values.size))
    directions[free] = vectors
    curved = values > tolerance
    root = units[:, None] * directions[:, curved] / np.sqrt(values[curved])
    return Uncertainty(root @ root.T, values, directions[:, ~curved], units, tolerance)
