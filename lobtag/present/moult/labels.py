"""Names and numbers as the moult page writes them."""

from ...results import Estimate
from ..labels import capitalised
from ..numbers import interval

TIMINGS = {"before": "Before the moult", "after": "After the moult"}


def shown(row: Estimate) -> str:
    """Return a share and its interval in per cent."""
    return interval(row.estimate, row.lower, row.upper, as_percent=True)


def scope_label(by: str, name: str) -> str:
    """Name a stage, or all the stages of a timing."""
    return capitalised(name) if by == "stage" else f"All {TIMINGS[name].lower()}"
