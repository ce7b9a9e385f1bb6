"""Every example gives the numbers in tests/frozen.

When a correction moves them, copy the new results.csv there, and say in the commit which moved and why.
"""

import pandas as pd
import pytest
from conftest import ROOT

from lobtag.pipeline import bundled
from lobtag.pipeline.report import read_part

KEY = ["analysis", "model", "quantity", "group", "method", "selected"]


def indexed(results):
    return results.set_index([*KEY, results.groupby(KEY).cumcount()]).sort_index()


@pytest.mark.parametrize("example", bundled.examples())
def test_an_example_gives_its_frozen_results(example, example_report):
    frozen = indexed(read_part(ROOT / "tests" / "frozen" / f"{example}.csv", "results"))
    found = indexed(example_report(example).results)
    assert found.index.symmetric_difference(frozen.index).tolist() == []
    # The tolerance of `lobtag verify`, which allows for another processor's rounding.
    allowed = 1e-4 * pd.concat([frozen["estimate"].abs(), frozen["se"]], axis=1).max(axis=1) + 1e-9
    for column in ("estimate", "se", "lower", "upper"):
        old, new = frozen[column], found[column]
        same = (old == new) | (old.isna() & new.isna()) | ((old - new).abs() <= allowed.clip(lower=1e-4 * old.abs()))
        assert new[~same].to_dict() == {}, column
