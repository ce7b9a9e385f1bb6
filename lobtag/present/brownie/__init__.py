"""Sentences, tables and figures for the Brownie models."""

from ..cohorts import bubbles, ledger, matrix, model_means, overview, ranking
from ..stock import retrospective, sensitivity
from .diagnostics import catchability, profiles
from .estimates import answer, influence, inputs, intervals, meaning, plan, seasons
from .exercises import changed_harvest

__all__ = [
    "answer", "bubbles", "catchability", "changed_harvest", "influence", "inputs", "intervals", "ledger", "matrix",
    "meaning",
    "model_means", "overview", "plan", "profiles", "ranking", "retrospective", "seasons", "sensitivity",
]  # fmt: skip
