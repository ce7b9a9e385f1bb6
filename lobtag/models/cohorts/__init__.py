"""What the Brownie and two-size models share: cohorts of releases, their returns by period, and sets of fits."""

from .comparison import Comparison
from .records import Selection
from .returns import Returns

__all__ = ["Comparison", "Returns", "Selection"]
