"""Each level of a factor against the commonest, using only animals released at the same place and time."""

from collections.abc import Sequence
from math import exp, sqrt

import numpy as np
import pandas as pd

from ...inference.intervals import Interval, critical_value
from ...inference.strata import Strata


def contrasts(
    cells: pd.DataFrame,
    factor: str,
    blocks: Sequence[str],
    reference: str,
    binomial: bool,
    scale: float,
    df: float,
    level: float,
) -> pd.DataFrame:
    """Return each level's ratio to the reference: of shares recaptured, or of geometric mean distances.

    `scale` is the dispersion of recaptures, or the variance of a log distance, which has `df` degrees of freedom.
    """
    block = cells.groupby(list(blocks), observed=True).ngroup().to_numpy() if blocks else np.zeros(len(cells), int)
    names, code = list(cells[factor].cat.categories), cells[factor].cat.codes.to_numpy()
    sizes, means = np.zeros((2, len(names), block.max() + 1))
    sizes[code, block], means[code, block] = cells["n"], cells["mean"]
    base, rows = names.index(reference), []
    for at, name in enumerate(names):
        if at != base and sizes[at].any():
            both = (sizes[at] > 0) & (sizes[base] > 0)
            size, mean = sizes[[at, base]][:, both], means[[at, base]][:, both]
            ratio = _share_ratio(size, mean, scale, level) if binomial else _mean_ratio(size, mean, scale, df, level)
            rows.append({"level": name, "compared": int(size[0].sum()), **vars(ratio)})
    return pd.DataFrame(rows, columns=["level", "compared", "estimate", "se", "lower", "upper"])


def _share_ratio(size: np.ndarray, share: np.ndarray, scale: float, level: float) -> Interval:
    counts = size * share
    # An animal is recaptured or not, so a count varies less than a Poisson one: by one minus the share.
    left = 1 - counts.sum(axis=1) / (size.sum(axis=1) + 1)
    return Strata(counts[0], size[0], counts[1], size[1]).ratio(level, scale * left[0], scale * left[1])


def _mean_ratio(size: np.ndarray, mean: np.ndarray, variance: float, df: float, level: float) -> Interval:
    weights = size.prod(axis=0) / size.sum(axis=0)
    if not weights.size:
        return Interval()
    gap, se = float(weights @ (mean[0] - mean[1]) / weights.sum()), sqrt(variance / weights.sum())
    reach = min(critical_value(level, df) * se, 50.0)
    return Interval(exp(gap), exp(gap) * se, exp(gap - reach), exp(gap + reach))
