"""The Brownie page's diagnostic figures."""

from typing import TYPE_CHECKING

from .. import fits, stock
from ..figures import Figure
from ..text import Text, text

if TYPE_CHECKING:
    from ...inference import Profile
    from ...models.brownie import Assessment


def catchability(assessment: "Assessment") -> Figure | None:
    """Draw catchability by calendar month."""
    return stock.catchability_plot(assessment.details)


def profiles(found: list["Profile"]) -> list[Figure | Text]:
    """Draw the profile of each M."""
    if not found:
        return [text("The leading model has no single estimated M, so there is no profile to draw.")]
    figures: list[Figure | Text] = []
    for place, each in enumerate(found, start=1):
        period = f", {each.name[2:-1]}" if len(found) > 1 else ""
        figures.append(fits.profile(each, f"Natural mortality (per year){period}", f"profile_{place}"))
    return [
        *figures,
        text("A profile holds the inputs at their values, so it can be narrower than the reported interval."),
    ]
