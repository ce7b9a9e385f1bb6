"""What people write down: the releases, the captures that get reported, and the tally of marked animals."""

from functools import lru_cache

import numpy as np
import pandas as pd

from .config import SEXES, FisheryConfig
from .grounds import sites, wander
from .lives import COMMERCIAL, OBSERVER, RECREATIONAL, SOURCES, SURVEY
from .tagging import YEAR_DAYS, Animals

_MEDIAN_WANDER_KM = 1.0
_WANDER_LOG_SD = 0.7


def release_table(animals: Animals, config: FisheryConfig) -> pd.DataFrame:
    """Return the `releases` table."""
    everyone = np.arange(len(animals.released))
    return pd.DataFrame(
        {
            "tag": _numbers("A", everyone),
            "date": config.dates(animals.released),
            "sex": np.array(SEXES)[animals.sex],
            "length_mm": animals.length,
            "area": _areas(animals.area),
            "lat": animals.lat.round(4),
            "lon": animals.lon.round(4),
            "depth_m": animals.depth.round().astype(int),
            "tag2": pd.Series(_numbers("B", everyone[animals.double_tagged]), everyone[animals.double_tagged], "str"),
            "second_mark": _yes_no(animals.marked),
            "reward": animals.reward,
            "method": np.where(animals.caged, "cage", "surface"),
            "tagger": _numbers("T", animals.tagger, digits=1),
        },
        index=pd.RangeIndex(len(everyone)),
    )


def reported(captures: pd.DataFrame, animals: Animals, config: FisheryConfig, rng: np.random.Generator) -> pd.DataFrame:
    """Return the captures that come to light. Tags stay in animals that are thrown back, reported or not."""
    who = captures["animal"].to_numpy()
    present = _tags_present(captures, animals)
    standard = config.reporting_by_season[captures["season"]]
    chance = np.where(captures["source"] == COMMERCIAL, standard + (1 - standard) * animals.incentive[who], 1.0)
    chance = chance * np.where((captures["source"] == COMMERCIAL) & ~captures["kept"], config.put_back_reporting, 1.0)
    seen = captures.assign(first_tag=present[:, 0], tags=present.sum(axis=1), day=np.floor(captures["time"]))
    seen = seen[present.any(axis=1) & (rng.random(len(who)) < chance)]
    # An animal has one row a day: the last, which tells its fate.
    return seen.drop_duplicates(["animal", "day"], keep="last").reset_index(drop=True)


def recapture_table(
    seen: pd.DataFrame, animals: Animals, config: FisheryConfig, rng: np.random.Generator
) -> pd.DataFrame:
    """Return the `recaptures` table."""
    who, n = seen["animal"].to_numpy(), len(seen)
    by_fisher = seen["source"].isin([COMMERCIAL, RECREATIONAL]).to_numpy()
    lat, lon = _positions(seen, animals, config, rng)
    table = pd.DataFrame(
        {
            "tag": np.where(seen["first_tag"], _numbers("A", who), _numbers("B", who)),
            "date": config.dates(seen["time"].to_numpy()),
            "sex": np.array(SEXES)[animals.sex[who]],
            "length_mm": rng.normal(seen["length"], config.measurement_sd_mm).round(1),
            "area": _areas(seen["area"].to_numpy()),
            "lat": lat.round(4),
            "lon": lon.round(4),
            "source": np.array(SOURCES)[seen["source"]],
            "fate": np.where(seen["kept"], "kept", "released"),
            "tags_present": seen["tags"],
            "mark_present": pd.Series(_yes_no(animals.marked[who])).mask(by_fisher),
        }
    )
    table.loc[by_fisher & (rng.random(n) < config.unmeasured), "length_mm"] = np.nan
    table.loc[by_fisher & (rng.random(n) < config.unlocated), ["area", "lat", "lon"]] = np.nan
    return table


def mark_table(captures: pd.DataFrame, animals: Animals, config: FisheryConfig) -> pd.DataFrame:
    """Return the tag-mark trial as a `double_tags` table, from each marked animal's first capture by staff.

    An animal that lost its tag has no number, so cannot be in `recaptures`. Its mark is taken to date its release.
    """
    checked = captures[animals.marked[captures["animal"]] & captures["source"].isin([OBSERVER, SURVEY])]
    checked = checked.drop_duplicates("animal")
    who, tagged = checked["animal"].to_numpy(), _tags_present(checked, animals)[:, 0]
    months = (checked["time"].to_numpy() - animals.released[who]) * 12 / YEAR_DAYS
    keys = {
        "date": config.dates(np.array([config.day(season, 12, 31) for season in range(config.years)]))[
            checked["season"]
        ],
        "sex": np.array(SEXES)[animals.sex[who]],
        "liberty_months": np.floor(months) + 0.5,
    }
    counts = pd.DataFrame({**keys, "both": tagged, "one": ~tagged}).groupby(list(keys), as_index=False).sum()
    return counts.assign(design="tag-mark", trial="Pleopod mark")


def _tags_present(captures: pd.DataFrame, animals: Animals) -> np.ndarray:
    return animals.tags_lost[captures["animal"]] > captures["time"].to_numpy()[:, None]


def _positions(
    seen: pd.DataFrame, animals: Animals, config: FisheryConfig, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return positions near the release site or, for a migrant, anywhere in its new area."""
    who, area = seen["animal"].to_numpy(), seen["area"].to_numpy()
    km = rng.lognormal(np.log(_MEDIAN_WANDER_KM), _WANDER_LOG_SD, len(who))
    lat, lon = wander(
        animals.lat[who], animals.lon[who], km * np.where(animals.caged[who], config.cage_distance, 1), rng
    )
    far_lat, far_lon, _ = sites(area, rng)
    migrant = area != animals.area[who]
    return np.where(migrant, far_lat, lat), np.where(migrant, far_lon, lon)


def _numbers(prefix: str, index: np.ndarray, digits: int = 6) -> np.ndarray:
    return _every_number(prefix, 1 << int(index.max(initial=0)).bit_length(), digits)[index]


@lru_cache(maxsize=8)
def _every_number(prefix: str, count: int, digits: int) -> np.ndarray:
    """Writing the tags out is slow, so replicates share them."""
    return np.array([f"{prefix}{number:0{digits}}" for number in range(1, count + 1)], dtype=object)


def _areas(index: np.ndarray) -> np.ndarray:
    return _numbers("", np.arange(index.max(initial=0) + 1), digits=1)[index]


def _yes_no(flags: np.ndarray) -> np.ndarray:
    return np.where(flags, "yes", "no")
