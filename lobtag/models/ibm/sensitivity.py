"""Refits that show what the harvest rate depends on."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from math import nan
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lobtag.errors import InputError
from lobtag.inference.optimise import minimise
from lobtag.results import Estimate, group_label, results_frame

from ..inputs import INPUT_NAMES, NO_EFFECT
from .fit import IbmFit, fit_ibm
from .likelihood import Evidence
from .model import MODEL_NAME
from .records import prepare

if TYPE_CHECKING:
    from lobtag.tables import Dataset

_CLOSE_ENOUGH = 1e-5  # log-likelihood still to gain: under a hundredth of a standard error


def _refit(result: IbmFit, fixed: dict[str, Any], evidence: Evidence | None = None) -> tuple[dict[str, Any], float]:
    """Return the estimates, NaN if the search fails, and the log-likelihood. No new Hessian is needed for them."""
    fit = result.fit
    model = fit.model.replace(fixed=fixed, data=evidence or fit.model.data)
    start = np.where(model.layout.free, fit.vector, model.layout.start)
    found = minimise(model, start, model.layout.free, fit.information, _CLOSE_ENOUGH)
    return model.layout.unpack(found.vector if found.converged else found.vector * nan), -found.value


def mortality_sensitivity(result: IbmFit, multiples: Sequence[float] = (2 / 3, 1.5)) -> pd.DataFrame:
    """Refit with natural mortality held at multiples of its value, and return the averages beside the fit's own."""
    mortality = float(result.fit.values["natural_mortality"])
    fits = {mortality: (result.fit.values, result.fit.log_likelihood)}
    for other in {mortality * multiple for multiple in multiples} - {mortality}:
        fits[other] = _refit(result, {"natural_mortality": other})
    unknown = nan if result.basis == "nothing" else 1.0
    rows = [
        {
            "natural_mortality": other,
            "harvest_rate": result.average_harvest_rate(values),
            "biomass": unknown * result.harvest.average(values, "biomass"),
            "log_likelihood_change": log_likelihood - result.fit.log_likelihood,
        }
        for other, (values, log_likelihood) in sorted(fits.items())
    ]
    return pd.DataFrame(rows)


def _if_ignored(result: IbmFit, name: str) -> float:
    """The other inputs stay at their estimates, and the double tags, which would object, are set aside."""
    values = result.fit.values
    if values[name] == NO_EFFECT[name]:
        return result.average_harvest_rate()
    fixed = {other: values[other] for other in INPUT_NAMES} | {name: NO_EFFECT[name]}
    includes_loss = result.inputs.mortality_includes_loss and name != "tag_mortality"
    evidence = result.fit.model.data
    known = replace(evidence.known, mortality_includes_loss=includes_loss)
    refitted, _ = _refit(result, fixed, replace(evidence, known=known, double_tags=None))
    return result.average_harvest_rate(refitted)


def _variance_shares(result: IbmFit) -> dict[str, float]:
    """Give each input the variance that knowing it would remove, whether it was given or estimated here.

    Their errors are correlated, so that depends on which are known already: the share is the mean over every order.
    Retention is left out when tagging mortality includes it, as it then only stands in for the shedding rate.
    """
    joint = result.derive(lambda p: [*(p[name] for name in INPUT_NAMES), result.average_harvest_rate(p)])
    total = joint.covariance[-1, -1]
    if not total > 0:
        return dict.fromkeys([*INPUT_NAMES, "returns"], nan)
    applied = [name for name in INPUT_NAMES if name != "initial_retention" or not result.inputs.mortality_includes_loss]
    orders = list(permutations(applied))
    shares = dict.fromkeys(INPUT_NAMES, 0.0)
    for order in orders:
        covariance = joint.covariance.copy()
        for name in order:
            at, before = INPUT_NAMES.index(name), covariance[-1, -1]
            if covariance[at, at] > 1e-14:
                covariance -= np.outer(covariance[at], covariance[at]) / covariance[at, at]
            shares[name] += (before - covariance[-1, -1]) / total / len(orders)
    return shares | {"returns": 1 - sum(shares.values())}


def input_effects(result: IbmFit) -> pd.DataFrame:
    """Return the average harvest rate with each input ignored, and each one's share of its variance, as result rows."""

    def row(quantity: str, name: str, value: float, method: str) -> Estimate:
        method = method if np.isfinite(value) else "not estimable: there is no harvest rate"
        return Estimate(quantity, value, method=method, model=MODEL_NAME, group=group_label(input=name), selected=True)

    known = np.isfinite(result.average_harvest_rate())
    ignored = {name: _if_ignored(result, name) if known else nan for name in INPUT_NAMES}
    rows = [row("harvest_rate_if_ignored", name, value, "refitted") for name, value in ignored.items()]
    rows += [row("variance_share", name, value, "delta method") for name, value in _variance_shares(result).items()]
    return results_frame(rows)


def retrospective(result: IbmFit, data: "Dataset", seasons: int) -> pd.DataFrame:
    """Return the harvest rates of refits without the last 1, 2... seasons. The double tags are not cut."""
    rows = []
    for last in result.harvest.seasons[::-1][: seasons + 1]:
        peeled = result
        if last < result.harvest.seasons[-1]:
            try:
                records = prepare(data, result.records.settings, last)
            except InputError:  # too few returns are left
                break
            peeled = fit_ibm(records, result.inputs, result.basis == "given", result.level)
        usable = peeled.fit.converged and peeled.basis != "nothing"
        rates = peeled.harvest.by_season(peeled.fit.values)["harvest_rate"] * (1.0 if usable else nan)
        rows += [(last, season, rate) for season, rate in zip(peeled.harvest.seasons, rates, strict=True)]
    return pd.DataFrame(rows, columns=["last_season", "season", "harvest_rate"])


def mohns_rho(peels: pd.DataFrame) -> float:
    """Return the mean relative gap between each shortened fit's last harvest rate and the full fit's."""
    full = peels[peels["last_season"] == peels["last_season"].max()].set_index("season")["harvest_rate"]
    ends = peels[(peels["season"] == peels["last_season"]) & (peels["season"] < full.index.max())]
    return float((ends.set_index("season")["harvest_rate"] / full - 1).mean())
