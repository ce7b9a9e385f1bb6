"""Layouts other than one table a sheet and one record a row: filters, logs, repeated columns and LobTag2."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from .cells import Cells, fold
from .headings import key, meaning_of, position_of
from .sheets import Sheet, row_list
from .specs import Spec, quoted
from .values import MISSING

_LOBTAG2_HEADINGS = {
    "releases": {"tagprefix", "tagnum", "sampler", "carapacelength", "latdegrees", "londegrees"},
    "recaptures": {"tagprefix", "tagnumber", "person", "capturelength", "latdegree", "londegree", "released"},
}
_LOBTAG2_SEX = {"1": "M", "2": "F", "3": "F"}  # Fisheries and Oceans Canada's lobster codes; 3 is berried
_ZERO = re.compile(r"[-+]?0[-0.,/: ]*")
_EVENT_HEADINGS = ("event", "eventtype", "type", "recordtype", "action", "status", "capturetype")
_EVENTS = {
    "releases": re.compile(r"released?|rel|tag|tagged|tagging|new|new tag|mark|marked"),
    "recaptures": re.compile(r"re-?captured?|recap|rec|return|recovery|recovered"),
}


def with_known_layout(spec: Spec, headings: list[str], notes: list[str]) -> Spec:
    """Supply the options for a LobTag2 upload sheet, unless study.toml gives its own."""
    if not _LOBTAG2_HEADINGS.get(spec.table, {""}) <= {key(heading) for heading in headings if heading}:
        return spec
    if "sex" not in spec.values:
        notes.append("It is a LobTag2 sheet, so sex 1 was read as male, and 2 and 3 (berried) as female.")
    if spec.table == "releases":
        return replace(spec, values={"sex": _LOBTAG2_SEX, **spec.values})
    values = {"sex": _LOBTAG2_SEX, "fate": {"yes": "released", "y": "released", "no": "kept", "n": "kept"}}
    return replace(spec, columns={"fate": "RELEASED", **spec.columns}, values=values | spec.values)


def filtered(sheet: Sheet, spec: Spec, places: dict[str, list[int | None]]) -> Sheet:
    """Apply `keep` and `drop`, which name a column by its heading or by lobtag's name for it."""
    wanted = np.ones(len(sheet.rows), dtype=bool)
    for keeping, conditions in ((True, spec.keep), (False, spec.drop)):
        for heading, values in conditions.items():
            place = None if heading in sheet.headings else places.get(heading, [None])[0]
            cells = sheet.column(position_of(heading, sheet.headings, spec) if place is None else place)
            listed = _listed(cells, values if isinstance(values, list) else [values])
            wanted &= listed == keeping
    if len(wanted) and not wanted.any():
        raise InputError(f"{spec.source}: `keep` and `drop` in [data.{spec.table}] leave no rows. Check their values.")
    return sheet.take(wanted)


def _listed(cells: Cells, values: list[object]) -> np.ndarray:
    folded = {fold(value) for value in values}
    folded |= MISSING if "" in folded else set()
    return cells.where(lambda word: fold(word) in folded)


def split_by_event(sheet: Sheet, spec: Spec, notes: list[str]) -> Sheet | None:
    """Return this table's rows of a log in which a column says which rows are releases, if there is one."""
    for place, heading in enumerate(sheet.headings):
        if spec.table not in _EVENTS or key(heading) not in _EVENT_HEADINGS:
            continue
        cells = sheet.column(place).map(fold)
        events = {table: cells.where(words.fullmatch) for table, words in _EVENTS.items()}
        if not (all(rows.any() for rows in events.values()) or (spec.shares_file and events["releases"].all())):
            continue
        neither = sheet.rows[~(events["releases"] | events["recaptures"])]
        if len(neither):
            advice = spec.advice(f'keep = {{ {quoted(heading)} = ["..."] }}  # the values that mark the {spec.table}')
            raise InputError(
                f"{spec.source}, row {row_list(neither)}: '{heading}' is neither release nor recapture. {advice}"
            )
        notes.append(f"It holds releases and recaptures, told apart by the column '{heading}'.")
        return sheet.take(events[spec.table])
    return None


def refuse_row_per_animal(sheet: Sheet, spec: Spec) -> None:
    """A shared file with separate columns for the release and the recapture is not a log."""
    for heading in sheet.headings:
        meaning = meaning_of(heading, "recaptures")
        if meaning and meaning.name == "date" and not meaning_of(heading, "releases") and "date" not in spec.columns:
            line = f"columns = {{ date = [{quoted(heading)}] }}  # and a list for each other column of the recapture"
            advice = replace(spec, table="recaptures").advice(line)
            raise InputError(f"{spec.source} seems to hold each animal's release and recapture in one row. {advice}")


def first_sightings(frame: pd.DataFrame) -> np.ndarray:
    """Mark the rows of a log that are the first to show an animal, under either of its tags."""
    order = frame.sort_values("date", kind="stable")
    sightings = pd.Series(order[["tag", "tag2"]].to_numpy(dtype=object).ravel())
    seen_before = (sightings.duplicated() & sightings.notna()).to_numpy().reshape(-1, 2).any(axis=1)
    return pd.Series(~seen_before, index=order.index).sort_index().to_numpy()


def stacked(
    sheet: Sheet, places: dict[str, list[int | None]], spec: Spec, notes: list[str]
) -> tuple[Sheet, dict[str, int]]:
    """Give each record its own row where `columns` lists several headings, and return each column's place."""
    repeated = [name for name in places if isinstance(spec.columns.get(name), list)]
    single = {name: group[0] for name, group in places.items() if name not in repeated and group[0] is not None}
    if not repeated:
        return sheet, single
    padded = np.pad(sheet.codes, ((0, 0), (0, 1)))  # the blank last column stands in for a gap
    groups = np.array([[-1 if place is None else place for place in places[name]] for name in repeated])
    records = padded[:, groups.T]  # row, record, column
    missing = MISSING | {fold(word) for word in spec.missing}
    filled = np.array([bool(word) and fold(word) not in missing for word in sheet.words])
    # A database writes 0 where an animal that was never seen again has no position or length.
    zero = np.array([spec.table == "recaptures" and bool(_ZERO.fullmatch(word)) for word in sheet.words])
    exists = (filled & ~zero)[records].any(axis=2)
    if len(empty := sheet.rows[(filled[records].any(axis=2) & ~exists).any(axis=1)]):
        notes.append(f"Row {row_list(empty)} has only zeros for a recapture, which was read as no recapture.")
    rows, record = np.nonzero(exists)
    headings = ["" if place in groups else heading for place, heading in enumerate(sheet.headings)]
    headings += [sheet.headings[group.max()] for group in groups]
    codes = np.hstack([sheet.codes[rows], records[rows, record]])
    added = {name: len(sheet.headings) + index for index, name in enumerate(repeated)}
    return replace(sheet, headings=headings, codes=codes, rows=sheet.rows[rows]), single | added
