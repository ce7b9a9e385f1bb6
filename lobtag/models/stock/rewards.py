"""Which tags are standard, and which carry a reward high enough to bring them back."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...inference.verdicts import judge
from ...results import Check
from .stated import ASSUMED, READ, STATED, Fact, concern, named

STANDARD, HIGH = 0, 1  # reward classes; those between follow
WELL_ABOVE = 3  # times the standard reward
_MOST_MIDDLE_REWARDS = 4
_SLACK_DAYS = np.array([-20, 20])
_TOGETHER = 0.2  # the share of a reward's tags that must have gone out among lesser ones


@dataclass(frozen=True)
class Rewards:
    """The `standard` amounts, in order of value, those in the `middle`, and the least that is `high`."""

    standard: tuple[float, ...] = (0.0,)
    middle: tuple[float, ...] = ()
    high: float = np.inf
    stated: bool = False

    @classmethod
    def of(cls, releases: pd.DataFrame, high_reward: float | None) -> "Rewards":
        """A blank is no reward. The least is standard, and so is one that took its place instead of running beside it.

        Unless told otherwise, the greatest of the rest is high.
        """
        amounts, days = (
            releases["reward"].fillna(0).to_numpy(float),
            releases["date"].to_numpy("datetime64[D]").astype(int),
        )
        standard: list[float] = []
        others: list[float] = []
        for amount in np.unique(amounts[amounts < (high_reward or np.inf)]).tolist():
            together = [
                np.mean((days[amounts == amount] >= first) & (days[amounts == amount] <= last))
                for first, last in (
                    np.quantile(days[amounts == lesser], [0.005, 0.995]) + _SLACK_DAYS for lesser in standard
                )
            ]
            (others if max(together, default=0) >= _TOGETHER else standard).append(amount)
        high = high_reward or (others.pop() if others else np.inf)
        return cls(
            tuple(standard) or (0.0,), tuple(others), high if (amounts >= high).any() else np.inf, bool(high_reward)
        )

    @property
    def credible(self) -> bool:
        """Whether the high reward could stand for full reporting, should nothing else give the rate."""
        lesser = [amount for amount in self.standard if amount < self.high]
        return self.high < np.inf and (self.stated or self.high >= WELL_ABOVE * max(lesser, default=0))

    @property
    def names(self) -> list[str]:
        """The name of each class."""
        middle = [f"{amount:g}" for amount in self.middle]
        middle = [f"{middle[0]} to {middle[-1]}"] if len(middle) > _MOST_MIDDLE_REWARDS else middle
        return [f"{self.standard[0]:g}", f"{self.high:g} or more", *middle]

    def classes(self, rewards: pd.Series) -> np.ndarray:
        """Return each tag's class."""
        amounts = rewards.fillna(0).to_numpy(float)
        middle = HIGH + 1 + np.searchsorted(self.middle, amounts) * (len(self.middle) <= _MOST_MIDDLE_REWARDS)
        high = (amounts >= self.high) & ~np.isin(amounts, self.standard)
        return np.select([high, np.isin(amounts, self.middle)], [HIGH, middle], STANDARD)

    def facts(self, high_reporting: float | None) -> list[Fact]:
        """Say which rewards were taken as what. `high_reporting` is None if high ones have their own rate."""
        if self.high == np.inf and len(self.standard) == 1 and not self.middle:
            return []
        amounts = named(f"{amount:g}" if amount else "no reward" for amount in self.standard)
        words = [f"standard: {amounts}" + ", which replaced each other, reported alike" * (len(self.standard) > 1)]
        own = [*self.middle, *([self.high] if high_reporting is None and self.high < np.inf else [])]
        words += [f"of unknown reporting: {named(f'{amount:g}' for amount in own)}"] if own else []
        if taken := high_reporting is not None and self.high < np.inf:
            words.append(f"{high_reporting:.0%} reported: {self.high:g} or more")
        guessed = len(self.standard) > 1 or (taken and not self.stated)
        return [Fact("Rewards", "; ".join(words), ASSUMED if guessed else STATED if self.stated else READ)]

    def checks(self, high_reporting: float | None) -> list[Check]:
        """Flag a reporting rate that rests on a guess about rewards."""
        found = []
        if high_reporting is not None and self.high < np.inf and not self.stated:
            remedy = (
                f"Tags worth {self.high:g} are taken to be always reported, only because that is the greatest reward. "
                "If some are not, the harvest rate is too low in proportion. Confirm it with "
                f"high_reward = {self.high:g} under [common], or state `reporting`."
            )
            found.append(judge("The high reward is stated", "no", "yes", False, remedy, grave=not self.credible))
        if self.standard[-1] >= WELL_ABOVE * self.standard[0] and len(self.standard) > 1:
            remedy = (
                f"The reward changed between {self.standard[0]:g} and {self.standard[-1]:g}, and both are taken to be "
                "reported alike. If the larger brings in more, the harvest rate is too high where its tags "
                "prevail. Measure reporting again, or shorten the study with first_season."
            )
            found.append(judge("The standard reward is steady", "no", "yes", False, remedy))
        return [concern(check) for check in found]
