"""How well the individual-based model fits, and what its answer depends on."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...inference.scores import penalty
from ...results import parse_group
from ..figures import COLOURS, GREY, Figure, percent_axis, subplots, year_axis
from ..growth import residual_plot
from ..labels import quantity_label
from ..numbers import count, number, percent
from ..table import Table
from .results import KG_PER_TONNE

if TYPE_CHECKING:
    from ...models.ibm import IbmFit

_COMPONENTS = {
    "returns": "Animals reported: when, where and by which fleet",
    "unseen": "Animals never reported",
    "sightings": "Areas of survey and recreational recaptures",
    "growth": "Lengths at recapture",
    "double_tags": "Double tags",
}


def component_table(result: "IbmFit") -> Table:
    """Show the log-likelihood part by part."""
    parts = {_COMPONENTS[name]: value for name, value in result.diagnostics.components.items()}
    parts["Weak penalties"] = -penalty(result.fit.values, result.penalties)
    shown = pd.DataFrame([*parts.items(), ("Total", sum(parts.values()))], columns=["Component", "Log-likelihood"])
    caption = f"The joint log-likelihood, with {count(result.fit.free.sum())} parameters."
    return Table(shown, "likelihood", caption, {"Log-likelihood": lambda value: number(value, decimals=1)})


def growth_residual_plot(result: "IbmFit") -> Figure | None:
    """Draw the growth residuals (the report's Figure 13)."""
    return residual_plot(
        result.diagnostics.growth_residuals, {"source": "Source", "sex": "Sex", "area": "Release area"}
    )


def returns_plot(result: "IbmFit") -> Figure:
    """Draw the returns seen and expected in each step and area."""
    returns = result.diagnostics.returns
    used = returns["period"][returns["expected"] > 0]
    areas = returns[returns["period"].between(used.min(), used.max())].groupby("area", sort=False)
    lines = (len(areas) + 1) // 2
    canvas, axes = subplots(lines, min(len(areas), 2), height=1.2 + 1.1 * lines, sharex=True, squeeze=False)
    for axis, (area, own) in zip(axes.ravel(), areas, strict=False):
        years = own["period"].dt.year + (own["period"].dt.dayofyear - 1) / 365.25
        axis.plot(years, own["expected"], linewidth=1, label="Expected")
        axis.plot(years, own["observed"], "o", color="black", markersize=2, label="Observed")
        axis.set(title=f"Area {area}" if len(areas) > 1 else "", ylim=(0, None))
        year_axis(axis.xaxis)
    for spare in axes.ravel()[len(areas) :]:
        spare.remove()
    canvas.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    canvas.supxlabel("Start of the step", fontsize="medium")
    canvas.supylabel("First reports", fontsize="medium")
    caption = "Tags reported by the fishery in each step, and the number that the model expects from all the releases."
    return Figure(canvas, "returns", caption, "Observed returns as points about a line of expected ones.", returns)


def destination_plot(result: "IbmFit") -> Figure | None:
    """Draw where each area's releases were reported against where they were expected (the report's Figure 14)."""
    destinations = result.diagnostics.destinations
    if not result.records.routes.moves or destinations.empty:
        return None
    agreement = result.diagnostics.concordance()
    lines = -(-len(agreement) // 4)
    canvas, axes = subplots(
        lines, min(len(agreement), 4), height=0.6 + 1.7 * lines, sharex=True, sharey=True, squeeze=False
    )
    for axis, (origin, returns, concordance) in zip(axes.ravel(), agreement.itertuples(index=False), strict=False):
        own = destinations[(destinations["release_area"] == origin) & (destinations["expected"] > 0)]
        x, y = (np.sqrt(own[side] / own[side].sum()) for side in ("expected", "observed"))
        axis.plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
        axis.plot(x, y, "o", markersize=3)
        for turn, row in enumerate(x.sort_values().index):
            offset = (-7, 3) if turn % 2 else (3, -7)
            axis.annotate(own["area"][row], (x[row], y[row]), offset, textcoords="offset points", fontsize=7)
        axis.set(title=f"From {origin}: n = {count(returns)}", xlim=(-0.1, 1.15), ylim=(-0.15, 1.15))
        axis.text(0.05, 0.88, f"ρc = {number(concordance, decimals=3)}", transform=axis.transAxes)
    for spare in axes.ravel()[len(agreement) :]:
        spare.remove()
    canvas.supxlabel("Square root of the expected share", fontsize="medium")
    canvas.supylabel("Square root of the observed share", fontsize="medium")
    caption = (
        "Where each area's releases were reported; points are labelled by that area. ρc is Lin's concordance, which "
        "is high whenever most animals stay, so look at the small shares too."
    )
    alt = "Observed against expected shares, about a line of equality, for each release area."
    return Figure(canvas, "destinations", caption, alt, destinations.merge(agreement))


def mortality_table(sensitivity: pd.DataFrame) -> Table | None:
    """Show the averages refitted at other values of natural mortality."""
    shown = {
        "Natural mortality, per year": [f"{value:.3g}" for value in sensitivity["natural_mortality"]],
        "Harvest rate": [percent(rate, 1) for rate in sensitivity["harvest_rate"]],
        "Legal biomass (t)": sensitivity["biomass"] / KG_PER_TONNE,
        "Change in log-likelihood": [number(change, decimals=1) for change in sensitivity["log_likelihood_change"]],
    }
    caption = "The averages when natural mortality is set otherwise. A fall of more than 2 is a clearly worse fit."
    return (
        Table(pd.DataFrame(shown), "natural_mortality", caption, data=sensitivity)
        if sensitivity["harvest_rate"].notna().any()
        else None
    )


def input_table(effects: pd.DataFrame) -> Table | None:
    """Show what ignoring each input would do, and its share of the variance."""
    ignored, shares = (
        effects[effects["quantity"] == name].set_index("group")["estimate"]
        for name in ("harvest_rate_if_ignored", "variance_share")
    )
    shown = {
        "Source of error": [quantity_label(parse_group(group)["input"]) for group in shares.index],
        "Share of the variance": [percent(share) for share in shares],
        "Harvest rate if it were ignored": [percent(ignored.get(group), 1) for group in shares.index],
    }
    caption = "What the average harvest rate owes to each input."
    return Table(pd.DataFrame(shown), "inputs", caption, data=effects) if shares.notna().any() else None


def retrospective_plot(peels: pd.DataFrame, rho: float) -> Figure | None:
    """Draw the harvest rates of fits that end in earlier seasons."""
    if peels["last_season"].nunique() < 2:
        return None
    canvas, axis = subplots(height=2.6)
    for (last, own), colour in zip(peels.groupby("last_season", sort=False), COLOURS, strict=False):
        axis.plot(own["season"], own["harvest_rate"], "o-", color=colour, label=f"Data to {last}")
    axis.set(xlabel="Season", ylabel="Harvest rate", ylim=(0, 1.15 * peels["harvest_rate"].max()))
    percent_axis(axis.yaxis)
    year_axis(axis.xaxis)
    axis.legend()
    caption = f"Refits without the latest seasons. Mohn's rho, their mean last gap, is {number(rho, decimals=2)}."
    return Figure(canvas, "retrospective", caption, "Lines of harvest rate by season, one for each refit.", peels)
