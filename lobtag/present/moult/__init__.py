"""Sentences, tables and figures for the moult notebook. Each gives nothing when there is nothing to show."""

from .figures import decline_plot, loss_plot, rate_plot
from .tables import (
    adjusted_table,
    autopsy_table,
    comparison_table,
    field_table,
    loss_table,
    stage_table,
    test_table,
    trial_table,
)
from .words import answer, best_stage, data_notes, decline, interval_note

__all__ = [
    "adjusted_table", "answer", "autopsy_table", "best_stage", "comparison_table", "data_notes", "decline",
    "decline_plot", "field_table", "interval_note", "loss_plot", "loss_table", "rate_plot", "stage_table",
    "test_table", "trial_table",
]  # fmt: skip
