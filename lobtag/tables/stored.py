"""The canonical CSV in which a report keeps a table: typed values, row numbers, and why any cell was unusable."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .csv_files import read_csv, write_csv
from .reading import finished
from .schemas import all_schemas
from .specs import Spec
from .table import Table, fault_frame
from .values import dtype_of


def _types(name: str) -> dict[str, str]:
    types = {}
    for column in all_schemas()[name].columns:
        types |= {column.name: dtype_of(column)} | ({"period": "str"} if column.kind == "period" else {})
    return types | {"row": "int64"}


def blank_table(name: str) -> Table:
    """Return a table with every column and no rows."""
    return Table(
        pd.DataFrame({column: pd.Series(dtype=dtype) for column, dtype in _types(name).items()}), fault_frame([])
    )


def write_stored(table: Table, spec: Spec, path: Path) -> dict[str, Any]:
    """Write a table and return the options with which `read_stored` gets it back."""
    problems: dict[int, list[list[str]]] = {}
    for position, *fault in table.faults.itertuples(index=False):
        problems.setdefault(position, []).append(fault)
    frame = table.frame
    if problems:
        frame = frame.assign(
            problems=pd.Series({row: json.dumps(faults, ensure_ascii=False) for row, faults in problems.items()})
        )
    write_csv(frame, path)
    numbers = [
        name
        for name in table.frame
        if isinstance(name, str) and name not in _types(spec.table) and frame[name].dtype.kind == "f"
    ]
    about = {
        "original": spec.source,
        "numbers": numbers,
        "notes": list(table.notes),
        "left_out": table.left_out,
        "uncut": table.uncut,
    }
    options = {
        "file": path.name,
        "tolerances": spec.tolerances,
        "archived": {key: value for key, value in about.items() if value},
    }
    return {key: value for key, value in options.items() if value}


def read_stored(path: Path, spec: Spec) -> Table:
    """Read what `write_stored` wrote, with none of the allowances made for users' files."""
    about = spec.archived
    try:
        frame = read_csv(path, as_text=True).replace("", None).astype("str")
        problems = frame.pop("problems").dropna() if "problems" in frame else pd.Series()
        faults = fault_frame([(row, *fault) for row, text in problems.items() for fault in json.loads(text)])
        years = {name: int(name) for name in frame if spec.schema.matrix and name.isdecimal()}
        types = _types(spec.table) | dict.fromkeys(about.get("numbers", []), "float64") | dict.fromkeys(years, "int64")
        for name, dtype in types.items():
            frame[name] = _typed(frame[name], dtype)
        frame = finished(frame.rename(columns=years), spec)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{spec.file} is no longer as lobtag archived it ({error}). Restore it or, to read an edited "
            f"copy as an ordinary file, remove `archived` from [data.{spec.table}]."
        ) from None
    return Table(frame, faults, tuple(about.get("notes", ())), about.get("left_out", 0), about.get("uncut", ""))


def _typed(cells: pd.Series, dtype: str) -> pd.Series:
    if dtype == "boolean":
        return cells.map({"true": True, "false": False}.__getitem__, na_action="ignore").astype(dtype)
    if dtype.startswith("datetime"):
        return pd.to_datetime(cells, format="%Y-%m-%d").astype(dtype)
    # Python's float reads back exactly what was written; pandas' faster parser may not.
    return cells if dtype == "str" else pd.Series(np.asarray(cells, dtype=object).astype(dtype))
