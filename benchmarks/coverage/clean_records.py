"""A simulated fishery's tables without the reading and the audit, which would take half of each replicate's time."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from lobtag.simulate import FisheryConfig, SimulatedFishery, fleet
from lobtag.tables import Dataset, Linked, from_frames
from lobtag.tables.accounts import SET_ASIDE_COLUMNS, usage_of
from lobtag.tables.table import Table, fault_frame

_RELEASES = ["tag", "date", "sex", "length_mm", "area", "tag2", "second_mark", "reward"]
_RECAPTURES = ["tag", "date", "length_mm", "area", "source", "fate", "tags_present", "mark_present"]


@cache
def _not_random(config: FisheryConfig) -> Dataset:
    makers = {"effort": fleet.effort_table, "catch": fleet.catch_table, "surveys": fleet.survey_table}
    return from_frames({name: make(config) for name, make in makers.items()})


def _link(fishery: SimulatedFishery) -> Linked:
    """An animal's place among the releases is given by the digits of either of its tags."""
    releases, recaptures = fishery.tables["releases"][_RELEASES], fishery.tables["recaptures"][_RECAPTURES]
    releases = releases.assign(second_mark=releases["second_mark"] == "yes", row=releases.index + 2)
    recaptures = recaptures.assign(
        animal=[int(tag[1:]) - 1 for tag in recaptures["tag"].tolist()],
        mark_present=recaptures["mark_present"].map({"yes": True, "no": False}).astype("boolean"),
        row=recaptures.index + 2,
    ).sort_values(["animal", "date"], kind="stable", ignore_index=True)
    own = releases.iloc[recaptures["animal"]].add_prefix("release_").reset_index(drop=True)
    recaptures = recaptures.join(own).assign(
        occasion=recaptures.groupby("animal").cumcount() + 1,
        liberty_days=(recaptures["date"] - own["release_date"]).dt.days.astype(float),
    )
    sizes = {"releases": len(releases), "recaptures": len(recaptures)}
    usage = pd.concat([usage_of(name, rows, rows) for name, rows in sizes.items()], ignore_index=True)
    none_aside = pd.DataFrame(columns=SET_ASIDE_COLUMNS)
    return Linked(releases.assign(animal=releases.index), recaptures, usage, none_aside, np.zeros(0, int))


class CleanRecords(Dataset):
    """The tables that the Brownie model's chain uses, for a fishery with no planted errors."""

    def __init__(self, fishery: SimulatedFishery) -> None:
        self._linked, fixed = _link(fishery), _not_random(fishery.config)
        tables = {
            "releases": Table(self._linked.releases, fault_frame([])),
            "recaptures": Table(self._linked.recaptures, fault_frame([])),
            "double_tags": from_frames({"double_tags": fishery.tables["double_tags"]}).read("double_tags"),
            **{name: fixed.read(name) for name in fixed.specs},
        }
        super().__init__({name: f"{name}.csv" for name in tables}, Path())
        self._tables.update(tables)

    def linked(
        self, release_needs: Sequence[str] = (), recapture_needs: Sequence[str] = (), first_only: bool = False
    ) -> Linked:
        """Return every record: no link of the chain needs a value that the simulator leaves blank."""
        return self._linked
