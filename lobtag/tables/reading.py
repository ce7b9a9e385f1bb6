"""Read one table: find its sheet and columns, type its cells, and refuse what cannot be read safely."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from . import layouts
from .cells import Cells
from .dates import date_style
from .headings import match_columns, meaning_of, unit_in
from .matrices import add_recovery_years
from .numbers import decimal_marks
from .pasted import PERIOD_TABLES, refuse_pasted_rows
from .pieces import gather
from .schema import DATE_KINDS, NUMERIC_KINDS, Column
from .sheets import Sheet, read_sheet, row_list
from .specs import UNFILLED, Spec, locate, quoted
from .table import Table, fault_frame
from .units import UNITS
from .values import Parsed, Style, dtype_of, label_of, parse_column, parse_extra

_SYSTEMATIC_ROWS, _SYSTEMATIC_SHARE = 10, 0.25  # this many bad cells in a column are a convention, not slips
_SMALLEST_MEDIAN_MM = 25
_EVIDENCE = 2000  # distinct numbers of a column that are searched for the decimal mark


def read_table(spec: Spec, folder: Path) -> Table:
    """Read a user's file."""
    notes: list[str] = []
    whole = read_sheet(locate(spec.table, spec.file, folder), spec, notes)
    try:
        return _from_sheet(whole, spec, notes)
    except InputError as error:
        if not whole.numbering:
            raise
        raise InputError(f"{whole.numbering}\n{error}") from None


def _from_sheet(whole: Sheet, spec: Spec, notes: list[str]) -> Table:
    spec = layouts.with_known_layout(spec, whole.headings, notes)
    places = match_columns(whole.headings, spec)
    sheet = layouts.filtered(whole, spec, places)
    left_out = len(whole.rows) - len(sheet.rows)
    events = layouts.split_by_event(sheet, spec, notes)
    is_log = spec.shares_file and events is None and not sheet.one_of_several
    if is_log:
        layouts.refuse_row_per_animal(sheet, spec)
        notes.append("It holds releases and recaptures; each tag's earliest row was taken as its release.")
    table = typed(*layouts.stacked(events or sheet, places, spec, notes), spec, notes)
    if is_log:
        table = table.take(layouts.first_sightings(table.frame) == (spec.table == "releases"))
    return replace(table, notes=tuple(notes), left_out=left_out)


def typed(sheet: Sheet, places: dict[str, int], spec: Spec, notes: list[str]) -> Table:
    """Give each column of a sheet its type."""
    columns = gather(sheet, places, spec)
    style = _style(columns, sheet, spec)
    series, faults = {}, []
    for column in spec.schema.columns:
        cells = columns.pop(column.name, None) or Cells.blank(len(sheet.rows))
        heading = sheet.headings[places[column.name]] if column.name in places else ""
        parsed = _parse_in_units(cells, column, heading, style, notes)
        series[column.name] = parsed.series(dtype_of(column))
        faults += [(row, column.name, *parsed.faults[cells.codes[row]]) for row in parsed.faulty_rows()]
        if column.kind == "period":
            series["period"] = _period_lengths(parsed, style, notes)
    years = {int(name): columns.pop(name) for name in list(columns) if spec.schema.matrix and name.isdecimal()}
    series |= {name: parse_extra(cells, name, style) for name, cells in columns.items()}
    table = Table(pd.DataFrame({**series, "row": sheet.rows.astype("int64")}), fault_frame(faults))
    if spec.table in PERIOD_TABLES:
        refuse_pasted_rows(table.frame, sheet.codes, spec)
    if spec.schema.infer:
        notes += spec.schema.infer(table.frame)
    if spec.schema.tolerant:
        return table
    _refuse_faults(table, add_recovery_years(table.frame, years, style) if spec.schema.matrix else [], spec)
    return replace(table, frame=finished(table.frame, spec))


def finished(frame: pd.DataFrame, spec: Spec) -> pd.DataFrame:
    """Put `row` last, and give plain types to the columns that cannot hold a missing value."""
    plain = {"count": "int64", "flag": "bool"}
    complete = [column for column in spec.schema.columns if column.required and not spec.schema.tolerant]
    frame = frame.astype({column.name: plain[column.kind] for column in complete if column.kind in plain})
    return frame[[*(name for name in frame.columns if name != "row"), "row"]]


def _style(columns: dict[str, Cells], sheet: Sheet, spec: Spec) -> Style:
    def of_kind(kinds: tuple[str, ...]) -> list[Cells]:
        return [
            columns[column.name] for column in spec.schema.columns if column.kind in kinds and column.name in columns
        ]

    first_rows: dict[str, int] = {}
    for cells in of_kind(DATE_KINDS):
        used, first = np.unique(cells.codes, return_index=True)
        first_rows = {
            cells.words[code]: int(sheet.rows[row]) for code, row in zip(used, first, strict=True)
        } | first_rows
    marks = decimal_marks([word for cells in of_kind(NUMERIC_KINDS) for word in cells.words[:_EVIDENCE]])
    dates = replace(date_style(first_rows, spec), from_1904=sheet.from_1904)
    return Style(spec, sheet.rows, sheet.delimiter, dates, marks, sheet.units)


def _parse_in_units(cells: Cells, column: Column, heading: str, style: Style, notes: list[str]) -> Parsed:
    spec, meaning = style.spec, meaning_of(heading, style.spec.table)
    factor = (meaning.factor if meaning and meaning.name == column.name else None) or unit_in(heading, column.unit)
    factor = unit_in(f"({style.units.get(heading, '')})", column.unit) or factor
    if column.name in spec.units and column.unit:
        factor = UNITS[column.unit][spec.units[column.name].lower()]
    parsed = parse_column(cells, column, style, factor or 1.0)
    _refuse_convention(parsed, column, style)
    if column.unit in UNITS and factor is None and (values := [value for value in parsed.values if value is not None]):
        if column.name == "length_mm" and np.median(values) < _SMALLEST_MEDIAN_MM:
            advice = spec.advice(*(f'units = {{ length_mm = "{unit}" }}' for unit in ("cm", "in", "mm")))
            raise InputError(f"{spec.source}: lengths of about {np.median(values):g} seem not to be in mm. {advice}")
        notes.append(f"'{heading or column.name}' names no unit and was read as {column.unit}; `units` overrides this.")
    return parsed


def _refuse_convention(parsed: Parsed, column: Column, style: Style) -> None:
    """Refuse a column that is written in a way that lobtag was not told about, such as sex coded 1 and 2."""
    if not parsed.faults:
        return
    counts, words = parsed.cells.counts(), parsed.cells.words
    bad: Counter[str] = Counter({words[index]: int(counts[index]) for index in parsed.faults})
    filled = int(parsed.cells.where(bool).sum())
    numeric_codes = sum(rows for word, rows in bad.items() if word[0].isdigit() and column.kind in ("code", "flag"))
    is_most = bad.total() >= _SYSTEMATIC_ROWS and bad.total() > _SYSTEMATIC_SHARE * filled
    if not (is_most or 2 * numeric_codes >= filled or (bad.total() == filled > 2)):
        return
    rows = parsed.faulty_rows()
    # The advice is for the commonest fault. A stray word among good numbers must not get them all blanked.
    rules = [parsed.faults[code][0] for code in parsed.cells.codes[rows]]
    rule = Counter(rules).most_common(1)[0][0]
    reason = parsed.faults[parsed.cells.codes[rows[rules.index(rule)]]][1]
    alike = {words[index] for index, (broken, _) in parsed.faults.items() if broken == rule}
    examples = [word[:30] for word, _ in bad.most_common() if word in alike][:6]
    shown = style.rows[rows][np.array(rules) == rule]
    raise InputError(
        f"{style.spec.source}, row {row_list(shown, 3)}: {reason}. In all, {len(rows):,} of {filled:,} "
        f"values of {label_of(column.name)} cannot be used, such as {', '.join(map(quoted, examples))}. "
        + _remedy(column, rule, sorted(examples), style.spec)
    )


def _remedy(column: Column, rule: str, examples: list[str], spec: Spec) -> str:
    ignore = [] if column.required else [f'columns = {{ {column.name} = "" }}  # to leave the column out']
    if column.kind in DATE_KINDS:
        return spec.advice('date_format = "%d/%m/%Y"  # or however they are written', *ignore)
    if rule.startswith("impossible"):
        units = [f'units = {{ {column.name} = "..." }}'] if column.unit in UNITS else []
        if column.kind in ("latitude", "longitude"):
            return spec.advice('units = { lat = "ddmm", lon = "ddmm" }  # if 4430.5 is 44° 30.5′', *ignore)
        return spec.advice(*units, f"limits = {{ {column.name} = [lowest, highest] }}", 'missing = ["-999"]', *ignore)
    choices = list(dict.fromkeys(str(value) for value in column.words.values() if value is not None))
    choices = {"flag": ["yes", "no"], "code": choices}.get(column.kind, [])
    pairs = ", ".join(f"{quoted(word)} = {quoted(UNFILLED)}" for word in examples)
    meanings = ", ".join(map(quoted, choices)) or "its value"
    return spec.advice(
        f'values = {{ {column.name} = {{ {pairs} }} }}  # for each, {meanings}, or "" if unknown', *ignore
    )


def _period_lengths(parsed: Parsed, style: Style, notes: list[str]) -> pd.Series:
    """Say whether each date is a day, a month or a season. Spreadsheets turn 2015-03 into 1 March."""
    spec = style.spec
    lengths = [(style.dates.period(word) or (None, None))[1] for word in parsed.cells.words]
    days = {day for day, length in zip(parsed.values, lengths, strict=True) if length == "day"}
    meant = spec.period
    if not meant and len(days) > 2 and all(day.day == 1 for day in days):
        if len({day.month for day in days}) == 1:
            advice = spec.advice(*(f'period = "{length}"' for length in ("season", "month", "day")))
            raise InputError(f"{spec.source} has one date a year, which could stand for the whole season. {advice}")
        meant = "month"
        notes.append("Every date is the first of a month, and was read as that whole month; `period` overrides this.")
    return Parsed(parsed.cells, [meant if meant and length == "day" else length for length in lengths]).series("str")


def _refuse_faults(table: Table, problems: list[tuple[int, str]], spec: Spec) -> None:
    """Refuse a table of totals that has any bad cell, naming all of them."""
    frame, faults = table.frame, table.faults
    problems = [*problems, *zip(faults["position"], faults["reason"], strict=True)]
    for column in spec.schema.columns:
        blank = set(np.flatnonzero(frame[column.name].isna())) - set(
            faults["position"][faults["column"] == column.name]
        )
        problems += [(int(row), f"the {label_of(column.name)} is blank") for row in blank if column.required]
    for rule in spec.schema.rules:
        problems += [(int(row), rule.message) for row in np.flatnonzero(rule.broken(frame).fillna(False))]
    if problems:
        lines = [f"  row {frame['row'].iloc[row]}: {reason}" for row, reason in sorted(problems)]
        lines[50:] = [f"  and {len(lines) - 50:,} more"] if len(lines) > 50 else []
        raise InputError(
            "\n".join([f"{spec.source} cannot be used until these rows are corrected or removed:", *lines])
        )
