"""Planning a tagging study by simulating it many times."""

from .assumptions import LEVERS, QUANTITIES, Assumptions, Plan
from .planning import Planner
from .result import Design
from .studies import Studies

__all__ = ["LEVERS", "QUANTITIES", "Assumptions", "Design", "Plan", "Planner", "Studies"]
