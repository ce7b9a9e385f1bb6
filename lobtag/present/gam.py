"""A GAM's term table, selection path and effect plots."""

import calendar
import re
from collections.abc import Iterable, Mapping
from math import ceil
from textwrap import shorten
from typing import Any

import pandas as pd

from ..inference.gam import Factor, Gam, Selection
from .figures import COLOURS, GREY, Figure, percent_axis, subplots
from .labels import capitalised
from .numbers import number, p_value, percent, series
from .table import Table
from .text import Text, note

__all__ = ["effect_plots", "notes", "selection_path", "term_table"]

_LABELS = {
    "liberty_years": "years at liberty",
    "length_mm": "length (mm)",
    "depth_m": "depth (m)",
    "retrieval_days": "days until the pot was pulled",
}
_MONTHS = list(calendar.month_abbr)
_PANELS_ACROSS = 3


def covariate_label(name: str) -> str:
    """Return a reader's name for a column."""
    return _LABELS.get(name, name.replace("_", " "))


def notes(sentences: Iterable[str]) -> Text:
    """Return a model's notes in a box, with readers' names for its columns."""
    words = re.sub(r"'(\w+)'", lambda quoted: f"‘{covariate_label(quoted[1])}’", " ".join(dict.fromkeys(sentences)))
    return note("{words}", words=words)


def term_table(tests: pd.DataFrame, name: str, caption: str, extra: Mapping[str, str] | None = None) -> Table:
    """Tabulate `Gam.term_table`. `extra` maps further columns of p-values to their headings."""
    p_columns = {"p_value": "p", **(extra or {})}
    shown = pd.DataFrame(
        {
            "Term": [capitalised(covariate_label(term)) for term in tests["term"]],
            "Kind": tests["kind"],
            "Effective df": [number(row.df, decimals=int(row.kind == "smooth")) for row in tests.itertuples()],
            "χ²": [number(value, decimals=1) for value in tests["chi_square"]],
            **{heading: tests[column].map(p_value) for column, heading in p_columns.items()},
        }
    )
    return Table(shown, name, caption, data=tests)


def selection_path(selection: Selection, name: str) -> Table:
    """Tabulate the steps of a backward selection."""
    path = selection.path
    shown = pd.DataFrame(
        {
            "Step": [f"Drop {covariate_label(term)}" if term else "All covariates" for term in path["dropped"]],
            "Terms left": path["terms"],
            "df": path["df"],
            "Deviance": path["deviance"],
            "AIC": path["aic"],
        }
    )
    formats = dict.fromkeys(["df", "Deviance", "AIC"], lambda value: number(value, decimals=1))
    caption = "Backward selection: each step drops the term whose loss lowers AIC most, until none does."
    return Table(shown, name, caption, formats, data=path)


def effect_plots(gam: Gam, name: str, outcome: str, caption: str, level: float = 0.95) -> Figure | None:
    """Plot the probability of `outcome` against each term, averaged over the other covariates."""
    if not gam.terms:
        return None
    across = min(len(gam.terms), _PANELS_ACROSS if len(gam.terms) != 4 else 2)
    down = ceil(len(gam.terms) / across)
    canvas, axes = subplots(down, across, height=0.4 + 1.9 * down, sharey=True, squeeze=False)
    effects = []
    for term, axis in zip(gam.terms, axes.flat, strict=False):
        effect = gam.effect(term.name, level)
        if isinstance(term, Factor):
            _draw_levels(axis, effect)
        else:
            _draw_curve(axis, effect, gam.rows[term.name])
        axis.set_xlabel(capitalised(covariate_label(term.name)))
        effects.append(effect.assign(term=term.name, value=effect["value"].astype(str)))
    for axis in axes.flat[len(gam.terms) :]:
        axis.remove()
    for axis in axes[:, 0]:
        axis.set(ylabel=outcome, ylim=(0, 1))
        percent_axis(axis.yaxis)
    caption += f" Each panel averages over the other covariates, with {percent(level)} intervals."
    alt = f"{outcome} against {series(covariate_label(term.name) for term in gam.terms)}, one panel each."
    return Figure(canvas, name, caption, alt, pd.concat(effects, ignore_index=True))


def _draw_levels(axis: Any, effect: pd.DataFrame) -> None:
    if effect["value"].isin(_MONTHS).all():
        effect = effect.sort_values("value", key=lambda months: months.map(_MONTHS.index))
    places, labels = range(len(effect)), [shorten(value, 18, placeholder="…") for value in effect["value"]]
    axis.vlines(places, effect["lower"], effect["upper"], color=COLOURS[0])
    axis.plot(places, effect["estimate"], "o", color=COLOURS[0])
    axis.set_xticks(places, labels, rotation=90 if len(labels) * max(map(len, labels)) > 26 else 0)
    axis.set_xlim(-0.6, len(effect) - 0.4)


def _draw_curve(axis: Any, effect: pd.DataFrame, seen: pd.Series) -> None:
    axis.fill_between(effect["value"], effect["lower"], effect["upper"], color=COLOURS[0], alpha=0.2, linewidth=0)
    axis.plot(effect["value"], effect["estimate"], color=COLOURS[0])
    rug = pd.to_numeric(seen).quantile([step / 100 for step in range(101)], interpolation="nearest").unique()
    axis.plot(rug, [0.02] * len(rug), "|", color=GREY, markeredgewidth=0.5)
