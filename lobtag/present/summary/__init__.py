"""The manager's two pages."""

from .displays import fishery_table, input_table, model_table, season_table, stock_figure
from .words import agreement, answer, input_words, lead_words, problems, since_previous

__all__ = [
    "agreement",
    "answer",
    "fishery_table",
    "input_table",
    "input_words",
    "lead_words",
    "model_table",
    "problems",
    "season_table",
    "since_previous",
    "stock_figure",
]
