"""The first links of the whole chain: the tag inputs, estimated from a simulated fishery's own records."""

import numpy as np
import pandas as pd

from lobtag.models import reporting, shedding, tim
from lobtag.models.inputs import TagInputs, Uncertain
from lobtag.results import results_frame
from lobtag.tables import Dataset


def _input(rows: pd.DataFrame, quantity: str, most: float = 1.0) -> Uncertain:
    """Take an analysis's selected estimate as a notebook does."""
    row = rows[rows["selected"] & (rows["quantity"] == quantity) & (rows["group"] == "")].iloc[0]
    if np.isnan(row["estimate"]):
        raise ArithmeticError(f"{quantity} could not be estimated")
    return Uncertain(float(np.clip(row["estimate"], 0, most)), float(np.nan_to_num(row["se"])))


def tag_mortality(data: Dataset) -> Uncertain:
    """Run tim, whose estimate includes the tags lost at once."""
    linked = data.linked(release_needs=["date"], recapture_needs=["date"])
    histories = tim.survey_histories(linked.releases, linked.recaptures, data.table("surveys"))
    return _input(tim.fit(tim.triplets_from_histories(histories)).estimates(), "tag_mortality")


def tag_inputs(data: Dataset) -> TagInputs:
    """Run tim, shedding and reporting. Planted tags are left out: they are never the most precise route here."""
    counts = shedding.double_tags(data, by=()).counts
    loss = results_frame(shedding.fit_loss(counts).rows(selected=True))
    records = reporting.gather(data)
    routes = [
        reporting.from_observers(records.recaptures, records.effort),
        reporting.from_rewards(records.releases, records.recaptures),
    ]
    return TagInputs.of(
        shedding_rate=_input(loss, "shedding_rate", np.inf),
        tag_mortality=tag_mortality(data),
        reporting=_input(reporting.choose(routes).estimates(), "reporting_rate"),
        mortality_includes_loss=True,
    )
