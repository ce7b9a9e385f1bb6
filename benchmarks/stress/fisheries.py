"""Draw a simulated fishery at random, with the study.toml that its scientist would write."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from lobtag.simulate import FisheryConfig, SimulatedFishery, simulate_fishery

SOUND = "sound"
_TABLES = ("releases", "recaptures", "effort", "catch")


@dataclass
class Study:
    """A fishery's settings, and what its study states under `common` and for `ibm`."""

    rng: np.random.Generator
    config: FisheryConfig
    common: dict[str, Any]
    ibm: dict[str, Any]
    features: list[str] = field(default_factory=list)

    def does(self, **changes: Any) -> None:
        self.config = replace(self.config, **changes)

    def files(self, **changes: Any) -> None:
        self.does(files=replace(self.config.files, **changes))

    def between(self, low: float, high: float) -> float:
        return round(float(self.rng.uniform(low, high)), 3)

    def month(self, year: int, month: int) -> str:
        """Name a month of a year counted back from the last."""
        return f"{self.config.first_year + self.config.years - 1 - year}-{month:02}"

    def write(self, folder: Path, seed: int, bootstraps: int) -> SimulatedFishery:
        """Simulate the fishery, and write it as a study."""
        fishery = simulate_fishery(self.config, seed)
        files = fishery.write(folder)
        data = {name: files[name] for name in _TABLES if name in files}
        sections = {"brownie": {"bootstraps": bootstraps}} | ({"ibm": self.ibm} if "effort" in data else {})
        about = {"format": 1, "title": "Stress", "origin": "simulated", "seed": seed, "data": data}
        summary = {"summary": {"reference_points": {"limit": 0.5}}}
        (folder / "study.toml").write_text(tomli_w.dumps(about | {"common": self.common} | sections | summary), "utf-8")
        return fishery


def _put_back(study: Study, reporting: float) -> None:
    study.does(retained=study.between(0.4, 0.85), put_back_reporting=reporting)
    study.files(retained_years=0)
    study.common |= {} if reporting else {"retained": study.config.retained}


def _blank_retained(study: Study) -> None:
    study.does(retained=study.between(0.5, 0.85))
    study.files(blank_fates=1.0, retained_years=study.config.years - 1)


def _protected(study: Study) -> None:
    study.does(protected_females=study.between(0.4, 0.9))
    study.files(retained_years=0)


def _observers(study: Study) -> None:
    study.does(observer_share=study.between(0.05, 0.3))
    study.files(observer_effort=False)


def _gaps(study: Study) -> None:
    year, first, count = (int(study.rng.integers(*limits)) for limits in ((0, 3), (1, 9), (2, 6)))
    study.files(effort_gaps=tuple(study.month(year, month) for month in range(first, first + count)))


def _short(study: Study, **files: Any) -> None:
    first = int(study.rng.integers(3, 11))
    study.does(open_months=tuple(range(first, first + int(study.rng.integers(2, 4)))), tagging_months=(first - 1,))
    study.files(**files)


def _maximum(study: Study, stated: bool) -> None:
    study.does(maximum_size_mm=float(study.rng.integers(92, 105)), put_back_reporting=0.0)
    study.common |= {"maximum_size_mm": study.config.maximum_size_mm} if stated else {}


def _catchability(study: Study, multiples: np.ndarray) -> None:
    study.does(catchability_by_season=tuple(multiples * study.config.catchability_by_season))


def _areas(study: Study, fishing: float, releases: float) -> None:
    study.does(areas=2, moves=(), fishing_by_area=(1.3, fishing), releases_by_area=(releases, 1.0))


def _unset(study: Study) -> None:
    study.does(tag_mortality=study.between(0.05, 0.35), shedding_rate=study.between(0.04, 0.17))
    for name in ("initial_retention", "shedding_rate", "tag_mortality"):
        del study.common[name]


def _mortality_unset(study: Study) -> None:
    study.does(natural_mortality=study.between(0.05, 0.4))
    study.ibm.clear()


# A fishery has at most one feature of each group.
GROUPS: list[dict[str, Callable[[Study], None]]] = [
    {
        "Files end mid-season": lambda s: s.files(last_month=s.month(0, int(s.rng.integers(2, 10)))),
        "Last season's returns not all in": lambda s: s.files(late_returns=s.between(0.2, 0.6)),
    },
    {"Mistyped years": lambda s: s.files(mistyped_years=int(s.rng.integers(1, 4)))},
    {
        "Put back and reported": lambda s: _put_back(s, 1.0),
        "Only landed tags reported": lambda s: _put_back(s, 0.0),
        "Blank retained cells": _blank_retained,
        "Protected females": _protected,
        "Maximum size, stated": lambda s: _maximum(s, True),
        "Maximum size, not stated": lambda s: _maximum(s, False),
    },
    {"Undated returns": lambda s: s.files(undated=s.between(0.05, 0.25))},
    {"Observers without effort": _observers},
    {
        "Gaps in the logbooks": _gaps,
        "Short season, yearly totals": lambda s: _short(s, effort="year", catch="year"),
        "Short season, no effort": lambda s: _short(s, effort=None),
        "Season across the new year, not stated": lambda s: s.does(open_months=(12, 1, 2, 3, 4), tagging_months=(11,)),
    },
    {"Reward raised": lambda s: s.does(standard_rewards=(5.0,) * int(s.rng.integers(2, 5)) + (10.0,))},
    {"Undersized animals tagged": lambda s: s.does(undersized=s.between(0.2, 0.6))},
    {
        "Creeping catchability": lambda s: _catchability(s, s.between(1.03, 1.08) ** np.arange(s.config.years)),
        "Warm last year": lambda s: _catchability(s, np.append(np.ones(s.config.years - 1), s.between(1.3, 1.7))),
    },
    {
        "One area tagged": lambda s: _areas(s, s.between(0.3, 0.7), 0.0),
        "Mostly one area tagged": lambda s: _areas(s, s.between(0.3, 0.7), s.between(0.1, 0.3)),
        "Tags in a no-take area": lambda s: _areas(s, 0.0, s.between(0.7, 2)),
    },
    {"Tag inputs not stated": _unset},
    {"Natural mortality not stated": _mortality_unset},
]
FEATURES = {name: (group, make) for group, features in enumerate(GROUPS) for name, make in features.items()}


def draw(seed: int) -> Study:
    """Return a sound and fully specified study for every third seed, and otherwise one with up to three features."""
    rng, years = np.random.default_rng([seed, 0]), 5 + seed % 2
    low, high = np.array([[0.3, 0.9, 0, 0, 0.1], [0.8, 1, 0.15, 0.2, 0.25]])
    names = ("reporting", "initial_retention", "shedding_rate", "tag_mortality", "natural_mortality")
    rates = dict(zip(names, rng.uniform(low, high).round(3).tolist(), strict=True))
    config = FisheryConfig(
        areas=1, years=years, release_years=years, releases=years * int(500 * 10 ** rng.random()), planted=0,
        tagging_months=[(1,), (1, 7), (3,)][rng.integers(3)], undersized=0.0, fishing=float(rng.uniform(0.7, 1.8)),
        retained=1.0, observer_share=0.0, recreational=0.0, double_tagged=0.0, marked=0.0, rewards=(), caged=0.0,
        catchability_by_season=tuple(rng.lognormal(0, 0.07, years)),
        biomass_by_season=tuple(np.exp(rng.normal(0, 0.07, years).cumsum())), **rates,
    )  # fmt: skip
    ibm = {"natural_mortality": rates.pop("natural_mortality")}
    study, groups = Study(rng, config, rates | {"legal_size_mm": config.legal_size_mm}, ibm), set()
    for name in rng.permutation(list(FEATURES))[: rng.integers(1, 4) * (seed % 3 > 0)].tolist():
        group, make = FEATURES[name]
        if group not in groups:
            make(study)
            groups.add(group)
            study.features.append(name)
    return study
