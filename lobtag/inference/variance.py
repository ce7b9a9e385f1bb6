"""How much of a quantity's variance each of its sources accounts for."""

from collections.abc import Mapping
from itertools import combinations
from math import comb

import numpy as np

_EXACT = 1e-14


def split_variance(
    slopes: np.ndarray, covariance: np.ndarray, sources: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Give each source the variance that knowing it would remove, and `returns` the rest.

    `slopes` has a row for each quantity, and `sources` holds positions in the vector. When errors are correlated,
    what one removes depends on which are known already, so this is the mean over every order (Shapley's value).
    """
    unsure = {name: at[np.diag(covariance)[at] > _EXACT] for name, at in sources.items()}
    names, shared = [name for name, at in unsure.items() if len(at)], slopes @ covariance
    removed = {frozenset[str](): np.zeros(len(slopes))}
    parts = {name: np.zeros(len(slopes)) for name in sources}
    for size in range(1, len(names) + 1):
        for known in map(frozenset, combinations(names, size)):
            at = np.concatenate([unsure[name] for name in names if name in known])
            inverse = np.linalg.pinv(covariance[np.ix_(at, at)], 1e-12, hermitian=True)
            removed[known] = np.sum(shared[:, at] @ inverse * shared[:, at], axis=1)
            for name in known:
                parts[name] += (removed[known] - removed[known - {name}]) / (size * comb(len(names), size))
    return {"returns": np.sum(shared * slopes, axis=1) - sum(parts.values()), **parts}
