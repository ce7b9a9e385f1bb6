"""What the audit finds: one row for each fault of each row."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

IMPOSSIBLE, MISSING, SUSPICIOUS = SEVERITIES = ("impossible", "missing", "suspicious")
WHOLE_ROW = "*"
_TYPES = {"table": "str", "position": "int64", "severity": "str", "rule": "str", "column": "str", "reason": "str"}


def found(
    table: str, rows: np.ndarray | pd.Series, severity: str, rule: str, column: str, reason: str | Sequence[str]
) -> pd.DataFrame:
    """Return a finding for each marked row. Unless it is only suspicious, it spoils `column` or the whole row."""
    fields = (table, np.flatnonzero(rows), severity, rule, column, reason)
    return pd.DataFrame(dict(zip(_TYPES, fields, strict=True)))


def together(findings: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Join findings into one frame, which has its columns even when it has no rows."""
    frames = [frame for frame in findings if len(frame)] or [pd.DataFrame(columns=list(_TYPES))]
    return pd.concat(frames, ignore_index=True)[list(_TYPES)].astype(_TYPES)


def without_spoilt(frame: pd.DataFrame, findings: pd.DataFrame) -> pd.DataFrame:
    """Return a table with the values that its findings show to be impossible made missing."""
    frame = frame.copy(deep=False)
    spoilt = findings[(findings["severity"] == IMPOSSIBLE) & (findings["column"] != WHOLE_ROW)]
    for column, positions in spoilt.groupby("column")["position"]:
        frame[column] = frame[column].mask(frame.index.isin(positions))
    return frame
