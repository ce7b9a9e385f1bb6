"""Sentences, tables and figures for the study design notebook."""

from .advice import answer, best_buy_table, best_buy_words, cheapest_table, cheapest_words, needed_table
from .plan import assumption_table, curve_plot, plan_table, precision_table

__all__ = [
    "answer", "assumption_table", "best_buy_table", "best_buy_words", "cheapest_table", "cheapest_words", "curve_plot",
    "needed_table", "plan_table", "precision_table",
]  # fmt: skip
