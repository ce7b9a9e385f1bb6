"""What the audit finds: one row for each fault of each row."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

IMPOSSIBLE, MISSING, SUSPICIOUS = SEVERITIES = ("impossible", "missing", "suspicious")
WHOLE_ROW = "*"
POSITION = ("lat", "lon")
_TYPES = {"table": "str", "position": "int64", "severity": "str", "rule": "str", "column": "str", "reason": "str"}


class Found(NamedTuple):
    """One rule's findings. Unless they are only suspicious, they spoil `column` or the whole row."""

    table: str
    position: np.ndarray
    severity: str
    rule: str
    column: str
    reason: str | Sequence[str]


def found(
    table: str, rows: np.ndarray | pd.Series, severity: str, rule: str, column: str, reason: str | Sequence[str]
) -> Found:
    """Return a finding for each marked row, with one reason for all or one each."""
    return Found(table, np.flatnonzero(rows), severity, rule, column, reason)


def together(findings: Iterable[Found | pd.DataFrame]) -> pd.DataFrame:
    """Join findings into one frame, which has its columns even when it has no rows."""
    parts = [part for part in findings if len(part.position)]
    columns = {
        name: [np.broadcast_to(np.asarray(getattr(part, name), dtype=object), len(part.position)) for part in parts]
        for name in _TYPES
    }
    return pd.DataFrame({name: pd.Series(np.concatenate([[], *columns[name]]), dtype=_TYPES[name]) for name in _TYPES})


def without_spoilt(frame: pd.DataFrame, findings: pd.DataFrame) -> pd.DataFrame:
    """Return a table with the values that its findings show to be impossible made missing."""
    frame = frame.copy(deep=False)
    spoilt = findings[(findings["severity"] == IMPOSSIBLE) & (findings["column"] != WHOLE_ROW)]
    for column in set(spoilt["column"]):
        rows = frame.index.isin(spoilt["position"][spoilt["column"] == column])
        # Half of an impossible position is of no use, so both halves go.
        for name in POSITION if column in POSITION else [column]:
            frame[name] = frame[name].mask(rows)
    return frame
