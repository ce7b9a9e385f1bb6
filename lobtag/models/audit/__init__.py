"""What a study's tables hold, and what their faults would do to an assessment."""

from .faults import Audit, LostReturns, audit, lost_returns

__all__ = ["Audit", "LostReturns", "audit", "lost_returns"]
