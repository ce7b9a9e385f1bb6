"""The same likelihood in far fewer cells, for the bootstrap.

Once a tag has mixed and met a whole period's fishing, its cohort no longer matters. So the cohorts-by-periods table
factorises into one short row a cohort (reported while new, reported later, never) and one a period (of the tags at
large that will be reported, those reported now and those later). The cost grows with periods, not with their square.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...inference import CellModel, jnp
from ..cohorts import Returns
from ..cohorts.chances import Values, before
from .cells import fates, tagged_at_start


def probabilities(p: Values, data: Values) -> Any:
    """Return the cohorts' rows and then the pool's, each ending with `later` and `never`."""
    loss, seen = fates(p, data["spells"])
    pool, cohorts = data["pool"].size, data["joins"].shape[1]
    alive = jnp.exp(-before(loss[:pool].reshape(data["pool"].shape)))
    now = [alive.ravel() * fate[:pool] for fate in seen]
    periods = alive.shape[1]
    later = (sum(now[1:], now[0]).reshape(alive.shape) @ jnp.tril(jnp.ones((periods, periods)), -1)).ravel()
    ever = sum(now, later)
    scale = 1 / jnp.where(ever > 0, ever, 1.0)
    pooled = [*(cell * scale for cell in (*now, later)), 1.0 - (ever > 0)]

    new, at_large = [], tagged_at_start(p, data["spells"])[pool : pool + cohorts]
    for first in range(pool, len(loss), cohorts):
        new += [at_large * fate[first : first + cohorts] for fate in seen]
        at_large = at_large * jnp.exp(-loss[first : first + cohorts])
    new.append(at_large * ((ever / alive.ravel()) @ data["joins"]))
    new.append(1 - sum(new))
    pooled = [jnp.zeros(pool)] * (len(new) - len(pooled)) + pooled
    return (
        jnp.concatenate([part for column in zip(new, pooled, strict=True) for part in column]).reshape(len(new), -1).T
    )


@dataclass(frozen=True, eq=False)
class Condenser:
    """`new` holds each cohort's periods before it joins the pool of its kind of tag and animal, `pool_of`."""

    returns: Returns
    new: np.ndarray
    pool_of: np.ndarray

    @classmethod
    def of(cls, model: CellModel, returns: Returns) -> "Condenser":
        released = returns.cohorts[["period"]].to_numpy()
        lags = (np.arange(len(returns.periods)) - released)[model.data["unmixed"] > 0]
        pool_of = returns.cohorts.groupby(["high_reward", "kind"]).ngroup().to_numpy()
        return cls(returns, released + np.arange(1 + lags.max(initial=0)), pool_of)

    @property
    def shape(self) -> tuple[int, int]:
        """The pool's kinds of tag and periods."""
        return self.pool_of.max() + 1, self.returns.stop

    @property
    def joins(self) -> np.ndarray:
        """A matrix of the pool's places by cohorts, marking where each joins."""
        (kinds, stop), period = self.shape, self.new[:, -1] + 1
        return 1.0 * (np.arange(kinds * stop)[:, None] == self.pool_of * stop + period) * (period < stop)

    def _spells(self, data: Values) -> Values:
        """List the pool's spells and then the new cohorts', lag by lag."""
        (kinds, stop), (cohorts, lags) = self.shape, self.new.shape
        example = np.unique(self.pool_of, return_index=True)[1]
        cohort = np.append(np.repeat(example, stop), np.tile(np.arange(cohorts), lags))
        period = np.append(np.tile(np.arange(stop), kinds), self.new.T)
        at, size = (cohort, np.minimum(period, stop - 1)), data["time"].shape
        spells = {name: np.broadcast_to(value, size)[at] if np.ndim(value) else value for name, value in data.items()}
        in_pool = np.arange(len(period)) < kinds * stop
        stay = self.returns.periods.shares(-np.inf, self.returns.end)
        whole = stay._asdict() | {"mixed": stay.fished, "unmixed": 0 * stay.fished}
        return spells | {
            name: np.where(in_pool, whole[name][0, at[1]], spells[name] * (period < stop))
            for name in whole.keys() & spells
        }

    def counts(self, cells: np.ndarray) -> np.ndarray:
        """Condense a full table of observed or expected counts."""
        kinds, stop = self.shape
        counts = cells[:, :-1].reshape(len(cells), len(self.returns.periods), -1)
        early = np.take_along_axis(counts, np.minimum(self.new, stop - 1)[..., None], 1) * (self.new < stop)[..., None]
        mixed = (counts * (np.arange(counts.shape[1]) > self.new[:, -1:])[..., None])[:, :stop]
        cohorts = np.column_stack([early.reshape(len(early), -1), mixed.sum(axis=(1, 2)), cells[:, -1]])
        to_come = np.cumsum(mixed.sum(axis=2)[:, :0:-1], axis=1)[:, ::-1] * (np.arange(stop - 1) > self.new[:, -1:])
        rows = np.dstack([mixed, np.pad(to_come, ((0, 0), (0, 1)))])
        pooled = np.vstack([rows[self.pool_of == kind].sum(axis=0) for kind in range(kinds)])
        return np.vstack([cohorts, np.pad(pooled, ((0, 0), (cohorts.shape[1] - pooled.shape[1] - 1, 1)))])

    def model(self, full: CellModel) -> CellModel:
        """Return a model with the same parameters and log-likelihood as `full`."""
        data = {"spells": self._spells(full.data), "pool": np.zeros(self.shape), "joins": self.joins}
        return replace(full, probabilities=probabilities, data=data, counts=self.counts(full.counts))

    def draw(self, expected: np.ndarray, released: np.ndarray) -> "CondensedDraw":
        """Return a draw of condensed counts, given the full table's expected counts."""
        cells = self.counts(expected)
        totals = cells.sum(axis=1, keepdims=True)
        cells = cells / np.where(totals > 0, totals, 1.0)
        # The last cell of a pool row is always empty.
        pooled = cells[len(released) :, :-1].reshape(*self.shape, -1)
        return CondensedDraw(released, cells[: len(released)], pooled, self.joins)


@dataclass(frozen=True, eq=False)
class CondensedDraw:
    """Draws the cohorts' rows, and then the pool's one period after another."""

    released: np.ndarray
    cohorts: np.ndarray
    pooled: np.ndarray
    joins: np.ndarray

    def __call__(self, rng: np.random.Generator, size: int) -> np.ndarray:
        kinds, periods, width = self.pooled.shape
        first = rng.multinomial(self.released, self.cohorts, size=(size, len(self.released)))
        joining = (first[..., -2] @ self.joins.T).reshape(size, kinds, periods).astype(int)
        pooled, waiting = np.zeros((size, kinds, periods, width + 1)), np.zeros((size, kinds), dtype=int)
        for period in range(periods):
            drawn = rng.multinomial(waiting + joining[..., period], self.pooled[:, period])
            pooled[:, :, period, :-1], waiting = drawn, drawn[..., -1]
        return np.concatenate([first, pooled.reshape(size, kinds * periods, -1)], axis=1)
