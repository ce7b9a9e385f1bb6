"""A double-tagging trial, tag by tag: each has its own lifetime, and an animal with nothing left is never seen."""

import numpy as np
import pandas as pd


def _lifetimes(retention: float, rate: float, n: int, rng: np.random.Generator) -> np.ndarray:
    lasting = rng.exponential(1 / rate, n) if rate else np.full(n, np.inf)
    return np.where(rng.random(n) < retention, lasting, -1.0)


def simulate_double_tags(
    liberty_years: np.ndarray,
    rng: np.random.Generator,
    tag: tuple[float, float],
    mark: tuple[float, float] | None = None,
    lost_together: float = 0.0,
) -> pd.DataFrame:
    """Return a `double_tags` table with one row for each animal that is recognised when caught at `liberty_years`.

    `tag` and `mark` are (initial retention, shedding rate per year); with no `mark` the animals carry two tags.
    In a share `lost_together` of those, the second tag shares the fate of the first.
    """
    n = len(liberty_years)
    first, second = (_lifetimes(*kind, n, rng) > liberty_years for kind in (tag, mark or tag))
    if mark is None:
        second = np.where(rng.random(n) < lost_together, first, second)
    design = "tag-mark" if mark else "tag-tag"
    table = pd.DataFrame(
        {
            "trial": design,
            "design": design,
            "liberty_years": liberty_years,
            "both": (first & second).astype(int),
            "one": (second & ~first if mark else first ^ second).astype(int),
            "tag_only": (first & ~second).astype(float) if mark else np.nan,
        }
    )
    return table[first | second].reset_index(drop=True)
