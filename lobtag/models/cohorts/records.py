"""Cohorts from release and recapture records: one for each month of release, kind of tag and size class."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from ...errors import InputError
from ...tables.calendar import season_begins, season_of
from ...tables.columns import FISHERY_SOURCES
from ..rewards import HIGH, reward_classes
from .landings import catch_and_retained, with_effort
from .periods import Periods, Step
from .returns import Returns

if TYPE_CHECKING:
    from ...tables import Dataset

RETURNS_USED = "Returns counted"
OTHER_FISHERS = "Recaptures passed over: by fishers outside the modelled fishery"
BLANK_FATE = "Of those, with no fate recorded (taken as kept)"
UNUSABLE = "Of those, came back with no usable record (allowed for in the rates)"
_SLACK_DAYS = 7
EARLY_RECRUITS = "Recaptures passed over: sublegal animals landed in their first season"


@dataclass(frozen=True)
class Selection:
    """Which animals and returns a model is to see.

    `sublegal_from_mm` admits the sublegal class from that length up. `landed_only` passes over reports of animals that
    were put back, and `early_recruits` counts sublegal animals landed in the season of their release.
    """

    step: Step = "year"
    season_start: str = "01-01"
    first_season: int | None = None
    last_season: int | None = None
    legal_size_mm: float | None = None
    sublegal_from_mm: float | None = None
    sex: str | None = None
    group: str | None = None
    high_reward: float | None = None
    sources: tuple[str, ...] = FISHERY_SOURCES
    retained: float | None = None
    effort: Literal["needed", "optional", "ignored"] = "optional"
    by_fate: bool = False
    landed_only: bool = False
    early_recruits: bool = True


def _sift(rows: pd.DataFrame, faults: dict[str, pd.Series | np.ndarray], ledger: dict[str, int]) -> pd.DataFrame:
    """Drop rows, entering each in the ledger under the first fault that it has."""
    kept = np.ones(len(rows), dtype=bool)
    for reason, fault in faults.items():
        dropped = kept & np.asarray(fault, dtype=bool)
        if dropped.any():
            ledger[reason] = int(dropped.sum())
        kept &= ~dropped
    return rows[kept]


def _last_season(recaptures: pd.DataFrame, selection: Selection) -> int:
    """Return the season of the last recapture, or by season the one before if returns were still coming in.

    Releases do not extend the study, because they often reach the database long before the returns do.
    """
    last = int(recaptures["season"].max())
    if selection.last_season is not None or selection.step == "month":
        return min(selection.last_season or last, last)
    fished = recaptures[recaptures["source"].isin(selection.sources)]
    earlier = fished[fished["season"] < last]
    into_season = (earlier["date"] - season_begins(earlier["season"], selection.season_start)).dt.days
    reached = (recaptures["date"].max() - season_begins(last, selection.season_start).item()).days
    to_come = float((into_season > reached + _SLACK_DAYS).mean()) if len(earlier) else 0.0
    unfinished = to_come > 0.05 and (1 - to_come) ** (len(fished) - len(earlier)) < 0.01
    return last - unfinished


def _animals(releases: pd.DataFrame, selection: Selection, end: pd.Timestamp, ledger: dict[str, int]) -> pd.DataFrame:
    reward, _ = reward_classes(releases["reward"], selection.high_reward)
    legal = selection.legal_size_mm or 0
    smallest = legal if selection.sublegal_from_mm is None else selection.sublegal_from_mm
    faults = {
        "Releases left out: before the first season": releases["season"] < (selection.first_season or 0),
        f"Releases left out: from {end:%Y-%m-%d}, when the returns end": releases["date"] >= end,
        "Releases left out: the other sex": releases["sex"].ne(selection.sex) & (selection.sex is not None),
        f"Releases left out: under {smallest:g} mm": releases["length_mm"] < smallest,
        "Releases left out: a middling reward, so an unknown reporting rate": reward > HIGH,
    }
    ledger["Releases with good records"] = len(releases)
    animals = _sift(releases.assign(high_reward=reward == HIGH, sublegal=releases["length_mm"] < legal), faults, ledger)
    ledger["Releases in the cohorts"] = len(animals)
    return animals


def _first_returns(
    recaptures: pd.DataFrame, animals: pd.DataFrame, selection: Selection, last: int, ledger: dict[str, int]
) -> pd.DataFrame:
    """Return each animal's first report by the fishery. Passing over another sighting leaves the animal at large."""
    own = animals.set_index("animal").reindex(recaptures["animal"]).set_axis(recaptures.index)
    rows = recaptures.assign(cohort=own["cohort"], double=own["tag2"].notna(), standard=own["high_reward"].eq(False))
    outside, put_back, sublegal = ~rows["source"].isin(selection.sources), rows["fate"] == "released", own["sublegal"]
    still_small = sublegal.eq(True) & rows["fate"].isna() & (rows["length_mm"] < (selection.legal_size_mm or 0))
    early = sublegal.eq(True) & (rows["season"] == own["season"])
    faults = {
        "Recaptures passed over: of releases left out": rows["cohort"].isna(),
        f"Recaptures passed over: after {last}": rows["season"] > last,
        "Recaptures passed over: on surveys": outside & (rows["source"] == "survey"),
        OTHER_FISHERS: outside,
        "Recaptures passed over: no tag left": rows["tags_present"] == 0,
        "Recaptures passed over: put back alive": (put_back | still_small) & selection.landed_only,
        EARLY_RECRUITS: early & (not selection.early_recruits),
    }
    ledger["Recaptures with good records"] = len(rows)
    rows = _sift(rows, faults, ledger).sort_values("date", kind="stable")
    rows = _sift(rows, {"Recaptures passed over: after the animal's first report": rows.duplicated("animal")}, ledger)
    ledger[RETURNS_USED] = len(rows)
    if selection.by_fate:
        ledger[BLANK_FATE] = int(rows["fate"].isna().sum())
    # Half of the double-tagged animals that come back with one tag would have come back had they carried only one.
    halved = rows["double"] & (rows["tags_present"] == 1)
    if halved.any():
        ledger["Of those, counted as half: double-tagged, with one tag left"] = int(halved.sum())
    return rows.assign(weight=np.where(halved, 0.5, 1.0))


def _cohorts(animals: pd.DataFrame, periods: Periods) -> tuple[pd.DataFrame, np.ndarray]:
    groups = animals.groupby(["month", "sublegal", "high_reward"])
    cohorts = groups.size().rename("released").reset_index()
    month = cohorts.pop("month").to_numpy()
    period = periods.period_of_month[month]
    labels = periods.months[month].strftime("%Y-%m")
    return cohorts.assign(label=labels, period=period, season=periods.season[period]), groups.ngroup().to_numpy()


def from_records(data: "Dataset", selection: Selection) -> Returns:
    """Return the cohorts of the `releases` table and their first returns."""
    needs = ["date", *["length_mm"] * (selection.legal_size_mm is not None), *["sex"] * (selection.sex is not None)]
    linked, start = data.linked(release_needs=needs, recapture_needs=["date"]), selection.season_start
    releases, recaptures = (t.assign(season=season_of(t["date"], start)) for t in (linked.releases, linked.recaptures))
    if releases.empty:
        raise InputError(f"{data.source('releases')}: no release has a good {' and '.join(needs)}. See the audit.")
    if recaptures.empty:
        raise InputError(
            f"{data.source('recaptures')}: no usable tag has come back, so no mortality can be estimated. "
            "See the audit, or leave this analysis out until there are returns."
        )
    ledger: dict[str, int] = {}
    last = _last_season(recaptures, selection)
    end = pd.Timestamp(season_begins(last + 1, start).item())
    if selection.step == "month" and selection.last_season != last:
        end = min(end, recaptures["date"].max() + pd.offsets.MonthBegin())
    animals = _animals(releases, selection, end, ledger)
    if lost := int(animals["animal"].isin(linked.lost_animals).sum()):
        ledger[UNUSABLE] = lost
    if animals.empty:
        account = "; ".join(f"{what.lower()}: {n:,}" for what, n in ledger.items())
        raise InputError(f"{data.source('releases')}: no release is left to fit ({account}). Check study.toml.")
    periods = Periods.of(int(animals["season"].min()), last, selection.step, start)
    time = periods.time(animals["date"], 0.5 if selection.step == "month" else 0.0)
    cohorts, cohort = _cohorts(animals.assign(month=periods.month_at(time)), periods)
    animals = animals.assign(cohort=cohort, time=time)
    back = _first_returns(recaptures, animals, selection, last, ledger)
    period = periods.period_of_month[periods.month_at(periods.time(back["date"], 0.5))]
    stop = int(periods.period_of_month[periods.months.searchsorted(end) - 1]) + 1
    if selection.effort != "ignored":
        watched = (periods.edges[1:] > time.min()) & (periods.period_of_month < stop)
        places = pd.Series(period, index=f"{data.source('recaptures')}, row " + back["row"].astype(str))
        with suppress(*([] if selection.effort == "needed" else [InputError])):
            periods = with_effort(periods, data, start, list(selection.sources), watched, places)
    counts = np.zeros((len(cohorts), len(periods), 1 + selection.by_fate))
    fate = (back["fate"] == "released").to_numpy(int) * selection.by_fate
    np.add.at(counts, (back["cohort"].to_numpy(int), period, fate), back["weight"].to_numpy())
    observed = np.bincount(period, back["weight"] * (back["standard"] & (back["source"] == "observer")), len(periods))
    sized = animals.assign(length_mm=animals["length_mm"].where(animals["sublegal"]))
    days = sized.groupby(["cohort", "time", "length_mm"], dropna=False).size().rename("count").reset_index()
    catch, retained = catch_and_retained(periods, data, start, selection.retained)
    seen = int(animals["animal"].isin(recaptures["animal"]).sum())
    accounts = linked.usage, linked.set_aside, ledger, seen / (seen + lost) if seen else 1.0
    return Returns(periods, cohorts, days, counts, stop, catch, retained, observed, *accounts)
