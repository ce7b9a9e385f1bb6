"""The plan as proposed: its assumptions, cost and precision."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...models.design import Plan, Planner
from ...models.design.assumptions import LEVERS
from ...models.inputs import INPUT_NAMES, TagInputs, Uncertain
from .. import (
    COLOURS,
    GREY,
    MARKERS,
    Figure,
    Table,
    count,
    number,
    percent,
    plural,
    subplots,
)
from ..labels import analysis_label, capitalised, quantity_label
from .words import THINGS, amount_label, noise, within

_GUESSES = {
    "harvest_rate": "Harvest rate",
    "natural_mortality": "Natural mortality, a year",
    "survey_recapture": "Share caught again by a survey a year later",
    "survey_lifts": "Trap lifts of that survey",
}


def assumption_table(inputs: TagInputs, guesses: Mapping[str, Uncertain]) -> Table:
    """Tabulate the values that studies are simulated from, and where each came from."""
    values = {quantity_label(name): inputs[name] for name in INPUT_NAMES}
    values |= {_GUESSES[name]: value for name, value in guesses.items()}
    rows = [
        (name, value.estimate, f"this study's {analysis_label(value.source)}" if value.source else "stated")
        for name, value in values.items()
    ]
    caption = "The values that studies are simulated from."
    if inputs.mortality_includes_loss:
        caption += " This tagging mortality already includes tags lost at once."
    return Table(pd.DataFrame(rows, columns=["Assumption", "Value", "Source"]), "assumptions", caption)


def plan_table(planner: Planner, plan: Plan) -> Table:
    """Tabulate the plan and its cost."""
    spending = planner.unit_costs() * plan
    rows = {
        "Purchase": map(amount_label, LEVERS),
        "Amount": plan,
        "Cost of one": planner.costs,
        "Cost in all": spending,
    }
    shown = pd.DataFrame({name: list(column) for name, column in rows.items()}).assign(Share=spending / spending.sum())
    years = planner.assumptions.tagging_years
    returns = plural(planner.assumptions.recovery_years, "year")
    caption = f"The plan: {plural(years, 'year')} of tagging and {returns} of returns"
    caption += f", with {years + 1} surveys." if plan.trap_lifts else "."
    formats: dict[str, Callable[[Any], str]] = {
        "Amount": count,
        "Cost of one": "{:,g}".format,
        "Cost in all": count,
        "Share": percent,
    }
    return Table(shown, "plan", caption, formats)


def precision_table(planner: Planner, plan: Plan, name: str = "precision") -> Table:
    """Tabulate a plan's precision against the targets."""
    errors, precision = planner.errors(plan), planner.precision(plan)
    rows = pd.DataFrame(
        {
            "Quantity": precision.index.map(quantity_label),
            "Truth": precision.index.map(planner.assumptions.truth),
            "Precision": precision,
            "Target": precision.index.map(planner.targets),
        }
    )
    rows = rows.assign(
        **{
            "Met": rows["Precision"] <= rows["Target"],
            "Median error": errors.median(),
            "No estimate": errors.isna().mean(),
        }
    )
    caption = (
        f"The error that {100 * planner.level:g}% of {count(planner.studies)} simulated studies stay within. Each "
        f"precision has a Monte Carlo error of about {percent(noise(planner))} of itself. Tagging mortality includes "
        "tags lost at once."
    )
    formats = {
        "Precision": lambda value: within(value, 3),
        "Target": "±{:g}".format,
        "Median error": lambda error: number(error, decimals=3),
        "No estimate": lambda share: percent(share, 1),
    }
    return Table(rows, name, caption, formats)


def curve_plot(planner: Planner, plan: Plan) -> Figure | None:
    """Draw each quantity's precision as one purchase changes."""
    curves = planner.curves(plan)
    curves = curves[np.isfinite(curves["precision"])]
    curves = curves.assign(multiple=curves["amount"] / curves["lever"].map(plan._asdict()))
    quantities = [str(name) for name in planner.precision(plan).index if name in set(curves["quantity"])]
    if not quantities:
        return None
    rows, columns = (2, 2) if len(quantities) > 2 else (1, len(quantities))
    canvas, axes = subplots(rows, columns, height=0.4 + 2.1 * rows, squeeze=False)
    for axis, quantity in zip(axes.flat, quantities, strict=False):
        _draw_curves(axis, curves[curves["quantity"] == quantity], planner.targets[quantity])
        axis.set_title(quantity_label(quantity))
    for axis in axes.flat[len(quantities) :]:
        axis.remove()
    canvas.legend(*axes.flat[len(quantities) - 1].get_legend_handles_labels(), loc="outside upper right", ncols=4)
    caption = (
        "Precision as one purchase changes and the others stay as planned; lower is better. The dashed line is the "
        "target. A curve that flattens is held up by the other purchases. Both axes are logarithmic."
    )
    alt = "Panels of precision against the amount bought, falling as more is bought, with a line for each purchase."
    return Figure(canvas, "curves", caption, alt, curves)


def _draw_curves(axis: Any, curves: pd.DataFrame, target: float) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    for lever, colour, marker in zip(LEVERS, COLOURS, MARKERS, strict=False):
        curve = curves[curves["lever"] == lever]
        if len(curve):
            axis.plot(
                curve["multiple"],
                curve["precision"],
                color=colour,
                marker=marker,
                markersize=3,
                label=capitalised(THINGS[lever]),
            )
    axis.axhline(target, color=GREY, linestyle="--", linewidth=0.8)
    axis.set(xscale="log", yscale="log", xlabel="Amount bought (times the plan's)", ylabel="Precision (±)")
    axis.xaxis.set_major_locator(LogLocator(base=4))
    low, high = axis.get_ylim()
    axis.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 5 * low else (1, 1.5, 2, 3, 5, 7)))
    for side in (axis.xaxis, axis.yaxis):
        side.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        side.set_minor_formatter(NullFormatter())
