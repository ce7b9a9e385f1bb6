"""Sentences, tables and figures for the shedding notebook. Each gives nothing when there is nothing to show."""

from .figures import forecast_plot, regression_plot, residual_plot, share_plot
from .tables import (
    bootstrap_table,
    data_table,
    fit_table,
    forecast_table,
    literature_table,
    lost_together_table,
    model_table,
    rate_table,
)
from .words import agreement, answer, data_notes, fit_notes, rate_notes

__all__ = [
    "agreement", "answer", "bootstrap_table", "data_notes", "data_table", "fit_notes", "fit_table", "forecast_plot",
    "forecast_table", "literature_table", "lost_together_table", "model_table", "rate_notes", "rate_table",
    "regression_plot", "residual_plot", "share_plot",
]  # fmt: skip
