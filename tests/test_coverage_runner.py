from functools import partial

import numpy as np
import pandas as pd
import pytest

from benchmarks.coverage.__main__ import markdown_rows
from benchmarks.coverage.scenario import Scenario, replicate, summarise
from lobtag.errors import InputError


def normal_mean(bias, seed):
    if seed % 10 == 0:
        raise InputError("too few")
    estimate = np.nan if seed % 10 == 1 else np.random.default_rng(seed).normal(10 + bias)
    return pd.DataFrame(
        [{"quantity": "mean", "estimate": estimate, "lower": estimate - 1.96, "upper": estimate + 1.96, "truth": 10}]
    )


def test_a_normal_mean_is_covered_and_failures_are_counted():
    (row,) = summarise(replicate(Scenario("exact", 500, partial(normal_mean, 0)), 500), 500).itertuples()
    assert row.failed == 100
    assert row.bias_error == pytest.approx(1 / np.sqrt(400), rel=0.1)
    assert abs(row.bias) < 3 * row.bias_error
    assert abs(row.coverage - 0.95) < 3 * row.coverage_error


def test_a_miss_is_marked():
    ((_, _, _, bias, coverage, *_),) = markdown_rows(Scenario("biased", 100, partial(normal_mean, 2)), 100, jobs=1)
    assert bias.startswith("**+")
    assert coverage.startswith("**")


def test_results_do_not_depend_on_the_workers():
    scenario = Scenario("exact", 20, partial(normal_mean, 0))
    pd.testing.assert_frame_equal(replicate(scenario, 20, jobs=1), replicate(scenario, 20, jobs=2))
