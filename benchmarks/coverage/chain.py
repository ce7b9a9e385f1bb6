"""The first links of the whole chain: the tag inputs, estimated from a simulated fishery's own records."""

import numpy as np

from lobtag.models import reporting, shedding, tim
from lobtag.models.inputs import TagInputs, Uncertain
from lobtag.tables import Dataset


def _input(estimate: float, se: float, most: float = 1.0) -> Uncertain:
    """Take an analysis's selected estimate as a notebook does."""
    if np.isnan(estimate):
        raise ArithmeticError("an input could not be estimated")
    return Uncertain(float(np.clip(estimate, 0, most)), float(np.nan_to_num(se)))


def tag_mortality(data: Dataset) -> Uncertain:
    """Run tim, whose estimate includes the tags lost at once."""
    linked = data.linked(release_needs=["date"], recapture_needs=["date"])
    histories = tim.survey_histories(linked.releases, linked.recaptures, data.table("surveys"))
    triplets = tim.triplets_from_histories(histories)
    pooled = tim.mantel_haenszel(triplets[triplets["sex"] != ""])
    return _input(pooled.estimate, pooled.se)


def _shedding_rate(data: Dataset) -> Uncertain:
    """The slow profile interval changes the standard error only on a bound."""
    loss = shedding.fit_loss(shedding.double_tags(data, by=()).counts)
    if loss.fit.on_bound.any():
        rate = loss.parameters["shedding_rate"]
    else:
        (rate,) = loss.fit.parameter("shedding_rate", profile=False).estimates("shedding_rate")
    return _input(rate.estimate, rate.se, np.inf)


def tag_inputs(data: Dataset) -> TagInputs:
    """Run tim, shedding and reporting. Planted tags are left out: they are never the most precise route here."""
    records = reporting.gather(data)
    routes = [
        reporting.from_observers(records.recaptures, records.effort),
        reporting.from_rewards(records.releases, records.recaptures),
    ]
    reported = reporting.choose(routes).chosen.rate
    return TagInputs.of(
        shedding_rate=_shedding_rate(data),
        tag_mortality=tag_mortality(data),
        reporting=_input(reported.estimate, reported.se),
        mortality_includes_loss=True,
    )
