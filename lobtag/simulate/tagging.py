"""The animals tagged and released, with what becomes of their tags."""

from dataclasses import dataclass

import numpy as np

from .config import SEXES, FisheryConfig
from .fleet import SURVEY_DAYS, SURVEY_MONTH
from .grounds import area_sizes, sites

YEAR_DAYS = 365.25
# Each year's tagging trips: month, first and last day, share of the releases, share of them under the legal size.
_TRIPS = np.array(
    [(1, 2, 15, 0.30, 0.30), (3, 5, 25, 0.09, 0.12), (8, 5, 25, 0.09, 0.12), (SURVEY_MONTH, *SURVEY_DAYS, 0.52, 0.02)]
)
_JUVENILES = 0.25  # share of undersized animals that are far below the legal size
_TAGGERS = 4


@dataclass(frozen=True)
class Animals:
    """One element an animal, in order of release. Times are days from the start of the study."""

    released: np.ndarray
    on_survey: np.ndarray
    sex: np.ndarray
    length: np.ndarray
    area: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    depth: np.ndarray
    tagger: np.ndarray
    caged: np.ndarray
    double_tagged: np.ndarray
    marked: np.ndarray
    reward: np.ndarray
    incentive: np.ndarray  # share of otherwise unreported captures that the reward brings in
    vigour: np.ndarray  # growth as a multiple of that expected
    survived: np.ndarray
    tags_lost: np.ndarray  # when each of two tags is lost; a tag never fitted is lost at release
    protected: np.ndarray  # always put back


def tag_animals(config: FisheryConfig, rng: np.random.Generator) -> Animals:
    """Draw the animals of every tagging trip."""
    n = round(config.scale * config.releases)
    trips = _trips(config)
    released, trip = _release_times(config, trips, n, rng)
    by_area = area_sizes(config.areas) * config.by_area("releases")
    area = rng.choice(config.areas, n, p=by_area / by_area.sum())
    lat, lon, depth = sites(area, rng)
    caged = rng.random(n) < config.caged
    # An animal is in at most one experiment: 0 none, 1 double tag, 2 mark, then each reward.
    amounts, shares, incentives = np.array([(0, config.double_tagged, 0), (0, config.marked, 0), *config.rewards]).T
    experiment = (np.searchsorted(np.cumsum(shares), rng.random(n), side="right") + 1) % (len(shares) + 1)
    sex, standard = rng.integers(2, size=n), np.array(config.standard_rewards)
    year = np.searchsorted([config.day(season, 1) for season in range(1, len(standard))], released)
    reward = np.append(0, amounts)[experiment]
    return Animals(
        released=released,
        on_survey=(trips[trip, 0] == SURVEY_MONTH) & (not config.tagging_months),
        sex=sex,
        length=_lengths(config, rng.random(n) < trips[trip, 4], rng),
        area=area,
        lat=lat,
        lon=lon,
        depth=depth,
        tagger=rng.integers(_TAGGERS, size=n),
        caged=caged,
        double_tagged=experiment == 1,
        marked=experiment == 2,
        reward=np.where(reward > 0, reward, standard[year]),
        incentive=np.append(0, incentives)[experiment],
        vigour=np.maximum(rng.normal(1, config.growth_variation, n), 0),
        survived=rng.random(n) < (1 - config.tag_mortality) * np.where(caged, config.cage_survival, 1),
        tags_lost=released[:, None] + _tag_lives(config, experiment == 1, rng),
        protected=(sex == SEXES.index("F")) & (rng.random(n) < config.protected_females),
    )


def _trips(config: FisheryConfig) -> np.ndarray:
    months = config.tagging_months
    trips = np.array([(month, 2, 15, 1 / len(months), 0.12) for month in months]) if months else _TRIPS.copy()
    if config.undersized is not None:
        trips[:, 4] = config.undersized
    return trips


def _release_times(
    config: FisheryConfig, trips: np.ndarray, n: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    season = rng.integers(config.release_years, size=n)
    trip = rng.choice(len(trips), n, p=trips[:, 3])
    month, first, last = trips[:, :3].astype(int).T
    month_starts = np.array([[config.day(s, int(m)) for m in month] for s in range(config.release_years)])
    noon = month_starts[season, trip] + rng.integers(first[trip], last[trip] + 1) - 0.5
    order = np.argsort(noon, kind="stable")
    return noon[order], trip[order]


def _lengths(config: FisheryConfig, undersized: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    n = len(undersized)
    shortfall = np.where(rng.random(n) < _JUVENILES, rng.uniform(10, 36, n), rng.uniform(0.1, 10, n))
    return np.round(config.legal_size_mm + np.where(undersized, -shortfall, rng.gamma(1.3, 8.0, n)), 1)


def _tag_lives(config: FisheryConfig, double_tagged: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    n = len(double_tagged)
    lives = rng.exponential(YEAR_DAYS / max(config.shedding_rate, 1e-12), (n, 2))
    lives[rng.random((n, 2)) >= config.initial_retention] = 0
    together = rng.random(n) < config.lost_together
    lives[together, 1] = lives[together, 0]
    lives[~double_tagged, 1] = 0
    return lives
