"""One fit of the double-tag likelihood, to all the returns or to a group of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from ...inference import Derived, Fit, Goodness, fit_model
from ...inference.goodness import POOR_FIT, goodness_of_fit
from ...inference.intervals import critical_value
from ...inference.replicates import Replicates, fit_replicates
from ...results import Estimate
from .counts import CELLS
from .likelihood import cell_arrays, coarsened, loss_model
from .rates import COVARIANCE, UNITS, forecast_group
from .region import region_edge

FULL = "two-parameter"
# What each model holds fixed.
MODELS: dict[str, dict[str, float]] = {
    FULL: {},
    "gradual": {"initial_retention": 1.0},
    "immediate": {"shedding_rate": 0.0},
}
EXPECTED = [f"expected_{cell}" for cell in CELLS]
_MOST_BINS = 12
_LEAST_EXPECTED_LOSSES = 3.0


@dataclass(frozen=True, eq=False)
class LossFit:
    """A fit of one model to `counts`, labelled by its `group`. `place` is each row's row in the cell model."""

    fit: Fit
    counts: pd.DataFrame
    place: np.ndarray
    group: str = ""
    level: float = 0.95

    @property
    def model(self) -> str:
        return self.fit.model.name

    @property
    def returns(self) -> int:
        return int(self.fit.model.observations)

    @property
    def losses(self) -> int:
        return int(self.counts["one"].sum())

    @property
    def mark_is_shed(self) -> bool:
        return bool(self.counts["tag_only"].notna().any())

    def with_model(self, model: str) -> "LossFit":
        """Return another of `MODELS`, fitted to the same returns with the same c-hat."""
        other = fit_model(self.fit.model.replace(name=model, fixed=MODELS[model]))
        return replace(self, fit=other.with_c_hat(self.fit.c_hat))

    @cached_property
    def bins(self) -> pd.DataFrame:
        """Observed and expected counts for each trial, in runs of liberty long enough to expect a few losses."""
        totals = self.fit.expected().sum(axis=1, keepdims=True)
        chances = (self.fit.expected() / np.maximum(totals, 1))[self.place]
        seen = np.nan_to_num(self.counts[CELLS].to_numpy(dtype=float))
        years, sizes = self.counts["liberty_years"].to_numpy(), seen.sum(axis=1, keepdims=True)
        numbers = np.column_stack([years[:, None] * sizes, sizes, seen, sizes * chances])
        rows = []
        for (trial, design), members in self.counts.groupby(["trial", "design"], sort=False).indices.items():
            runs = _runs(years[members], numbers[members, -2])
            rows += [(trial, design, *numbers[members[runs == run]].sum(axis=0)) for run in np.unique(runs)]
        frame = pd.DataFrame(rows, columns=["trial", "design", "liberty_years", "returns", *CELLS, *EXPECTED])
        return frame.assign(liberty_years=frame["liberty_years"] / frame["returns"])

    @cached_property
    def goodness(self) -> Goodness:
        observed, expected = (self.bins[columns].to_numpy(dtype=float) for columns in (CELLS, EXPECTED))
        return goodness_of_fit(observed, expected, self.fit.parameter_count)

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        """Retention and shedding, with profile intervals; the mark's too when its loss was recorded."""
        names = list(UNITS)[: 4 if self.mark_is_shed else 2]
        return {name: self._parameter(name) for name in names}

    def _parameter(self, name: str) -> Estimate:
        derived = self.fit.parameter(name, self.level, profile=True)
        row = derived.estimates(name, [self.group], UNITS[name])[0]
        if name in MODELS[self.model] and self.returns:
            return replace(row, lower=nan, upper=nan, method="assumed by the model")
        if self.fit.on_bound[self.fit.model.layout.index(name)[0]]:
            # Later analyses carry the standard error, which on a bound can claim far more doubt than the profile does.
            row = replace(row, se=min(row.se, (row.upper - row.lower) / critical_value(self.level)))
        return self._explained(row)

    def _explained(self, row: Estimate) -> Estimate:
        if not self.returns:
            reason = "not estimable: no double-tagged animal was returned"
            return replace(row, estimate=nan, se=nan, lower=nan, upper=nan, method=reason)
        if np.isnan(row.estimate) and self.counts["liberty_years"].nunique() == 1:
            return replace(row, method="not estimable: one time at liberty cannot separate immediate and gradual loss")
        widened = f", widened by c-hat {self.fit.c_hat:.2f}" if self.fit.c_hat > 1 and row.se > 0 else ""
        return replace(row, method=row.method + widened)

    @property
    def covariance(self) -> float:
        """Of initial retention and the shedding rate."""
        matrix = self.fit.covariance
        errors = self.parameters["initial_retention"].se * self.parameters["shedding_rate"].se
        return float(errors and errors * matrix[0, 1] / np.sqrt(matrix[0, 0] * matrix[1, 1])) if errors >= 0 else nan

    @cached_property
    def _edge(self) -> np.ndarray:
        return region_edge(self.fit, self.level)

    def cumulative_loss(self, years: Sequence[float] | np.ndarray) -> Derived:
        """Return the share of single tags lost by each time, with profile intervals if both rates are estimable."""
        times = np.asarray(years, dtype=float)

        def lost(retention: Any, rate: Any) -> np.ndarray:
            return 1 - retention * np.exp(-rate * times)

        loss = self.fit.derive(lambda p: lost(p["initial_retention"], p["shedding_rate"]), "cloglog", self.level)
        if self.fit.doubts or not self.returns or not self.fit.estimable[:2].all():
            return loss
        around = np.vstack([lost(*self._edge.T[..., None]), loss.value])
        return replace(loss, lower=around.min(0), upper=around.max(0), methods=["profile likelihood"] * times.size)

    def forecast(self, years: Sequence[float], selected: bool = False) -> list[Estimate]:
        """Return `cumulative_loss` as result rows."""
        groups = [forecast_group(self.group, time) for time in years]
        rows = self.cumulative_loss(years).estimates("cumulative_loss", groups, selected=selected)
        return [self._explained(row) for row in rows]

    def rows(self, selected: bool = False) -> list[Estimate]:
        """Return the parameters, their covariance and the log-likelihood as result rows."""
        shared = Estimate(COVARIANCE, self.covariance, level=self.level, model=self.model, group=self.group)
        log_likelihood = replace(shared, quantity="log_likelihood", estimate=self.fit.log_likelihood)
        rows = [
            *self.parameters.values(),
            self._explained(replace(shared, unit="per year", method="inverse information")),
            self._explained(replace(log_likelihood, method="without the multinomial constant")),
        ]
        return [replace(row, selected=selected) for row in rows]

    def bootstrap(self, replicates: int, seed: int, jobs: int = 1, scheduler: str | None = None) -> Replicates:
        """Refit to returns resampled with replacement. Very many times at liberty are first merged, for speed."""
        cells, data, _ = cell_arrays(coarsened(self.counts))
        model, layout = self.fit.cell_model.replace(counts=cells, data=data), self.fit.model.layout
        # Starting just inside the bounds leaves no cell empty, so that scoring can move either way.
        start = 0.9 * self.fit.vector + 0.1 * layout.start
        draw = partial(_resample, model.counts)
        return fit_replicates(model, draw, replicates, seed, start=start, jobs=jobs, scheduler=scheduler)

    def if_lost_together(self, share: float) -> "LossFit":
        """Return the fit if, in this share of tag-tag animals, the second tag always shares the fate of the first."""
        return replace(self, fit=self.fit.refit(fixed={"lost_together": share}))


def _resample(cells: np.ndarray, rng: np.random.Generator, size: int) -> np.ndarray:
    filled, drawn = np.flatnonzero(cells), np.zeros((size, cells.size))
    drawn[:, filled] = rng.multinomial(int(cells.sum()), cells.ravel()[filled] / cells.sum(), size)
    return drawn.reshape(size, *cells.shape)


def _runs(years: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """Number each row by its run of liberty. Runs expect about equal losses, and equal times share a run."""
    _, time = np.unique(years, return_inverse=True)
    due = np.bincount(time, losses)
    least = max(_LEAST_EXPECTED_LOSSES, due.sum() / (_MOST_BINS + 1))
    runs, run, held = np.zeros(due.size, dtype=int), 0, 0.0
    for position, expected in enumerate(due.tolist()):
        runs[position], held = run, held + expected
        if held >= least:
            run, held = run + 1, 0.0
    return np.minimum(runs, max(run - 1, 0))[time]


def fit_loss(counts: pd.DataFrame, model: str = FULL, group: str = "", level: float = 0.95) -> LossFit:
    """Fit one of `MODELS` to the counts of `double_tags`.

    The mark's own loss is estimated where `tag_only` is recorded. When the two-parameter model fails
    its test of fit, its c-hat widens the intervals.
    """
    cells, data, place = cell_arrays(counts)
    full = LossFit(fit_model(loss_model(FULL, cells, data)), counts, place, group, level)
    if full.goodness.p_value < POOR_FIT:
        full = replace(full, fit=full.fit.with_c_hat(full.goodness.c_hat))
    return full if model == FULL else full.with_model(model)
