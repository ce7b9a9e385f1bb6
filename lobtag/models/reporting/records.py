"""The tables that the three routes draw on."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pandas as pd

from ...tables.accounts import set_aside_from, with_set_aside

if TYPE_CHECKING:
    from ...tables import Dataset, Linked


@dataclass(frozen=True)
class Records:
    """Each is None unless the study has it and a route can use it."""

    planted: pd.DataFrame | None
    linked: "Linked | None"
    effort: pd.DataFrame | None

    @property
    def releases(self) -> pd.DataFrame | None:
        """The linked releases."""
        return self.linked.releases if self.linked else None

    @property
    def recaptures(self) -> pd.DataFrame | None:
        """The linked recaptures."""
        return self.linked.recaptures if self.linked else None


def gather(data: "Dataset", season_start: str = "01-01") -> Records:
    """Fetch planted tags, and the tag records if there are observers' trips or reward tags to compare."""
    planted = data.table("planted") if data.has("planted") else None
    if not (data.has("releases") and data.has("recaptures")):
        return Records(planted, None, None)
    observed = data.has("effort") and (data.table("effort")["source"] == "observer").any()
    if not observed and not (data.table("releases")["reward"] > 0).any():
        return Records(planted, None, None)
    linked = _with_known_rewards(data, data.linked(release_needs=["date"], recapture_needs=["date", "source"]))
    return Records(planted, linked, data.periods("effort", season_start) if observed else None)


def _with_known_rewards(data: "Dataset", linked: "Linked") -> "Linked":
    """Set aside animals whose reward could not be read: a blank is a standard tag, but these might be anything."""
    faults = data.read("releases").faults
    unknown = faults.loc[faults["column"] == "reward", "position"]
    usage, kept, listed = linked.usage, {}, [linked.set_aside]
    for name, frame in (("releases", linked.releases), ("recaptures", linked.recaptures)):
        lost = frame["animal"].isin(unknown)
        kept[name] = frame[~lost]
        usage = with_set_aside(usage, {name: lost.sum()})
        listed.append(set_aside_from(data.source(name), frame[lost], "the reward is unreadable"))
    set_aside = pd.concat(listed, ignore_index=True)
    return replace(linked, releases=kept["releases"], recaptures=kept["recaptures"], usage=usage, set_aside=set_aside)
