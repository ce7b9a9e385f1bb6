"""What every page of a report says about itself."""

from dataclasses import dataclass

from ... import __version__
from ...markup import one_line

_ORIGINS = {"observed": "Observed data", "published": "Published data", "simulated": "SIMULATED DATA"}


@dataclass(frozen=True)
class FrontMatter:
    """The study's title and origin, the report's date, and its cut-off and seed."""

    title: str
    origin: str
    date: str
    as_of: str | None
    seed: int

    def words(self, heading: str) -> dict[str, str]:
        """Return the plain text of a title block."""
        cut_off = [f"records up to {self.as_of}"] if self.as_of else []
        return {
            "heading": heading,
            "study": one_line(self.title),
            "origin": self.origin,
            "origin_words": _ORIGINS[self.origin],
            "dateline": " · ".join([self.date, *cut_off, f"lobtag {__version__}", f"seed {self.seed}"]),
        }
