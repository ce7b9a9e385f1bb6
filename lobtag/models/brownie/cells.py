"""The chance that a tag is first reported in each period.

`p` holds the parameters and inputs, and `data` the arrays made by `fitting.py`. A set of *spells* is any array of
stays in one period, with the `period`, the `kind` of tag (1 for high reward), the shares of the period's fishing met
`mixed` and `unmixed`, and the share of its `time`.
"""

from typing import Any

from ...inference import jnp
from ..cohorts.chances import Values, before, mean_survival, reporting_rate, starting_share


def _instantaneous(p: Values, data: Values, spells: Values) -> tuple[Any, Any]:
    period, standard = spells["period"], reporting_rate(p, data)
    reported = jnp.where(spells["kind"], 1.0, standard[period])
    exposed = spells["mixed"] + p["mixing"] * spells["unmixed"]
    captures = [exposed * (p[rate][data[rate]] * data[f"{rate}_weight"])[period] for rate in ("F", "FA") if rate in p]
    other = ((p["M"][data["M"]] + p["shedding_rate"]) * data["length"])[period] * spells["time"]
    # An animal that is thrown back unreported is still at large.
    total = sum(captures) * (reported + (1 - reported) * data["retained"][period]) + other
    return total, jnp.stack(captures, axis=-1) * (reported * mean_survival(total))[..., None]


def _classical(p: Values, data: Values, spells: Values) -> tuple[Any, Any]:
    period, at_large = spells["period"], spells["time"] > 0
    fished = spells["mixed"] + spells["unmixed"]
    unmixed = spells["unmixed"] / jnp.where(fished > 0, fished, 1.0)
    reward = jnp.where(spells["kind"], 1 / reporting_rate(p, data)[period], 1.0)
    seen = at_large * p["f"][data["f"]][period] * reward * (1 + (p["mixing"] - 1) * unmixed)
    return -jnp.log(p["S"])[data["S"]][period] * at_large, seen[..., None]


def fates(p: Values, data: Values, spells: Values) -> tuple[Any, Any]:
    """Return each spell's total loss rate, and the chance of a report, by fate, for a tag at large as it begins."""
    return (_classical if "S" in p else _instantaneous)(p, data, spells)


def tagged_at_start(p: Values, data: Values) -> Any:
    """The classical f already holds the losses at release."""
    return 1.0 if "S" in p else starting_share(p, data)


def probabilities(p: Values, data: Values) -> Any:
    """Return one row a cohort: first reports by period and fate, then never seen."""
    loss, seen = fates(p, data, data["spells"])
    cells = (tagged_at_start(p, data) * jnp.exp(-before(loss))[..., None] * seen).reshape(len(loss), -1)
    return jnp.concatenate([cells, 1 - cells.sum(axis=1, keepdims=True)], axis=1)
