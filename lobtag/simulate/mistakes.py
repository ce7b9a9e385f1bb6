"""Mistakes of the kind that real files hold, planted for the audit to find."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

_EACH = 2
_HEADER_ROWS = 1
# Each mistake in a recapture: the column spoilt, and its new value from the old one and the animal's release.
_MISTAKES: dict[str, tuple[str, Callable[[Any, pd.Series], Any]]] = {
    "unknown tag": ("tag", lambda tag, _: f"X{tag[1:]}"),
    "recapture before release": ("date", lambda _, release: f"{release['date'] - pd.Timedelta(days=40):%Y-%m-%d}"),
    "unreadable date": ("date", lambda date, _: f"{date[:4]}-02-31"),
    "changed sex": ("sex", lambda sex, _: "F" if sex == "M" else "M"),
    "impossible length": ("length_mm", lambda length, _: round(length * 10)),
    "shrinkage": ("length_mm", lambda _, release: round(release["length_mm"] - 25, 1)),
    "wrong hemisphere": ("lat", lambda lat, _: -lat),
    "impossible position": ("lon", lambda lon, _: round(lon + 300, 4)),
}
ERROR_COLUMNS = ["table", "row", "tag", "error", "column", "written", "correct"]


def spoil(
    releases: pd.DataFrame, recaptures: pd.DataFrame, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the recaptures with mistakes in them, dates as text, and the list of mistakes by spreadsheet row."""
    spoilt = recaptures.assign(date=recaptures["date"].dt.strftime("%Y-%m-%d"))
    by_tag = releases[releases["tag2"].isna()].set_index("tag")
    plain = spoilt["tag"].isin(by_tag.index) & ~spoilt["tag"].duplicated(keep=False) & (spoilt["fate"] == "kept")
    rows = iter(rng.permutation(spoilt.index[plain & spoilt[["length_mm", "lat"]].notna().all(axis=1)]))
    errors = []
    for (error, (column, change)), row in zip([*_MISTAKES.items()] * _EACH, rows, strict=False):
        correct = spoilt.at[row, column]
        written = spoilt.at[row, column] = change(correct, by_tag.loc[spoilt.at[row, "tag"]])
        errors.append((row, spoilt.at[row, "tag"], error, column, written, correct))
    for error, row in zip(["duplicate", "recapture after being kept"] * _EACH, rows, strict=False):
        again = spoilt.loc[row].copy()
        if error != "duplicate":
            again["date"] = (
                f"{min(recaptures.at[row, 'date'] + pd.Timedelta(days=30), recaptures['date'].max()):%Y-%m-%d}"
            )
        errors.append((len(spoilt), again["tag"], error, "", "", ""))
        spoilt = pd.concat([spoilt, again.to_frame().T.astype(spoilt.dtypes)], ignore_index=True)
    listed = [("recaptures", row + 1 + _HEADER_ROWS, *rest) for row, *rest in errors]
    return spoilt, pd.DataFrame(sorted(listed), columns=ERROR_COLUMNS)
