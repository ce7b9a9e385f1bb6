"""What study.toml says of the fishery, and the notes in which the fishery says how it was understood."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import isfinite, nan
from typing import Any, NamedTuple

from ...errors import InputError
from ...results import Check
from ...tables.columns import FISHERY_SOURCES

STATED, READ, ASSUMED = "stated", "read from the files", "assumed"
_MOST_NAMED = 6


class _Ordered:
    """Settings that each model declares again, because their order as arguments is promised."""

    season_start: str = "01-01"
    first_season: int | None = None
    last_season: int | None = None
    legal_size_mm: float | None = None
    retained: float | None = None
    high_reward: float | None = None
    sex: str | None = None
    sources: tuple[str, ...] = FISHERY_SOURCES


@dataclass(frozen=True, kw_only=True)
class Stated(_Ordered):
    """The settings of every stock model that describe the fishery. The notebooks' parameters explain each."""

    maximum_size_mm: float | None = None
    open_season: Sequence[Any] | None = None
    put_back_reported: bool | None = None

    def __post_init__(self) -> None:
        if self.retained == 0:
            raise InputError("study.toml: with retained = 0 nothing is landed. Give the share of the legal catch kept.")
        if self.maximum_size_mm is not None and self.maximum_size_mm <= (self.legal_size_mm or 0):
            raise InputError(
                f"study.toml: maximum_size_mm = {self.maximum_size_mm:g} is not above legal_size_mm = "
                f"{self.legal_size_mm or 0:g}, so nothing could be landed. Give both in mm, the maximum the larger."
            )
        if self.first_season and self.last_season and self.first_season > self.last_season:
            raise InputError(
                f"study.toml: first_season = {self.first_season} is after last_season = {self.last_season}. Swap them."
            )
        if any(isinstance(span, str) or len(span) != 2 for span in self.open_spans):
            raise InputError(
                'study.toml: open_season takes the first and last day of fishing, as in ["05-01", "06-30"], '
                "or a list of such pairs."
            )

    @property
    def open_spans(self) -> list[Any]:
        """The first and last day of each open period."""
        given = list(self.open_season or ())
        return [given] if given and isinstance(given[0], str) else given


class Fact(NamedTuple):
    """One line of how the fishery was understood. `basis` is `STATED`, `READ` or `ASSUMED`."""

    topic: str
    understood: str
    basis: str


@dataclass(frozen=True)
class Concern(Check):
    """A check that bears on the headline. `effect` is how far it may be too high, as a share; negative if too low.

    One that is a model's `own` says nothing about other models of the same tags.
    """

    effect: float = nan
    own: bool = False


def concern(check: Check, effect: float = nan, own: bool = False) -> Concern:
    """Mark a check as bearing on the headline."""
    return Concern(check.check, check.value, check.threshold, check.verdict, check.remedy, float(effect), own)


def off_by(effect: float) -> str:
    """Put an effect in words, such as `about 20% too low`."""
    return (
        f"about {abs(effect):.0%} too {'high' if effect > 0 else 'low'}"
        if isfinite(effect)
        else "less sure than it looks"
    )


@dataclass
class Notes:
    """The facts and checks that are gathered while a fishery is read."""

    facts: list[Fact] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)

    def say(self, topic: str, understood: str, basis: str) -> None:
        self.facts.append(Fact(topic, understood, basis))


def named(items: Iterable[object]) -> str:
    """List the first few of some things."""
    names = list(dict.fromkeys(map(str, items)))
    return ", ".join(names[:_MOST_NAMED]) + (f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else "")
