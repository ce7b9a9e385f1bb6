"""Worked answers to the Brownie page's exercises."""

from math import isnan
from typing import TYPE_CHECKING

from ..numbers import percent
from ..text import Text, text

if TYPE_CHECKING:
    from ...models.brownie import Assessment


def changed_harvest(assessment: "Assessment", harvest_rate: float) -> Text:
    """Set a refitted mean harvest rate beside the report's."""
    reported = assessment.row("harvest_rate")["estimate"]
    if isnan(reported + harvest_rate) or not reported:
        return text("This study gives no harvest rate to compare. Try the exercise on `simulated_fishery`.")
    sentence = "The mean harvest rate goes from {old} to **{new}**, a factor of {ratio}."
    return text(
        sentence, old=percent(reported, 1), new=percent(harvest_rate, 1), ratio=f"{harvest_rate / reported:.2f}"
    )
