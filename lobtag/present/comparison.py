"""Sentences and tables on what changed between two reports."""

from typing import Any

import pandas as pd

from .labels import analysis_label, capitalised, group_words, quantity_label
from .numbers import MISSING, decimals_for, interval, number, plural, series
from .table import Table
from .text import Text, caution, heading, paragraphs, text

_KEY = ["analysis", "quantity", "group"]
# What a manager asks about first.
_HEADLINES = [
    "harvest_rate", "biomass", "fishing_mortality", "natural_mortality", "survival", "reporting_rate", "tag_mortality",
    "initial_retention", "shedding_rate",
]  # fmt: skip
_BOOKKEEPING = {"log_likelihood", "input_used", "retention_shedding_covariance"}
_ROWS_SHOWN = 25


def _notable(estimates: pd.DataFrame, *changes: str) -> pd.DataFrame:
    """Return changed estimates: the whole before its groups, and headline quantities first."""
    rows = estimates[estimates["change"].isin(changes) & ~estimates["quantity"].isin(_BOOKKEEPING)]
    rank = rows["quantity"].map({name: at for at, name in enumerate(_HEADLINES)}).fillna(len(_HEADLINES))
    order = rows.assign(minor=rank == len(_HEADLINES), depth=rows["group"].str.count("="), rank=rank)
    return rows.loc[order.sort_values(["minor", "depth", "rank"], kind="stable").index]


def _what(row: Any) -> str:
    about = filter(None, [analysis_label(row["analysis"]), group_words(row["group"], "")])
    return f"{quantity_label(row['quantity'])}{', tonnes' if row.get('unit') == 'kg' else ''} ({', '.join(about)})"


def _scale(row: Any) -> float:
    return 1e-3 if row.get("unit") == "kg" else 1.0


def _value(row: Any, side: str) -> str:
    if row["change"] == {"old": "new", "new": "dropped"}[side]:
        return MISSING
    return interval(*(_scale(row) * row[f"{name}_{side}"] for name in ("estimate", "lower", "upper")))


def answer(old: str, new: str, estimates: pd.DataFrame) -> Text:
    """Count what moved, and give the leading estimate that did."""
    counts = estimates["change"].value_counts()
    verbs = {"moved": "moved", "same": "stayed the same", "new": "appeared", "dropped": "went"}
    tally = series(f"{number(counts[change], decimals=0)} {verb}" for change, verb in verbs.items() if change in counts)
    words = text(
        "From {old} to {new}, of {n}, {tally}.",
        old=old,
        new=new,
        n=plural(len(estimates), "estimate"),
        tally=tally or "none moved",
    )
    leading = [
        text("**{what}** went from {was} to {now}.", what=_what(row), was=_value(row, "old"), now=_value(row, "new"))
        for _, row in _notable(estimates, "moved").head(1).iterrows()
    ]
    return Text(paragraphs(words, *leading, separator=" ").markdown, "answer")


def estimates(estimates: pd.DataFrame) -> list[Text | Table]:
    """Tabulate the estimates that moved, then those that appeared or went."""
    items: list[Text | Table] = []
    for title, changes in (("Estimates that moved", ["moved"]), ("Estimates in one report only", ["new", "dropped"])):
        rows = _notable(estimates, *changes)
        if rows.empty:
            continue
        shown = pd.DataFrame({"Estimate": rows.apply(_what, axis=1)})
        shown["Old"], shown["New"] = (rows.apply(_value, axis=1, side=side) for side in ("old", "new"))
        if changes == ["moved"]:
            shown["Move, in old standard errors"] = [number(z, decimals=1) for z in rows["standard_errors"]]
        items += [heading(title), Table(shown, "estimates", f"{title}, with intervals.", max_rows=_ROWS_SHOWN)]
    return items


def bridge(steps: pd.DataFrame, skipped: dict[str, str], estimates: pd.DataFrame) -> list[Text | Table]:
    """Tabulate how much each step added to each estimate that moved."""
    items: list[Text | Table] = [
        caution(
            'The step "{step}" could not be run, so its effect is counted in a later one. {why}', step=step, why=why
        )
        for step, why in skipped.items()
    ]
    moved = _notable(estimates, "moved").set_index(_KEY, drop=False)
    moved = moved[moved.index.isin(steps.index)]
    if len(moved):
        values = steps.loc[moved.index]
        effects = values.diff(axis=1).iloc[:, 1:].rename(columns={values.columns[-1]: "new report's code"})
        if not (effects.iloc[:, -1].abs() > 1e-4 * values.iloc[:, -1].abs()).any():
            effects = effects.iloc[:, :-1]
        shown = [_bridge_row(row, values.loc[key], effects.loc[key]) for key, row in moved.iterrows()]
        caption = "What each step adds to the one before. In another order the shares would differ."
        items += [Table(pd.DataFrame(shown), "bridge", caption, max_rows=_ROWS_SHOWN)]
    return [heading("Why they moved"), *items] if items else []


def _bridge_row(row: pd.Series, values: pd.Series, effects: pd.Series) -> dict[str, str]:
    values, effects, width = (_scale(row) * each for each in (values, effects, row["upper_new"] - row["lower_new"]))
    places = decimals_for(width if width > 0 else values.abs().max(), 3)

    def signed(effect: float) -> str:
        shown = number(effect, decimals=places)
        return "0" if effect == 0 else f"+{shown}" if effect > 0 else shown

    steps = {capitalised(str(step)): signed(effect) for step, effect in effects.items()}
    old, new = (number(values.iloc[at], decimals=places) for at in (0, -1))
    return {"Estimate": _what(row), "Old result": old, **steps, "New result": new}


def rows(changes: pd.DataFrame) -> list[Text | Table]:
    """Count each table's changed rows, and list those that revise the past."""
    if changes.empty:
        return [heading("Data"), text("The data are the same.")]
    counts = pd.crosstab(changes["table"].map(quantity_label), changes["change"].map(capitalised))
    caption = "Rows that changed. One added late is dated within the period that the old table covered."
    items: list[Text | Table] = [heading("Data"), Table(counts.reset_index(names="Table"), "counts", caption)]
    if len(revised := changes[changes["change"] != "new"]):
        headings = ["Table", "Change", "Old row", "New row", "Record", "Detail"]
        shown = revised.assign(table=revised["table"].map(quantity_label)).set_axis(headings, axis=1)
        items.append(Table(shown, "rows", "Changes to the old data, by spreadsheet row.", max_rows=_ROWS_SHOWN))
    return items


def differences(title: str, differing: pd.DataFrame) -> list[Text | Table]:
    """Tabulate the settings or versions that differ."""
    if differing.empty:
        return [heading(title), text("The {what} are the same.", what=title.lower())]
    return [heading(title), Table(differing.rename(columns=capitalised), title.lower(), f"{title} that differ.")]
