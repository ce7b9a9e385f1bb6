"""Rows of effort or catch that were pasted in twice, and would be counted twice."""

import numpy as np
import pandas as pd

from ..errors import InputError
from .sheets import row_list
from .specs import Spec

PERIOD_TABLES = {"effort": "pot_lifts", "catch": "catch_kg"}
_RUN = 3  # different totals that, repeated in order, are no coincidence


def refuse_pasted_rows(frame: pd.DataFrame, cells: np.ndarray, spec: Spec) -> None:
    """Refuse copies of earlier rows. Two boats can log the same day and pots, so one such row proves nothing."""
    totals, lines = frame[PERIOD_TABLES[spec.table]], pd.DataFrame(cells)
    same = lines.groupby(list(lines)).ngroup().to_numpy()
    original = np.unique(same, return_index=True)[1][same]
    back = pd.Series(np.arange(len(frame)) - original, index=frame.index)
    copied = (back > 0) & frame["date"].notna()
    if not (copied & (totals > 0)).any():
        return
    runs = (back != back.shift()).cumsum()
    pasted = copied & (totals.groupby(runs).transform("nunique") >= _RUN)
    distinct = frame[~copied & frame["date"].notna()]
    if not distinct.duplicated([name for name in ("date", "area", "source") if name in frame]).any():
        # One row for each time and place, but for the copies: a total seen nowhere else does not recur by chance.
        singular = totals.isin(totals[~copied].drop_duplicates(keep=False)) & (totals > 0) & (frame["period"] != "day")
        pasted |= copied & singular & (len(distinct) > 1)
    if pasted.any():
        rows = frame["row"].to_numpy()
        raise InputError(
            f"{spec.source}, row {row_list(rows[pasted])}: every cell repeats row "
            f"{row_list(rows[original[pasted]])}, so this {spec.table} would be counted twice. Delete the copies. "
            "If they are separate records, add them together, or add a column that tells them apart."
        )
