"""Each released animal's life in continuous time: it grows, migrates, is caught, is thrown back and dies.

Time is cut into spells within which effort is constant. In a spell every animal waits for the first of its competing
events, and those still alive wait again until the spell ends.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from .config import STEP_MONTHS, STEP_OF_MONTH, FisheryConfig, Move
from .fleet import capture_rates, survey_windows
from .tagging import YEAR_DAYS, Animals

SOURCES = ("commercial", "observer", "survey", "recreational")
COMMERCIAL, OBSERVER, SURVEY, RECREATIONAL, _DEATH, _FIRST_MOVE = range(6)
_MONTH_DAYS = YEAR_DAYS / 12


@dataclass(frozen=True)
class _Spell:
    start: float
    end: float
    season: int
    month: int
    capture: np.ndarray  # per day, by area and fleet
    survey: float  # per day
    step_days: int


def live(animals: Animals, config: FisheryConfig, rng: np.random.Generator) -> pd.DataFrame:
    """Return every capture in order of time, whether or not it was reported or the animal still had a tag."""
    population = _Population(animals, config, rng)
    for spell in _spells(config):
        population.pass_through(spell)
    columns = {name: np.concatenate([batch[name] for batch in population.captures]) for name in population.captures[0]}
    return pd.DataFrame(columns).sort_values("time", kind="stable", ignore_index=True)


def _spells(config: FisheryConfig) -> list[_Spell]:
    captures, spells = capture_rates(config), []
    step_edges = [*STEP_MONTHS, 13]
    for season, (opens, closes) in enumerate(survey_windows(config)):
        survey = -np.log1p(-config.survey_capture) / (closes - opens)
        for month, step in enumerate(STEP_OF_MONTH, start=1):
            first, last = config.day(season, month), config.day(season, month + 1)
            step_days = config.day(season, step_edges[step + 1]) - config.day(season, step_edges[step])
            capture = captures[season, month - 1] / (last - first)
            for start, end in pairwise([first, *(day for day in (opens, closes) if first < day < last), last]):
                spells.append(_Spell(start, end, season, month, capture, survey * (start == opens), step_days))
    return spells


class _Population:
    """The changing state of the released animals."""

    def __init__(self, animals: Animals, config: FisheryConfig, rng: np.random.Generator) -> None:
        self.animals, self.config, self.rng = animals, config, rng
        self.alive = animals.survived.copy()
        self.area = animals.area.copy()
        self.clock = animals.released.copy()
        self.mixed_at = animals.released + config.mixing_months * _MONTH_DAYS
        self.expected_length = animals.length.copy()
        self.growth = np.array([list(vars(growth).values()) for growth in config.growth])[animals.sex].T
        self.captures: list[dict[str, np.ndarray]] = []

    def pass_through(self, spell: _Spell) -> None:
        """Take every animal at large to the end of a spell."""
        at = np.flatnonzero(self.alive & (self.clock < spell.end))
        while True:
            hazards = np.cumsum(self._hazards(at, spell), axis=0)
            with np.errstate(divide="ignore"):
                time = self.clock[at] + self.rng.exponential(size=len(at)) / hazards[-1]
            # An animal's rates change when it has mixed, so it stops there and waits afresh.
            until = np.where(self._unmixed(at), np.minimum(self.mixed_at[at], spell.end), spell.end)
            self._advance(at, np.minimum(time, until))
            struck, hazards = at[time < until], hazards[:, time < until]
            self._befall(struck, (self.rng.random(len(struck)) * hazards[-1] >= hazards).sum(axis=0), spell)
            at = at[self.alive[at] & (self.clock[at] < spell.end)]
            if not len(at):
                return

    def _unmixed(self, at: np.ndarray) -> np.ndarray:
        return self.clock[at] < self.mixed_at[at]

    def _daily_growth(self, at: np.ndarray, length: np.ndarray) -> np.ndarray:
        maximum, minimum, inflection, spread = self.growth[:, at]
        return (minimum + (maximum - minimum) / (1 + np.exp((length - inflection) / spread))) / _MONTH_DAYS

    def _advance(self, at: np.ndarray, time: np.ndarray) -> None:
        length, days = self.expected_length[at], time - self.clock[at]
        halfway = length + self._daily_growth(at, length) * days / 2
        self.expected_length[at] = length + self._daily_growth(at, halfway) * days
        self.clock[at] = time

    def _length(self, at: np.ndarray, expected: np.ndarray) -> np.ndarray:
        return self.animals.length[at] + self.animals.vigour[at] * (expected - self.animals.length[at])

    def _hazards(self, at: np.ndarray, spell: _Spell) -> np.ndarray:
        """Return the daily rate of each event, at the length that an animal has halfway through the time left."""
        config, released, days = self.config, self.animals.released[at], spell.end - self.clock[at]
        expected = self.expected_length[at]
        length = self._length(at, expected + self._daily_growth(at, expected) * days / 2)
        legal = length >= config.legal_size(spell.season)
        fished = np.where(legal, 1.0, config.undersized_catchability) * np.where(
            self._unmixed(at), config.unmixed_catchability, 1.0
        )
        dying, angled = config.natural_mortality / YEAR_DAYS, config.recreational * legal
        surveyed = spell.survey * (self.animals.on_survey[at] & (released < spell.start))
        rates = [*(spell.capture.T[:, self.area[at]] * fished), surveyed, dying * angled, dying * (1 - angled)]
        for move in self._moves(spell):
            share = move.share * np.exp(-0.5 * ((length - move.size_mm) / move.spread_mm) ** 2)
            rates.append(-np.log1p(-share) / spell.step_days * (self.area[at] == move.origin - 1))
        return np.array(rates)

    def _moves(self, spell: _Spell) -> list[Move]:
        return [move for move in self.config.active_moves if move.month == STEP_MONTHS[STEP_OF_MONTH[spell.month - 1]]]

    def _befall(self, at: np.ndarray, event: np.ndarray, spell: _Spell) -> None:
        for index, move in enumerate(self._moves(spell), start=_FIRST_MOVE):
            self.area[at[event == index]] = move.destination - 1
        config, length = self.config, self._length(at, self.expected_length[at])
        landed = self.rng.random(len(at)) < config.retained * config.by_season("retained")[spell.season]
        landed &= (event <= OBSERVER) & ~self.animals.protected[at] & (length <= config.maximum_size_mm)
        if config.undersized_catchability:  # otherwise only legal animals were at risk
            landed &= length >= config.legal_size(spell.season)
        self.alive[at[landed | (event == RECREATIONAL) | (event == _DEATH)]] = False
        caught = at[event < _DEATH]
        self.captures.append(
            {
                "animal": caught,
                "time": self.clock[caught],
                "season": np.full(len(caught), spell.season),
                "source": event[event < _DEATH],
                "kept": ~self.alive[caught],
                "area": self.area[caught],
                "length": self._length(caught, self.expected_length[caught]),
            }
        )
