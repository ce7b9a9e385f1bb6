"""How a programme's files fall short of what happened: cut off, undated, totalled by year, or never keyed in."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

Totals = Literal["month", "year"] | None


@dataclass(frozen=True)
class Paperwork:
    """What the files hold. The defaults are complete ones."""

    last_month: str | None = None  # such as "2018-04": nothing later is in any file
    mistyped_years: int = 0  # so many returns of the last year are dated one to three years late
    undated: float = 0.0  # share of fishers' reports with no date
    late_returns: float = 0.0  # share of the last year's reports by fishers that are not in yet
    blank_fates: float = 0.0  # share of the fishery's reports with no fate
    retained_years: int | None = None  # the catch table gives `retained` for so many years; by default all
    observer_effort: bool = True  # whether observers' pot lifts are split out
    effort: Totals = "month"  # how the table is totalled, if there is one
    catch: Totals = "month"
    effort_gaps: tuple[str, ...] = ()  # months, such as "2018-03", that have no rows


def as_filed(tables: dict[str, pd.DataFrame], files: Paperwork, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Return the tables as the programme holds them."""
    if files == Paperwork():
        return tables
    tables = dict(tables)
    for name in ("releases", "recaptures", "effort", "catch") if files.last_month else ():
        tables[name] = tables[name][tables[name]["date"].astype(str).str[:7] <= files.last_month]
    effort, catch = tables["effort"][~tables["effort"]["date"].isin(files.effort_gaps)], tables["catch"]
    if not files.observer_effort:
        effort = effort.groupby(["date", "area"], as_index=False)["pot_lifts"].sum()
    if files.retained_years is not None:
        year = catch["date"].str[:4].astype(int)
        catch = catch.assign(retained=catch["retained"].where(year < year.min() + files.retained_years))
    totals = {
        "effort": _totalled(effort, files.effort, "pot_lifts"),
        "catch": _totalled(catch, files.catch, "catch_kg"),
    }
    return tables | totals | {"recaptures": _reports(tables["recaptures"], files, rng)}


def _totalled(table: pd.DataFrame, by: Totals, value: str) -> pd.DataFrame:
    if by != "year":
        return table if by else table[:0]
    keys = [name for name in table.columns if name != value]
    return table.assign(date=table["date"].str[:4]).groupby(keys, as_index=False, dropna=False)[value].sum()


def _reports(reports: pd.DataFrame, files: Paperwork, rng: np.random.Generator) -> pd.DataFrame:
    dates, by_fisher = reports["date"].copy(), reports["source"] == "commercial"
    recent = by_fisher & (dates.dt.year == dates.dt.year.max())
    late, undated, blank = rng.random((3, len(reports))) < np.array(
        [[files.late_returns], [files.undated], [files.blank_fates]]
    )
    for row in rng.permutation(reports.index[recent & ~late & ~undated])[: files.mistyped_years]:
        dates[row] += pd.DateOffset(years=int(rng.integers(1, 4)))
    fates = reports["fate"].mask(blank & reports["source"].isin(["commercial", "observer"]))
    return reports.assign(date=dates.mask(undated & by_fisher), fate=fates)[~(late & recent)].reset_index(drop=True)
