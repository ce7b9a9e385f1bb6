"""What the Brownie and two-size models share: cohorts of releases, their returns by period, and sets of fits."""

from .candidate import Candidate
from .comparison import Comparison, compare
from .matrix import from_matrix
from .periods import Periods
from .records import Selection, from_records
from .returns import Returns

__all__ = ["Candidate", "Comparison", "Periods", "Returns", "Selection", "compare", "from_matrix", "from_records"]
