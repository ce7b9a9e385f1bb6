"""From a study's tables to what the model scores: each animal's fate, sightings, lengths and double tags."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...errors import InputError, suggest
from ...results import group_label
from ...tables.accounts import first_reason, set_aside_from, with_set_aside
from ...tables.columns import FISHERY_SOURCES
from ..growth.curves import DAYS_PER_MONTH
from ..growth.measurements import FEWEST_MEASURED
from ..rewards import reward_classes
from ..shedding import double_tag_counts
from .areas import WHOLE_FISHERY, locate, name_areas
from .fishery import Fishery, build_fishery
from .routes import Routes
from .settings import Settings, refuse

if TYPE_CHECKING:
    from ...tables import Dataset, Linked


OTHER_SOURCES = ("survey", "recreational")
_FEWEST_RETURNS = 5


@dataclass(frozen=True, eq=False)
class Records:
    """A study made ready to fit. Times are days from `fishery.origin`; areas, groups and classes are positions.

    `animals` has each release and its `fate`: `reported`, `untimed`, `removed` (killed on a survey) or `unseen`.
    `returns` and `sightings` add when it was found; their `..._areas` say where that may have been.
    """

    data: "Dataset"
    settings: Settings
    fishery: Fishery
    routes: Routes
    end: float
    animals: pd.DataFrame
    returns: pd.DataFrame
    return_areas: np.ndarray
    sightings: pd.DataFrame
    sighting_areas: np.ndarray
    measured: pd.DataFrame
    double_tags: pd.DataFrame
    growth_groups: list[str]
    rewards: list[str]
    methods: list[str]
    unexplained: pd.DataFrame  # fishery returns from a place or time that the model does not allow
    usage: pd.DataFrame
    set_aside: pd.DataFrame

    @property
    def has_lengths(self) -> bool:
        return bool(self.animals["length"].gt(0).any())

    @property
    def has_growth(self) -> bool:
        return len(self.measured) >= FEWEST_MEASURED

    @property
    def has_observers(self) -> bool:
        return bool(self.returns["by_observer"].any() and self.fishery.unobserved.any())


def prepare(data: "Dataset", settings: Settings, last_season: int | None = None) -> Records:
    """Link a study's releases and recaptures, and place them among its areas, steps and effort, up to `last_season`."""
    if not data.has("effort"):
        raise InputError("study.toml: [ibm] needs an `effort` table in [data], with date and pot_lifts columns.")
    effort = data.periods("effort", settings.season_start)
    catch = data.periods("catch", settings.season_start) if data.has("catch") else None
    linked = data.linked(release_needs=_needs(data.table("releases"), settings), recapture_needs=["date"])
    areas = name_areas(effort[effort["source"].isin(FISHERY_SOURCES)], linked.releases, settings)
    fishery = build_fishery(effort, catch, areas, settings, data.source("effort"))
    end = _study_end(linked.recaptures, fishery, last_season)
    reasons = _reasons_to_leave_out(linked, fishery, end, settings)
    releases = linked.releases[reasons == ""]
    if releases.empty:
        why = f" The commonest reason: {reasons.mode().iloc[0]}." if len(reasons) else ""
        raise InputError(f"{data.source('releases')}: the individual-based model can use no release.{why}")
    animals, growth_groups, rewards, methods = _animals(releases, fishery, settings)
    late = fishery.day(linked.recaptures["date"]) >= end
    events = _events(linked.recaptures[~late], animals, fishery)
    found = events[events["source"].isin(FISHERY_SOURCES)].drop_duplicates("animal")
    if len(found) < _FEWEST_RETURNS:
        raise InputError(
            f"{data.source('recaptures')}: only {len(found)} tags came back from the commercial fishery within the "
            f"period of the effort table. The individual-based model needs at least {_FEWEST_RETURNS}."
        )
    earlier = events[events["time"] <= events["animal"].map(found.set_index("animal")["time"]).fillna(np.inf)]
    others = earlier[earlier["source"].isin(OTHER_SOURCES)]
    routes = Routes.witnessed(settings, fishery, pd.concat([found, others]))
    returns, return_areas, unexplained = _place_returns(found, fishery, routes, settings, end)
    animals["fate"] = _fates(animals, returns, found, others)
    return Records(
        data, settings, fishery, routes, end, animals, returns, return_areas, *_sightings(others, routes),
        _measured(events), double_tag_counts(data), growth_groups, rewards, methods, unexplained,
        *_account(data, linked, reasons, late),
    )  # fmt: skip


def _needs(releases: pd.DataFrame, settings: Settings) -> list[str]:
    """Ask for a length and a sex only if the study records them, so that one without them still fits."""
    if releases["length_mm"].isna().all():
        if settings.minimum_size_mm:
            refuse("minimum_size_mm", "the releases have no lengths. Add them, or remove this setting.")
        return ["date"]
    return ["date", "length_mm", *(["sex"] if "sex" in settings.growth_by and releases["sex"].notna().any() else [])]


def _study_end(recaptures: pd.DataFrame, fishery: Fishery, last_season: int | None) -> float:
    """End with the effort, or the month of the last recapture: effort whose returns are not in would mislead."""
    ends = [fishery.covered[1]]
    if len(recaptures):
        ends.append((recaptures["date"].max() + pd.offsets.MonthEnd(0) - fishery.origin).days + 1)
    if last_season is not None:
        ends.append(fishery.season_edges[fishery.seasons.index(last_season) + 1])
    return float(min(ends))


def _reasons_to_leave_out(linked: "Linked", fishery: Fishery, end: float, settings: Settings) -> pd.Series:
    releases = linked.releases
    time, places = fishery.day(releases["date"]), locate(releases, fishery.areas, settings).sum(axis=1)
    can_grow = linked.recaptures["length_mm"].notna().groupby(linked.recaptures["animal"]).any().sum()
    small = releases["length_mm"] < (settings.minimum_size_mm or 0)
    faults = {
        "released outside the period of the effort and recaptures": (time < 0) | (time >= end),
        "released outside the areas that have effort": places == 0,
        "the release's area is not known": places > 1,
        "under the minimum size, with too few recapture lengths to fit growth": small & (can_grow < FEWEST_MEASURED),
    }
    return first_reason(faults, releases.index)


def _account(
    data: "Dataset", linked: "Linked", reasons: pd.Series, late: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Add the releases that this model leaves out, and their recaptures, to those that linking set aside."""
    releases = linked.releases.assign(reason=reasons)[reasons != ""]
    orphan = linked.recaptures["animal"].isin(releases["animal"])
    why = np.where(orphan, "its release was set aside", "recaptured after the effort table ends")
    dropped = {"releases": releases, "recaptures": linked.recaptures.assign(reason=why)[orphan | late]}
    usage = with_set_aside(linked.usage, {name: len(rows) for name, rows in dropped.items()})
    listed = [set_aside_from(data.source(name), rows, rows["reason"]) for name, rows in dropped.items()]
    return usage, pd.concat([linked.set_aside, *listed], ignore_index=True)


def _animals(
    releases: pd.DataFrame, fishery: Fishery, settings: Settings
) -> tuple[pd.DataFrame, list[str], list[str], list[str]]:
    area = locate(releases, fishery.areas, settings).argmax(axis=1)
    levels = pd.DataFrame({"sex": releases["sex"].to_numpy(), "area": area})
    usable = {"sex": releases["sex"].notna().all(), "area": fishery.areas != [WHOLE_FISHERY]}
    by = [name for name in usable if usable[name] and name in settings.growth_by]
    group = levels.groupby(by).ngroup().to_numpy() if by else np.zeros(len(levels), dtype=int)
    examples = levels.assign(area=np.array(fishery.areas)[area]).iloc[np.unique(group, return_index=True)[1]]
    reward, rewards = reward_classes(releases["reward"], settings.high_reward)
    method, methods = _method_classes(releases["method"], settings.reference_method)
    columns = {
        "released": fishery.day(releases["date"]),
        "area": area,
        "length": releases["length_mm"].fillna(0).to_numpy(dtype=float),
        "sex": releases["sex"].to_numpy(),
        "growth_group": group,
        "reward": reward,
        "method": method,
        "double": releases["tag2"].notna().to_numpy(),
    }
    labels = [group_label(**{name: row[name] for name in by}) for _, row in examples.iterrows()]
    return pd.DataFrame(columns, index=releases["animal"].to_numpy()), labels, rewards, methods


def _method_classes(methods: pd.Series, reference: str | None) -> tuple[np.ndarray, list[str]]:
    """The reference method comes first: by default, the commonest."""
    methods = methods.astype(object).fillna("not recorded")
    names = list(methods.value_counts().sort_index().sort_values(ascending=False, kind="stable").index)
    if reference is not None:
        if reference not in names:
            refuse("reference_method", f"no release has the method '{reference}'. {suggest(reference, names)}")
        names.sort(key=lambda name: name != reference)
    return pd.Index(names).get_indexer(methods), names


def _events(recaptures: pd.DataFrame, animals: pd.DataFrame, fishery: Fishery) -> pd.DataFrame:
    """Return the recaptures in order of time, beside their releases. `area` is the release's, `found_area` theirs."""
    kept = ["animal", "row", "tag", "source", "fate", "lat", "depth_m"]
    events = recaptures[kept].assign(
        time=fishery.day(recaptures["date"]), new_length=recaptures["length_mm"], found_area=recaptures["area"]
    )
    return events.join(animals, on="animal", how="inner").sort_values("time", kind="stable", ignore_index=True)


def _place_returns(
    found: pd.DataFrame, fishery: Fishery, routes: Routes, settings: Settings, end: float
) -> tuple[pd.DataFrame, np.ndarray, pd.DataFrame]:
    """Give each return its last spell. An impossible place, or failing that time, is taken as unknown."""
    time, released = found["time"].to_numpy(), found["released"].to_numpy()
    period, mixed = fishery.period(time), released + settings.mixing_months * DAYS_PER_MONTH
    opens = np.maximum(fishery.edges[period], np.where(time < mixed, released, mixed))
    closes = np.minimum(fishery.edges[period + 1], np.where(time < mixed, mixed, np.inf)).clip(max=end)
    by_observer = (found["source"] == "observer").to_numpy() & fishery.observed.any()
    observed, unobserved, _ = fishery.effort_between(opens[:, None], closes[:, None], np.arange(len(fishery.areas)))
    possible = (np.where(by_observer[:, None], observed, unobserved) > 0) & routes.reachable(found)
    stated = routes.locate(found) & possible
    placed, timed = stated.any(axis=1), possible.any(axis=1)
    areas = np.where(placed[:, None], stated, possible)
    located = placed & (routes.locate(found).sum(axis=1) == 1)
    returns = found.assign(end=closes, by_observer=by_observer, located=located)
    fault = np.where(timed, "area", "time")
    unexplained = found.assign(fault=fault)[~placed][["row", "tag", "fault", "area", "found_area"]]
    return returns[timed], areas[timed], unexplained


def _fates(animals: pd.DataFrame, returns: pd.DataFrame, found: pd.DataFrame, others: pd.DataFrame) -> np.ndarray:
    killed = others[(others["source"] == "survey") & (others["fate"] == "kept")]
    among = [animals.index.isin(events["animal"]) for events in (returns, found, killed)]
    return np.select(among, ["reported", "untimed", "removed"], "unseen")


def _sightings(others: pd.DataFrame, routes: Routes) -> tuple[pd.DataFrame, np.ndarray]:
    """Keep each animal's first recapture outside the fishery, where it tells between areas that it could reach."""
    first = others.drop_duplicates("animal")
    reachable = routes.reachable(first)
    areas = routes.locate(first) & reachable
    telling = areas.any(axis=1) & (areas != reachable).any(axis=1)
    return first[telling], areas[telling]


def _measured(events: pd.DataFrame) -> pd.DataFrame:
    """Keep one length an animal, the first: later ones are not independent of it."""
    first = events[events["new_length"].notna() & (events["length"] > 0)].drop_duplicates("animal")
    return first.assign(months=(first["time"] - first["released"]) / DAYS_PER_MONTH)
