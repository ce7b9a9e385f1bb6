"""Recapture rates of field releases made before and after the moult, and their decline over later seasons."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ...inference.verdicts import judge
from ...results import Check, Estimate, group_label, results_frame
from ..result import Result
from .inputs import SEASONS, TIMINGS
from .shares import Difference, difference, share

_FEWEST_RECAPTURES = 10


@dataclass(frozen=True, eq=False)
class Field(Result):
    """`counts` has one row a release."""

    title = "Field recapture rates"

    counts: pd.DataFrame
    level: float = 0.95

    @property
    def fished(self) -> pd.DataFrame:
        """The releases whose first season has been fished."""
        return self.counts[self.counts["season_1"].notna()]

    @cached_property
    def first_season(self) -> list[Estimate]:
        """Each release's recapture rate, unadjusted."""
        return [
            share("recapture_rate", group_label(year=r.year, timing=r.timing), r.season_1, r.released, self.level)
            for r in self.counts.itertuples()
        ]

    @cached_property
    def pairs(self) -> dict[str, tuple[int, int]]:
        """For each year with both timings, the places in `counts` of its releases before and after the moult."""
        fished = {(r.year, r.timing): i for i, r in enumerate(self.counts.itertuples()) if pd.notna(r.season_1)}
        years = [year for year, timing in fished if timing == "before" and (year, "after") in fished]
        return {year: (fished[year, "before"], fished[year, "after"]) for year in years}

    @cached_property
    def tests(self) -> dict[str, Difference]:
        """By year, whether the unadjusted rates differ between the timings."""
        caught, released = self.counts["season_1"].to_numpy(), self.counts["released"].to_numpy()
        return {
            year: difference(group_label(year=year), (caught[i], caught[j]), (released[i], released[j]))
            for year, (i, j) in self.pairs.items()
        }

    @cached_property
    def decline(self) -> pd.DataFrame:
        """By timing and season at large, recaptures among the animals not yet recaptured, over the years fished."""
        rows = []
        for timing in TIMINGS:
            releases = self.counts[self.counts["timing"] == timing]
            for season, name in enumerate(SEASONS, start=1):
                fished = releases[releases[name].notna()]
                if len(fished):
                    caught = int(fished[name].sum())
                    left = int(fished["released"].sum() - fished[SEASONS[: season - 1]].to_numpy().sum())
                    group = group_label(timing=timing, season=season)
                    rows.append(
                        (timing, season, left, caught, share("recapture_rate", group, caught, left, self.level))
                    )
        return pd.DataFrame(rows, columns=["timing", "season", "not_yet_recaptured", "recaptured", "rate"])

    def estimates(self) -> pd.DataFrame:
        """Return the rates and the tests as result rows."""
        tests = [row for test in self.tests.values() for row in test.rows()]
        return results_frame([*self.first_season, *self.decline["rate"], *tests])

    def checks(self) -> list[Check]:
        """Warn when a release's rate rests on few recaptures."""
        if self.counts.empty:
            return []
        fewest = int(self.fished["season_1"].min()) if len(self.fished) else 0
        name, threshold = "First-season recaptures, for the release with fewest", f"at least {_FEWEST_RECAPTURES}"
        remedy = "Read the intervals, not the estimates, or pool years."
        return [judge(name, fewest, threshold, fewest >= _FEWEST_RECAPTURES, remedy)]


def field_rates(counts: pd.DataFrame, level: float = 0.95) -> Field:
    """Summarise the counts of `field_counts`."""
    return Field(counts, level)
