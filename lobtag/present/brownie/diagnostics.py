"""The Brownie page's diagnostic figures."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .. import fits
from ..cohorts import TITLES
from ..figures import COLOURS, GREY, MARKERS, Figure, percent_axis, subplots, year_axis
from ..numbers import number, percent, plural
from ..text import Text, text

if TYPE_CHECKING:
    from ...inference import Profile
    from ...models.brownie import Assessment, Retrospective


def catchability(assessment: "Assessment") -> Figure | None:
    """Draw catchability by calendar month."""
    rows = assessment.details[assessment.details["group"].str.startswith("month=")]
    if rows["estimate"].isna().all():
        return None
    canvas, axis = subplots(height=2.2)
    months = rows["group"].str.removeprefix("month=")
    axis.vlines(range(12), 1e6 * rows["lower"], 1e6 * rows["upper"], linewidth=1)
    axis.plot(range(12), 1e6 * rows["estimate"], "o")
    axis.set_xticks(range(12), months.str[:3])
    axis.set(ylabel="Captures per animal\nper million pot lifts", ylim=(0, None))
    caption = (
        "Catchability by calendar month. The intervals share the inputs' error, so the shape is surer than the level."
    )
    return Figure(
        canvas, "catchability", caption, f"Catchability, highest in {months[rows['estimate'].idxmax()]}.", rows
    )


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


def retrospective(past: "Retrospective") -> Figure | Text:
    """Draw the estimates as they would have stood in earlier years."""
    if not past.peels:
        return text("There are too few seasons for a retrospective.")
    canvas, axis = subplots(height=2.6)
    shown = past.estimates[past.estimates["season"] > past.estimates["season"].max() - 15]
    for place, (last, rows) in enumerate(shown.groupby("last_season", sort=False)):
        colour = COLOURS[(place - 1) % 6] if place else "black"
        axis.plot(rows["season"], rows["estimate"], color=colour, linewidth=1 if place else 2)
        axis.plot(*rows[["season", "estimate"]].iloc[-1], MARKERS[place % len(MARKERS)], color=colour, label=str(last))
    axis.set(xlabel="Season", ylabel=TITLES[past.quantity], ylim=(0, 1.15 * shown["estimate"].max() or 1))
    percent_axis(axis.yaxis)
    year_axis(axis.xaxis)
    canvas.legend(title="Data up to", loc="outside right upper")
    caption = (
        f"Retrospective. Over {plural(past.peels, 'refit')}, a season's first estimate was on average "
        f"{percent(abs(past.rho))} {'above' if past.rho > 0 else 'below'} today's: Mohn's rho is "
        f"{number(past.rho, decimals=2)}."
    )
    return Figure(
        canvas, "retrospective", caption, "One line for each refit, ending at its last season.", past.estimates
    )


def sensitivity(assessment: "Assessment", reporting: pd.DataFrame, natural: pd.DataFrame) -> Figure | None:
    """Draw the mean harvest rate against the assumed reporting rate and natural mortality."""
    used = {
        "reporting": assessment.assumed.inputs["reporting"].estimate,
        "natural_mortality": assessment.row("natural_mortality")["estimate"],
    }
    panels = {frame.columns[0]: frame for frame in (reporting, natural) if frame["harvest_rate"].notna().any()}
    if not panels:
        return None
    canvas, axes = subplots(1, len(panels), height=2.5, squeeze=False, sharey=True)
    sentences = []
    for axis, (name, frame) in zip(axes[0], panels.items(), strict=True):
        axis.plot(frame[name], frame["harvest_rate"], color=COLOURS[0])
        axis.plot(used[name], assessment.row("harvest_rate")["estimate"], "o", color=GREY)
        axis.set_xlabel("Assumed reporting rate" if name == "reporting" else "Assumed M (per year)")
        (low, first), (high, last) = frame.dropna().to_numpy()[[0, -1]]
        if name == "reporting":
            percent_axis(axis.xaxis)
        limits = (
            f"reporting from {percent(low)} to {percent(high)}"
            if name == "reporting"
            else f"M from {low:g} to {high:.2f}"
        )
        sentences.append(f"With {limits}, it goes from {percent(first)} to {percent(last)}.")
    data = pd.concat(panels.values(), ignore_index=True)
    axes[0, 0].set(ylabel="Mean harvest rate", ylim=(0, 1.1 * np.nanmax(data["harvest_rate"])))
    percent_axis(axes[0, 0].yaxis)
    caption = f"The mean harvest rate under other assumptions; the dot is this report's. {' '.join(sentences)}"
    return Figure(canvas, "sensitivity", caption, f"Curves of harvest rate. {' '.join(sentences)}", data)
