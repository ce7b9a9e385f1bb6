"""The [data] part of study.toml: which file holds each table, and how to read it. Imports no pandas."""

import codecs
import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ..errors import InputError, suggest
from .schema import DATE_KINDS, NUMERIC_KINDS, Schema
from .schemas import all_schemas
from .units import UNITS

MOST_BYTES = 500_000_000
UNFILLED = "..."  # stands, in a line offered for pasting, for a meaning that only the user knows
_BLANK_TABLES = ("releases", "recaptures", "effort", "catch", "surveys", "planted")


@dataclass(frozen=True)
class Tolerances:
    """Where the audit draws its lines between a release and its recapture."""

    shrinkage_mm: float = 5
    impossible_shrinkage_mm: float = 10
    growth_mm: float = 30
    growth_mm_per_year: float = 40
    distance_km: float = 100
    distance_km_per_day: float = 10


@dataclass(frozen=True)
class Spec:
    """How to read one table. Every field but `table`, `shares_file` and `taken_sheets` is an option of study.toml."""

    table: str
    file: str
    shares_file: bool = False  # releases and recaptures were described alike, so the file is one log
    sheet: str | int | list[str | int] | None = None
    header_row: int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_format: str | None = None
    period: str | None = None
    first_year: int | None = None
    groups: list[str] = field(default_factory=list)
    missing: list[Any] = field(default_factory=list)
    columns: dict[str, Any] = field(default_factory=dict)
    values: dict[str, dict[str, Any]] = field(default_factory=dict)
    fill: dict[str, Any] = field(default_factory=dict)
    keep: dict[str, Any] = field(default_factory=dict)
    drop: dict[str, Any] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    limits: dict[str, list[float]] = field(default_factory=dict)
    tolerances: dict[str, float] = field(default_factory=dict)
    archived: dict[str, Any] = field(default_factory=dict)
    taken_sheets: tuple[str | int, ...] = ()  # those of this file that other tables name

    @property
    def sheets(self) -> list[str | int]:
        """The sheets that study.toml names."""
        return self.sheet if isinstance(self.sheet, list) else [] if self.sheet is None else [self.sheet]

    @property
    def schema(self) -> Schema:
        """The table's schema."""
        return all_schemas()[self.table]

    @property
    def source(self) -> str:
        """The name, without its folder, of the file that the user keeps."""
        return self.archived.get("original") or re.split(r"[/\\]", self.file)[-1]

    def advice(self, *lines: str) -> str:
        """Return the sentence that tells a user which line to add to study.toml."""
        header = f"[data.{self.table}]\n    file = {quoted(self.file)}"
        return f"In study.toml, describe the table like this:\n    {header}\n    " + "\n  or\n    ".join(lines)


def quoted(text: object) -> str:
    """Return text as a TOML string."""
    return json.dumps(str(text), ensure_ascii=False)


def _scalar(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _text(value: Any) -> bool:
    return isinstance(value, str)


def _positive_whole(value: Any) -> bool:
    return type(value) is int and value > 0


def _list_of(test: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, list) and len(value) > 0 and all(map(test, value))


def _table_of(*tests: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, dict) and all(any(test(item) for test in tests) for item in value.values())


def _is_encoding(value: Any) -> bool:
    try:
        return "a".encode(value).decode(codecs.lookup(value).name) == "a"
    except (LookupError, TypeError, ValueError):
        return False


def _is_sheet(value: Any) -> bool:
    return _text(value) or _positive_whole(value)


def _is_range(value: Any) -> bool:
    return _list_of(_number)(value) and len(value) == 2 and value[0] < value[1]


# option -> (test, an example of the right form)
_OPTIONS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "file": (lambda value: _text(value) and bool(value.strip()) and "\0" not in value, '"releases.csv"'),
    "sheet": (lambda value: _is_sheet(value) or _list_of(_is_sheet)(value), '"Returns" or ["2020", "2021"]'),
    "header_row": (_positive_whole, "3"),
    "encoding": (_is_encoding, '"cp1250"'),
    "delimiter": (lambda value: _text(value) and len(value) == 1 and value not in '"\r\n', '";"'),
    "decimal": (lambda value: value in (".", ","), '","'),
    "date_format": (lambda value: _text(value) and bool(re.search("%[Yy]", value)), '"%d/%m/%Y"'),
    "period": (lambda value: value in ("day", "month", "season"), '"day", "month" or "season"'),
    "first_year": (_positive_whole, "1963"),
    "groups": (_list_of(_text), '["adult", "young"]'),
    "missing": (_list_of(_scalar), '["-999"]'),
    "columns": (_table_of(_text, _list_of(_text)), '{ tag = "Tag No." }'),
    "values": (_table_of(_table_of(_scalar)), '{ sex = { 1 = "M", 2 = "F" } }'),
    "fill": (_table_of(_scalar), '{ source = "survey" }'),
    "keep": (_table_of(_scalar, _list_of(_scalar)), '{ Species = ["lobster"] }'),
    "drop": (_table_of(_scalar, _list_of(_scalar)), '{ Condition = ["dead"] }'),
    "units": (_table_of(_text), '{ length_mm = "cm" }'),
    "limits": (_table_of(_is_range), "{ length_mm = [40, 200] }"),
    "tolerances": (_table_of(lambda value: _number(value) and value >= 0), "{ shrinkage_mm = 3 }"),
    "archived": (lambda value: isinstance(value, dict) and _text(value.get("original")), '{ original = "tags.xlsx" }'),
}


def part_names(schema: Schema) -> dict[str, tuple[str, ...]]:
    """Return, for each column that a file may hold in pieces, the names of the pieces."""
    parts: dict[str, tuple[str, ...]] = {}
    for column in schema.columns:
        if column.name == "date" and column.kind in DATE_KINDS and not {"year", "month", "day"} & set(schema.names):
            parts["date"] = ("year", "month", "day")
        elif column.kind in ("latitude", "longitude"):
            parts[column.name] = tuple(f"{column.name}_{part}" for part in ("degrees", "minutes", "seconds", "side"))
        elif column.name == "tag":
            parts["tag"] = ("tag_prefix",)
    return parts


def parse_specs(specs: Mapping[str, Any]) -> dict[str, Spec]:
    """Check study.toml's [data] and return each table's `Spec`."""
    if not isinstance(specs, Mapping):
        raise InputError('study.toml: data should be a section, [data], with lines such as releases = "releases.csv".')
    parsed = {table: _parse(table, options) for table, options in specs.items()}
    if {"releases", "recaptures"} <= set(parsed) and _selection(parsed["releases"]) == _selection(parsed["recaptures"]):
        parsed |= {table: replace(parsed[table], shares_file=True) for table in ("releases", "recaptures")}
    for table, spec in parsed.items():
        others = [other for other in parsed.values() if other.file == spec.file and other.table != table]
        parsed[table] = replace(spec, taken_sheets=tuple(sheet for other in others for sheet in other.sheets))
    return parsed


def _selection(spec: Spec) -> tuple[object, ...]:
    return spec.file, spec.sheet, spec.header_row, spec.keep, spec.drop, spec.columns.get("date")


def _parse(table: str, options: Any) -> Spec:
    if table not in all_schemas():
        raise InputError(f"study.toml: [data] names an unknown table, '{table}'. {suggest(table, all_schemas())}")
    options = dict(options) if isinstance(options, Mapping) else {"file": options}
    place = f"study.toml: [data.{table}]"
    for option, value in options.items():
        if option not in _OPTIONS:
            hint = f"Move '{option} = ...' up under [data]." if option in all_schemas() else suggest(option, _OPTIONS)
            raise InputError(f"{place} has an unknown option, '{option}'. {hint}")
        test, example = _OPTIONS[option]
        if not test(value):
            raise InputError(f"{place} cannot use {option} = {value!r}. Write it like {option} = {example}.")
    if "file" not in options:
        raise InputError(f'{place} names no file. Add file = "{table}.csv".')
    spec = Spec(table, **options)
    _check_names(spec, place)
    return spec


def _check_names(spec: Spec, place: str) -> None:
    def require(option: str, names: Iterable[str], known: Iterable[str]) -> None:
        for name in set(names) - set(known):
            raise InputError(f"{place} {option} cannot take '{name}'. {suggest(name, known)}")

    schema = spec.schema
    known = [*schema.names, *(part for parts in part_names(schema).values() for part in parts)]
    # Any other name makes a covariate, so only a near miss can be called a mistake.
    require("columns", [name for name in spec.columns if get_close_matches(name.lower(), known, cutoff=0.85)], known)
    require("columns", [name for name in spec.columns if name in ("length", "depth", "catch")], known)
    require("fill", spec.fill, schema.names)
    require("limits", spec.limits, [column.name for column in schema.columns if column.kind in NUMERIC_KINDS])
    require("tolerances", spec.tolerances, [item.name for item in fields(Tolerances) if spec.table == "recaptures"])
    units = {column.name: list(UNITS[column.unit]) for column in schema.columns if column.unit in UNITS}
    units |= {column.name: ["ddmm"] for column in schema.columns if column.kind in ("latitude", "longitude")}
    require("units", spec.units, units)
    for name, unit in spec.units.items():
        require(f"units.{name}", [unit.lower()], units[name])
    for name, codes in spec.values.items():
        if unfilled := [quoted(code) for code, meaning in codes.items() if meaning == UNFILLED]:
            raise InputError(
                f'{place} values gives no meaning for {name} {", ".join(unfilled)}. Replace each "{UNFILLED}".'
            )
    if len({len(headings) for headings in spec.columns.values() if isinstance(headings, list)}) > 1:
        raise InputError(f'{place} columns has lists of different lengths. Pad the shorter ones with "".')


def check_specs(specs: Mapping[str, Any]) -> None:
    """Raise `InputError` if [data] names an unknown table or option, or gives an option the wrong form."""
    parse_specs(specs)


def spec_files(specs: Mapping[str, Any]) -> dict[str, str]:
    """Return the file of each table, as study.toml gives it."""
    return {table: spec.file for table, spec in parse_specs(specs).items()}


def locate(table: str, file: str, folder: Path) -> Path:
    """Return the path of a table's file, having checked that it is there and not too large."""
    path = Path(folder) / file
    try:
        if path.is_file():
            check_bytes(path.stat().st_size, path.name)
            return path
        beside = [other.name for other in path.parent.glob("*") if other.is_file()]
    except OSError as error:
        raise InputError(f"study.toml: the {table} file, {file}, cannot be reached ({error.strerror}).") from None
    problem = "is a folder" if path.is_dir() else f"was not found in {path.parent}"
    hint = suggest(path.name, beside) if 0 < len(beside) < 30 else "Check the name and the folder."
    raise InputError(f"study.toml: the {table} file, {file}, {problem}. {hint}")


def check_bytes(size: int, source: str) -> None:
    """Refuse a file far larger than any tagging study's."""
    if size > MOST_BYTES:
        raise InputError(
            f"{source} is over {MOST_BYTES // 10**6} MB unpacked, the most that lobtag reads. "
            "Keep only the study's rows and columns."
        )


def blank_tables() -> dict[str, str]:
    """Return the header line, without a line ending, of each table that a new study starts with."""
    return {table: ",".join(all_schemas()[table].names) for table in _BLANK_TABLES}
