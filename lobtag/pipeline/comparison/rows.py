"""Which rows of the archived tables were added, removed or corrected."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from ...tables import read_csv, write_csv
from ...tables.schema import NUMERIC_KINDS
from ...tables.schemas import all_schemas
from ...tables.specs import spec_files
from ..study import Study

CHANGE_COLUMNS = ["table", "change", "old_row", "new_row", "record", "detail"]
NEW, LATE, CORRECTED, REMOVED = "new", "added late", "corrected", "removed"
# Row numbers and fishers' codes shift when a row is inserted above, though nothing was changed.
_INCIDENTAL = {"row", "problems", "fisher"}
_NUMBERS_THAT_NAME = ("release_year", "liberty_")


@dataclass(frozen=True)
class TableChange:
    """One table's changed rows, and the old table with its corrections but nothing new (None if it is all new)."""

    rows: pd.DataFrame
    corrected: pd.DataFrame | None


def table_changes(old: Study, new: Study, old_date: str) -> dict[str, TableChange]:
    """Compare the tables of two archived studies."""
    before, after = _tables(old), _tables(new)
    empty = pd.DataFrame(columns=["row"], dtype=str)
    changes = {}
    for name in dict.fromkeys([*before, *after]):
        was, now = before.get(name, empty), after.get(name, empty)
        if was.empty or now.empty:
            rows = _listed(name, NEW, now, "new_row") if was.empty else _listed(name, REMOVED, was, "old_row")
            changes[name] = TableChange(rows, None)
        else:
            changes[name] = _changed(name, was, now, old_date)
    return changes


def corrected_study(old: Study, new: Study, changes: dict[str, TableChange], folder: Path) -> Study:
    """Write the old study's tables, with today's corrections but none of the new records, to `folder`."""
    shutil.copytree(old.folder, folder)
    tables = dict(old.tables)
    for name, change in changes.items():
        if change.corrected is not None:
            tables[name] = new.tables[name]
            write_csv(change.corrected, folder / spec_files(new.tables)[name])
    return replace(old, folder=folder, tables=tables)


def _tables(study: Study) -> dict[str, pd.DataFrame]:
    return {name: read_csv(study.folder / file, as_text=True) for name, file in spec_files(study.tables).items()}


def _changed(name: str, old: pd.DataFrame, new: pd.DataFrame, old_date: str) -> TableChange:
    shared = [column for column in old if column in new and column not in _INCIDENTAL]
    same = _matched(old, new, shared)
    gone, come = old.drop(same["old"]), new.drop(same["new"])
    edits = _matched(gone, come, [column for column in _identity(name) if column in shared] or ["row"])
    was, now = gone.loc[edits["old"]], come.loc[edits["new"]]
    added = come.drop(edits["new"])
    is_late = _within_old_period(name, old, added, old_date)
    details = [
        "; ".join(
            f"{column}: {a[column] or 'blank'} to {b[column] or 'blank'}" for column in shared if a[column] != b[column]
        )
        for a, b in zip(was.to_dict("records"), now.to_dict("records"), strict=True)
    ]
    years = [column for column in new if column.isdecimal() and column not in old] if all_schemas()[name].matrix else []
    rows = [
        _listed(name, CORRECTED, now, "new_row").assign(old_row=was["row"].to_numpy(), detail=details),
        _listed(name, REMOVED, gone.drop(edits["old"]), "old_row"),
        _listed(name, LATE, added[is_late], "new_row"),
        _listed(name, NEW, added[~is_late], "new_row"),
        pd.DataFrame([(name, NEW, "", "", year, "a recovery year") for year in years], columns=CHANGE_COLUMNS),
    ]
    return TableChange(pd.concat(rows, ignore_index=True), new.drop(index=added.index[~is_late], columns=years))


def _matched(old: pd.DataFrame, new: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Pair rows that agree in `columns`, each at most once, and return their index labels."""

    def keyed(frame: pd.DataFrame, side: str) -> pd.DataFrame:
        keys = pd.util.hash_pandas_object(frame[columns], index=False)
        return pd.DataFrame({"key": keys, "nth": keys.groupby(keys).cumcount(), side: frame.index})

    return keyed(old, "old").merge(keyed(new, "new"), on=["key", "nth"])


def _identity(name: str) -> list[str]:
    """Return the columns that say which record a row is, as opposed to what was measured."""
    schema = all_schemas()[name]
    if "tag" in schema.names:
        return ["tag"]
    measured = (*NUMERIC_KINDS, "flag")
    return [c.name for c in schema.columns if c.kind not in measured or c.name.startswith(_NUMBERS_THAT_NAME)]


def _within_old_period(name: str, old: pd.DataFrame, added: pd.DataFrame, old_date: str) -> pd.Series:
    """Mark the added rows dated no later than the old table's last record: they correct it rather than extend it."""
    column = all_schemas()[name].dated_by
    if column not in old or column not in added:
        return pd.Series(False, index=added.index)
    last = max(old.loc[old[column] <= old_date, column], default="")  # a mistyped future date is no cut-off
    return (added[column] != "") & (added[column] <= last)


def _listed(name: str, change: str, rows: pd.DataFrame, number: str) -> pd.DataFrame:
    naming = [column for column in dict.fromkeys([*_identity(name), "date"]) if column in rows]
    records = [", ".join(filter(None, values)) for values in rows[naming].to_numpy()]
    listed = pd.DataFrame({"record": records, number: rows["row"].to_numpy()}, dtype=str)
    return listed.assign(table=name, change=change).reindex(columns=CHANGE_COLUMNS, fill_value="")
