"""The findings about a plan, as rows of results.csv and checks."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf, nan

import numpy as np
import pandas as pd

from ...inference.verdicts import judge
from ...results import Check, Estimate, group_label, results_frame
from ..result import Result
from .assumptions import Plan
from .planning import Planner


@dataclass(frozen=True)
class Design(Result):
    """A plan with what a `Planner` found about it."""

    title = "Study design"

    planner: Planner
    plan: Plan
    needed: pd.DataFrame
    best_buys: pd.DataFrame
    cheapest: Plan | None

    def estimates(self) -> pd.DataFrame:
        """Return the rows of results.csv."""
        level, method = self.planner.level, f"{self.planner.studies:,} simulated studies"
        return results_frame(
            Estimate(
                quantity, value, level=level, method=method if np.isfinite(value) else why, group=group, selected=True
            )
            for quantity, group, value, why in self._figures()
        )

    def _figures(self) -> Iterator[tuple[str, str, float, str]]:
        plans = {"planned": self.plan} | ({"cheapest": self.cheapest} if self.cheapest else {})
        for name, plan in plans.items():
            yield "cost", group_label(plan=name), self.planner.cost(plan), ""
            for lever, amount in plan._asdict().items():
                yield lever, group_label(plan=name), amount, ""
            for quantity, precision in self.planner.precision(plan).replace(inf, nan).items():
                yield f"{quantity}_precision", group_label(plan=name), precision, "not estimable: too many studies fail"
        for row in self.needed.itertuples():
            yield (
                f"{row.lever}_needed",
                group_label(target=row.quantity),
                row.amount,
                "not estimable: no amount tried is enough",
            )

    def checks(self) -> list[Check]:
        """Return the checks on the plan."""
        failed = float(self.planner.errors(self.plan).isna().any(axis=1).mean())
        remedy = "Such studies recapture too few animals to give every estimate. Plan a larger one."
        name = "Share of simulated studies that lack an estimate"
        return [judge(name, failed, "under 0.01", failed < 0.01, remedy, grave=failed >= 1 - self.planner.level)]
