"""Wording shared by the study design presenters."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ...models.design import Plan, Planner
from ...models.design.assumptions import LEVERS
from .. import count, number, series
from ..labels import capitalised, quantity_label

THINGS = dict(zip(LEVERS, ("animals", "double tags", "planted tags", "trap lifts"), strict=True))
_PER = dict(zip(LEVERS, ("a year", "a year", "in all", "a survey"), strict=True))


def amount_label(lever: str) -> str:
    """Return `Animals a year`."""
    return capitalised(f"{THINGS[lever]} {_PER[lever]}")


def roughly(value: float) -> str:
    """Round a needed amount up to two figures."""
    unit = 10 ** max(len(str(int(value))) - 2, 0)
    return count(np.ceil(value / unit) * unit)


def within(precision: float, digits: int = 2) -> str:
    """Show a precision."""
    return f"±{number(precision, digits)}" if np.isfinite(precision) else "too many fail"


def named(quantity: object) -> str:
    """Name a quantity within a sentence."""
    return quantity_label(str(quantity)).lower()


def plan_words(plan: Plan, show: Callable[[float], str] = count) -> str:
    """List a plan's amounts."""
    return series(f"{show(amount)} {THINGS[name]} {_PER[name]}" for name, amount in plan._asdict().items() if amount)


def noise(planner: Planner) -> float:
    """Return the relative Monte Carlo error of a precision, were the estimates normal."""
    z = special.ndtri((1 + planner.level) / 2)
    density = 2 * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    return float(np.sqrt(planner.level * (1 - planner.level) / planner.studies) / (density * z))
