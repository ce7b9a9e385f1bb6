"""`lobtag compare`: what changed between two reports, and why."""

from .changes import Comparison, compare
from .page import as_text, write_comparison

__all__ = ["Comparison", "as_text", "compare", "write_comparison"]
