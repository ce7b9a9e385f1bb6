"""The same likelihood in far fewer cells, for the bootstrap.

Once a tag has mixed and met a whole period's fishing, its cohort no longer matters. So the cohorts-by-periods table
factorises into one short row a cohort (reported while new, reported later, never) and one a period (of the tags at
large that will be reported, those reported now and those later). The cost grows with periods, not with their square.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...inference import CellModel, jnp
from ..cohorts import Returns
from ..cohorts.chances import Values, before
from .cells import fates, tagged_at_start


def probabilities(p: Values, data: Values) -> Any:
    """Return the cohorts' rows and then the periods', each ending with `later` and `never`."""
    loss, seen = fates(p, data, data["pool"])
    alive = jnp.exp(-before(loss))
    now = alive[..., None] * seen
    later = before(now.sum(axis=-1)[:, ::-1])[:, ::-1]
    ever = now.sum(axis=-1) + later
    possible = ever > 0
    shares = jnp.concatenate([now, later[..., None]], axis=-1) / jnp.where(possible, ever, 1.0)[..., None]
    pooled = jnp.concatenate([shares, 1.0 - possible[..., None]], axis=-1).reshape(ever.size, -1)

    new_loss, new_seen = fates(p, data, data["new"])
    early = (jnp.exp(-before(new_loss))[..., None] * new_seen).reshape(len(new_loss), -1)
    afterwards = jnp.exp(-new_loss.sum(axis=1)) * (ever / alive).ravel()[data["joins"]] * data["ever_joins"]
    reported = tagged_at_start(p, data) * jnp.concatenate([early, afterwards[:, None]], axis=1)
    cohorts = jnp.concatenate([reported, 1 - reported.sum(axis=1, keepdims=True)], axis=1)
    return jnp.concatenate([cohorts, jnp.pad(pooled, ((0, 0), (cohorts.shape[1] - pooled.shape[1], 0)))])


def _in_pool(joining: np.ndarray, data: Values) -> np.ndarray:
    """Total the cohorts' later returns by the kind of tag and the period in which they join the pool."""
    shape = data["pool"]["time"].shape
    place = (data["joins"][:, None] == np.arange(np.prod(shape))) * data["ever_joins"][:, None]
    return (joining @ place).reshape(*joining.shape[:-1], *shape)


def _counts(returns: Returns, data: Values, pool_of: np.ndarray) -> np.ndarray:
    counts, new = returns.counts, data["new"]
    early = np.take_along_axis(counts, new["period"][..., None], axis=1) * (new["time"] > 0)[..., None]
    mixed = counts * (np.arange(counts.shape[1]) > new["period"][:, -1:])[..., None]
    cohorts = np.column_stack([early.reshape(len(early), -1), mixed.sum(axis=(1, 2)), returns.cells[:, -1]])
    now = np.stack([mixed[pool_of == pool].sum(axis=0) for pool in range(pool_of.max() + 1)])[:, : returns.stop]
    later = np.cumsum(_in_pool(cohorts[:, -2], data) - now.sum(axis=-1), axis=-1)
    pooled = np.column_stack([now.reshape(later.size, -1), later.ravel(), np.zeros(later.size)])
    return np.vstack([cohorts, np.pad(pooled, ((0, 0), (cohorts.shape[1] - pooled.shape[1], 0)))])


def condense(model: CellModel, returns: Returns) -> CellModel:
    """Return a model with the same parameters and log-likelihood as `model`."""
    spells, stop, released = model.data["spells"], returns.stop, returns.cohorts["period"].to_numpy()
    lags = np.arange(len(returns.periods)) - released[:, None]
    periods = released[:, None] + np.arange(1 + lags[spells["unmixed"] > 0].max(initial=0))
    inside = np.minimum(periods, stop - 1)
    new = {
        name: np.take_along_axis(spells[name], inside, 1) * (periods < stop) for name in ("mixed", "unmixed", "time")
    }
    kinds, pool_of = np.unique(returns.high_reward, return_inverse=True)
    whole, joins = np.ones((len(kinds), stop)), periods[:, -1] + 1
    data = {name: value for name, value in model.data.items() if name != "spells"} | {
        "new": new | {"period": inside, "kind": spells["kind"]},
        "pool": {
            "period": np.arange(stop)[None],
            "kind": kinds[:, None],
            "mixed": whole,
            "unmixed": 0 * whole,
            "time": whole,
        },
        "joins": pool_of * stop + np.minimum(joins, stop - 1),
        "ever_joins": (joins < stop) * 1.0,
    }
    return model.replace(probabilities=probabilities, data=data, counts=_counts(returns, data, pool_of))


@dataclass(frozen=True, eq=False)
class CondensedDraw:
    """Draws the counts of a condensed model: the cohorts' rows, then the pool's, one period after another."""

    released: np.ndarray
    cells: np.ndarray
    data: Values

    def __call__(self, rng: np.random.Generator, size: int) -> np.ndarray:
        cohorts, (kinds, periods) = len(self.released), self.data["pool"]["time"].shape
        cells = self.cells / self.cells.sum(axis=1, keepdims=True)
        first = rng.multinomial(self.released, cells[:cohorts], size=(size, cohorts))
        joining = _in_pool(first[..., -2], self.data).astype(int)
        # The last cell of a pool row is empty; leaving it out keeps rounding error from filling it.
        chances = cells[cohorts:, :-1].reshape(kinds, periods, -1)
        pooled, waiting = np.zeros((size, kinds, periods, cells.shape[1])), np.zeros((size, kinds), dtype=int)
        for period in range(periods):
            drawn = rng.multinomial(waiting + joining[..., period], chances[:, period])
            pooled[:, :, period, :-1], waiting = drawn, drawn[..., -1]
        return np.concatenate([first, pooled.reshape(size, kinds * periods, -1)], axis=1)
