"""A quick fishery without growth or migration, for studying reporting and release over many replicates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .config import FisheryConfig
from .grounds import area_sizes, sites, wander
from .tagging import YEAR_DAYS

_CAPTURES_PER_YEAR = (0.3, 0.7)  # in the least and the most fished area
_OBSERVER_BIAS = (0.5, 1.5)  # observers favour the most fished areas, which misleads an unstratified ratio
_LIFTS_PER_CAPTURE = 1e6
_RELEASE_DAYS = (10, 75, 225, 290)


@dataclass(frozen=True)
class Returns:
    """Simulated releases and recaptures as they are once linked, and monthly effort with its `start` and `end`."""

    releases: pd.DataFrame
    recaptures: pd.DataFrame
    effort: pd.DataFrame


def simulate_returns(config: FisheryConfig, rng: np.random.Generator) -> Returns:
    """Follow each animal from capture to capture, using the tagging, reporting and cage settings of `config`."""
    capture = config.fishing * np.linspace(*_CAPTURES_PER_YEAR, config.areas)
    observed = np.minimum(config.observer_share * np.linspace(*_OBSERVER_BIAS, config.areas), 1)
    releases = _releases(config, rng)
    animal, day = _captures(releases, capture, config, rng)
    caught = releases.iloc[animal].reset_index(drop=True)
    dates = config.dates(day)
    standard = config.reporting_by_season[dates.astype("datetime64[Y]").astype(int) + 1970 - config.first_year]
    by_observer = rng.random(len(day)) < observed[caught["area"].cat.codes]
    reported = by_observer | (rng.random(len(day)) < standard + (1 - standard) * caught["incentive"])
    km = rng.lognormal(0, 0.7, len(day)) * np.where(caught["method"] == "cage", config.cage_distance, 1)
    lat, lon = wander(caught["lat"].to_numpy(), caught["lon"].to_numpy(), km, rng)
    recaptures = caught[["area", "lat", "lon", "reward"]].add_prefix("release_")
    recaptures = recaptures.assign(
        animal=animal, date=dates, area=caught["area"], lat=lat, lon=lon,
        source=pd.Categorical.from_codes(by_observer.astype(int), ["commercial", "observer"]),
    )  # fmt: skip
    hidden = ["day", "incentive"]
    return Returns(releases.drop(columns=hidden), recaptures[reported], _effort(capture, observed, config))


def _releases(config: FisheryConfig, rng: np.random.Generator) -> pd.DataFrame:
    n = round(config.scale * config.releases)
    day = np.round(rng.integers(config.release_years, size=n) * YEAR_DAYS) + rng.choice(_RELEASE_DAYS, n)
    area = rng.choice(config.areas, n, p=area_sizes(config.areas))
    lat, lon, depth = sites(area, rng)
    amounts, shares, incentives = np.array([*config.rewards, (0, 0, 0)], dtype=float).T
    kind = np.searchsorted(np.cumsum(shares[:-1]), rng.random(n))
    return pd.DataFrame(
        {
            "animal": np.arange(n),
            "day": day,
            "date": config.dates(day),
            "area": pd.Categorical.from_codes(area, _area_names(config)),
            "lat": lat,
            "lon": lon,
            "depth_m": depth,
            "reward": amounts[kind],
            "incentive": incentives[kind],
            "method": pd.Categorical.from_codes((rng.random(n) >= config.caged).astype(int), ["cage", "surface"]),
        }
    )


def _captures(
    releases: pd.DataFrame, capture: np.ndarray, config: FisheryConfig, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the animal and day of every capture of a tagged animal, each animal's in order."""
    n, day = len(releases), releases["day"].to_numpy(copy=True)
    surviving = (1 - config.tag_mortality) * np.where(releases["method"] == "cage", config.cage_survival, 1)
    gone = day + rng.exponential(YEAR_DAYS / (config.natural_mortality + config.shedding_rate), n)
    gone, wait = np.minimum(gone, config.day(config.years, 1)), YEAR_DAYS / capture[releases["area"].cat.codes]
    at, animals, days = np.flatnonzero(rng.random(n) < surviving * config.initial_retention), [], []
    while len(at):
        day[at] += rng.exponential(wait[at])
        at = at[day[at] < gone[at]]
        animals.append(at)
        days.append(day[at])
        at = at[rng.random(len(at)) >= config.retained]
    return np.concatenate(animals), np.concatenate(days)


def _effort(capture: np.ndarray, observed: np.ndarray, config: FisheryConfig) -> pd.DataFrame:
    edges = (np.datetime64(f"{config.first_year}-01") + np.arange(12 * config.years + 1)).astype("datetime64[us]")
    fleet, area, month = np.indices((2, config.areas, len(edges) - 1)).reshape(3, -1)
    years = np.diff(edges)[month] / np.timedelta64(1, "D") / YEAR_DAYS
    lifts = _LIFTS_PER_CAPTURE * years * capture[area] * np.where(fleet, observed[area], 1 - observed[area])
    source, names = np.where(fleet, "observer", "commercial"), np.array(_area_names(config))[area]
    return pd.DataFrame(
        {"start": edges[month], "end": edges[month + 1], "area": names, "source": source, "pot_lifts": lifts}
    )


def _area_names(config: FisheryConfig) -> list[str]:
    return [str(area + 1) for area in range(config.areas)]
