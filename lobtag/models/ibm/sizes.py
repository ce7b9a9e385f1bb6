"""What depends on an animal's length in the middle of a spell: whether it can be caught, landed, or will migrate.

Each class computes its values, and `differentiate` passes the derivatives by them on to the parameters.
"""

from typing import Any

import numpy as np

from ...inference.scores import Tally
from ..growth.curves import LEAST_CATCHABLE, Spread, logistic, reached
from .cells import Cells

_NEARLY_ALL = 1 - 1e-12


class Sizes:
    """Expected lengths and their variances, from a table of `trajectories`. With none, animals do not grow."""

    def __init__(self, p: dict[str, Any], cells: Cells, table: np.ndarray | None) -> None:
        self.cells, self.length, self.spread = cells, cells.sized_length, None
        self.variance = self.measured = np.zeros_like(self.length)
        if table is not None:
            increment, *self._slopes = cells.sized_lookup.read(table)
            self.length, self.spread = self.length + increment, Spread(increment, p["scatter"])
            self.variance, self.measured = self.spread.variance, self.spread.measured
        self.by_length, self.by_variance, self.by_measured = np.zeros((3, len(self.length)))

    def differentiate(self, tally: Tally) -> None:
        if self.spread is None:
            return
        track = self.cells.sized_track
        by_increment, by_scatter = self.spread.chain(self.by_variance, self.by_measured)
        by_increment += self.by_length
        first = len(self._slopes) * self.cells.tracks["growth_group"][track]
        for part, slope in enumerate(self._slopes):
            tally.add("growth", track, by_increment * slope, first + part)
        for part, slope in enumerate(by_scatter):
            tally.add("scatter", track, slope, part)


class SizeLimits:
    """The chances that an animal released small is by now large enough to be caught, and to be landed.

    Those still at large are the slower growers. They fall short by their growth group's `lag` times the variance.
    """

    def __init__(self, cells: Cells, sizes: Sizes, lag: np.ndarray, undersized: float | None) -> None:
        """Animals under the size are caught at the share `undersized` of the usual rate, if at all."""
        self._at, self._sizes = cells.small_sized, sizes
        self._lag = lag[cells.small_group]
        at_large = sizes.length[self._at] - self._lag * sizes.variance[self._at]
        lengths = cells.sized_length[self._at], at_large, sizes.measured[self._at]
        self.landable = self.catchable = reached(cells.legal_size, *lengths, LEAST_CATCHABLE)
        if cells.limits_differ or undersized is not None:
            self.catchable = reached(cells.minimum_size, *lengths, undersized or LEAST_CATCHABLE)

    @property
    def by_undersized(self) -> np.ndarray:
        """The derivative of the log of `catchable` by the share at which undersized animals are caught."""
        return (1 - self.landable.value) / (1 - LEAST_CATCHABLE) / self.catchable.value

    def differentiate(self, by_log_catchable: np.ndarray, by_log_landable: np.ndarray) -> None:
        caught, landed, sizes = self.catchable, self.landable, self._sizes
        by_caught, by_landed = by_log_catchable / caught.value, by_log_landable / landed.value
        by_length = by_caught * caught.by_length + by_landed * landed.by_length
        np.add.at(sizes.by_length, self._at, by_length)
        np.subtract.at(sizes.by_variance, self._at, self._lag * by_length)
        np.add.at(sizes.by_measured, self._at, by_caught * caught.by_variance + by_landed * landed.by_variance)


class Migration:
    """The share `moving` along each link in half of its spell."""

    def __init__(self, p: dict[str, Any], cells: Cells, sizes: Sizes) -> None:
        self._cells, self._sizes, self._by_size = cells, sizes, "migration_size" in p
        self._peak = self._share = logistic(p.get("logit_move_share", np.zeros(0)))[cells.network.link_move]
        if self._by_size:
            # Averaged over the scatter of growth, the bell is wider and lower.
            self._own = np.exp(2 * p["log_migration_spread"])[cells.link_size_group]
            self._variance = self._own + sizes.variance[cells.link_sized]
            self._gap = sizes.length[cells.link_sized] - p["migration_size"][cells.link_size_group]
            bell = np.sqrt(self._own / self._variance) * np.exp(-(self._gap**2) / (2 * self._variance))
            self._share = self._peak * bell
        self._staying = 1 - _NEARLY_ALL * self._share
        self.moving = -np.expm1(cells.link_part * np.log(self._staying))

    def differentiate(self, by_moving: np.ndarray, tally: Tally) -> None:
        cells, track = self._cells, self._cells.link_track
        by_log_share = by_moving * (1 - self.moving) * cells.link_part * self._share / self._staying
        if len(track):
            tally.add("logit_move_share", track, by_log_share * (1 - self._peak), cells.network.link_move)
        if self._by_size:
            pull = self._gap / self._variance
            by_size, by_variance = by_log_share * pull, by_log_share * (pull**2 - 1 / self._variance) / 2
            tally.add("migration_size", track, by_size, cells.link_size_group)
            tally.add("log_migration_spread", track, by_log_share + 2 * self._own * by_variance, cells.link_size_group)
            np.subtract.at(self._sizes.by_length, cells.link_sized, by_size)
            np.add.at(self._sizes.by_variance, cells.link_sized, by_variance)
