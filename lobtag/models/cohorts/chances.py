"""Pieces of cell probabilities that both models use. `p` holds the parameters and inputs by name."""

from typing import Any

import numpy as np

from ...inference import jnp
from ..inputs import TagInputs
from ..stock.returns import effective_reporting
from .returns import Returns

Values = dict[str, Any]


def mean_survival(rate: Any) -> Any:
    """Return (1 - exp(-rate)) / rate, which is 1 at 0."""
    small = rate < 1e-7
    safe = jnp.where(small, 1.0, rate)
    return jnp.where(small, 1 - rate / 2, -jnp.expm1(-safe) / safe)


def reporting_rate(p: Values, data: Values) -> Any:
    """Return each period's chance that a captured standard tag is reported, over trips with and without observers."""
    unobserved = p["R"][..., data["R"]] if "R" in p else p["reporting"][..., None]
    unobserved = effective_reporting(unobserved, data["observers_unmeasured"])
    return data["observer_share"] + (1 - data["observer_share"]) * unobserved


def starting_share(p: Values, data: Values) -> Any:
    """Return the share of releases that start alive and tagged, counting immediate loss once.

    Returns too faulty to use thin every cell alike, so they are allowed for here too.
    """
    retention = 1 - data["loss_is_separate"] * (1 - p["initial_retention"])
    return (1 - p["tag_mortality"]) * retention * data["usable"]


def met_by_fishing(
    fishing: Any, other: Any, wait: Any, span: Any, exp: Any = jnp.exp, mean: Any = mean_survival
) -> Any:
    """Return the mean share still at large while a period's fishing is done, with `other` losses at a yearly rate."""
    return exp(-other * wait) * mean(fishing + other * span)


def pick(values: Any, index: Any) -> Any:
    """Return `values[index]` as a product, which XLA differentiates in batches much faster."""
    return values if values.size == 1 else values @ (jnp.arange(values.size)[:, None] == index).astype(float)


def before(values: Any) -> Any:
    """Return the sum of the earlier elements along the last axis."""
    size = values.shape[-1]
    return values @ jnp.triu(jnp.ones((size, size)), 1)


def tag_data(returns: Returns, inputs: TagInputs) -> Values:
    """Return the arrays that `reporting_rate` and `starting_share` read."""
    periods = returns.periods
    return {
        "observer_share": periods.observer_share,
        "observers_unmeasured": periods.in_season @ periods.of_seasons(periods.fishery.observers),
        "usable": np.float64(periods.fishery.usable[-1]),
        "loss_is_separate": np.float64(not inputs.mortality_includes_loss),
    }
