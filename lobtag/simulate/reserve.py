"""Annual surveys of an unfished reserve, as in Kordjazi et al. (2018), animal by animal."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

_FIRST_SURVEY = np.datetime64("2001-01", "M")
_SURVEY_DAYS = 7


@dataclass(frozen=True)
class ReserveConfig:
    """A steady population in which every untagged animal caught is tagged."""

    population: int = 2000
    surveys: int = 12
    survival: float = 0.85  # from one survey to the next; recruits replace the dead
    capture: float = 0.34  # the mean chance of being caught on a survey
    tag_mortality: float = 0.35
    # Assumptions to break.
    capture_spread: float = 0.0  # half the animals are this much more catchable, as a share, and half this much less
    mortality_spread: float = 0.0  # each survey's tagging mortality is up to this far from the mean


def simulate_reserve(config: ReserveConfig | None = None, seed: int = 1) -> dict[str, pd.DataFrame]:
    """Return `releases`, `recaptures` and `surveys` tables."""
    config, rng = config or ReserveConfig(), np.random.default_rng(seed)
    n = config.population
    starts = (_FIRST_SURVEY + 12 * np.arange(config.surveys)).astype("datetime64[us]")
    # Each place in the population is handed on to a recruit like the animal that left it.
    sex, length = rng.choice(["F", "M"], n), rng.normal(115, 14, n).round()
    catchability = config.capture * (1 + config.capture_spread * rng.choice([-1, 1], n))
    tag, issued = np.zeros(n, dtype=int), 0
    # The tag that each place was given, or was found with, on each survey.
    given, found = np.zeros((2, config.surveys, n), dtype=int)
    for survey in range(config.surveys):
        caught = rng.random(n) < catchability
        found[survey], new = tag * caught, caught & (tag == 0)
        tag[new] = given[survey, new] = issued + 1 + np.arange(new.sum())
        issued += new.sum()
        mortality = config.tag_mortality + config.mortality_spread * rng.uniform(-1, 1)
        tag[(new & (rng.random(n) < mortality)) | (rng.random(n) >= config.survival)] = 0
    (tagged_on, place), (found_on, _) = given.nonzero(), found.nonzero()
    releases = {
        "tag": given[given > 0].astype(str),
        "date": starts[tagged_on],
        "sex": sex[place],
        "length_mm": length[place],
    }
    recaptures = {"tag": found[found > 0].astype(str), "date": starts[found_on], "source": "survey", "fate": "released"}
    surveys = {
        "survey": [f"Jan {start.item().year}" for start in starts],
        "start": starts,
        "end": starts + np.timedelta64(_SURVEY_DAYS - 1, "D"),
    }
    return {
        "releases": pd.DataFrame(releases),
        "recaptures": pd.DataFrame(recaptures),
        "surveys": pd.DataFrame(surveys),
    }
