"""Wording shared by the tag-induced mortality presenters."""

from typing import Any

from ..numbers import NOT_ESTIMABLE, number

SEX_NAMES = {"M": "Males", "F": "Females", "": "All animals"}


def rate(estimate: float, lower: float, upper: float) -> str:
    """Show a mortality and its interval to two places, so that a column of them lines up."""
    if estimate != estimate:
        return NOT_ESTIMABLE
    shown, low, high = (number(value, decimals=2) for value in (estimate, lower, upper))
    return shown if lower != lower else f"{shown} ({low} to {high})"


def rate_of(row: Any) -> str:
    """Show anything that has an `estimate`, a `lower` and an `upper`."""
    return rate(row.estimate, row.lower, row.upper)


def level_words(level: float) -> str:
    """Return `95%`."""
    return f"{100 * level:g}%"
