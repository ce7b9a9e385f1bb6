"""Names and numbers as the moult page writes them."""

from math import isnan

from ...results import Estimate
from ..labels import capitalised
from ..numbers import NOT_ESTIMABLE, interval, percent

TIMINGS = {"before": "Before the moult", "after": "After the moult"}


def shown(row: Estimate) -> str:
    """Return a share and its interval in per cent."""
    return interval(row.estimate, row.lower, row.upper, as_percent=True)


def tabled(row: Estimate) -> str:
    """Like `shown`, but always to one decimal place, so that a column lines up."""
    if isnan(row.estimate):
        return NOT_ESTIMABLE
    return f"{percent(row.estimate, 1)} ({percent(row.lower, 1)} to {percent(row.upper, 1)})"


def scope_label(by: str, name: str) -> str:
    """Name a stage, or all the stages of a timing."""
    return capitalised(name) if by == "stage" else f"All {TIMINGS[name].lower()}"
