"""What every stock model shares: one description of the fishery, the rates that follow from a fit, and diagnostics."""

from .diagnostics import retrospective, retrospective_check
from .result import StockResult

__all__ = ["StockResult", "retrospective", "retrospective_check"]
