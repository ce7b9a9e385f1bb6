from math import nan

import numpy as np
import pandas as pd
import pytest

from lobtag.models.inputs import TagInputs, Uncertain
from lobtag.present import Table, comparison, interval, number, percent, text
from lobtag.present.labels import group_words
from lobtag.results import group_label, parse_group


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (interval(0.3441, 0.0123, 0.5512), "0.34 (0.01 to 0.55)"),
        (interval(20667, 15321, 27890, unit="t"), "21,000 t (15,000 to 28,000)"),
        (interval(0.9516, 0.93, 0.97, as_percent=True), "95.2% (93.0% to 97.0%)"),
        (interval(0.02, 0, 45), "0 (0 to 45)"),
        (interval(0, nan, 0.12), "0.00 (at most 0.12)"),
        (interval(3.776, 3.739, 3.814), "3.78 (3.74 to 3.81)"),
        (interval(nan, 0, 1), "not estimable"),
        (number(-0.0004, decimals=2), "0.00"),
        (percent(0.001), "<1%"),
        (percent(0.999), ">99%"),
    ],
)
def test_numbers_are_rounded_to_what_the_interval_supports(shown, expected):
    assert shown == expected


def test_a_value_is_escaped_once_and_never_read_as_a_template():
    inner = text("{a}", a="*{b}*")
    assert text(r"{inner} $\frac{x}{y}$", inner=inner, b="no").markdown == r"\*\{b\}\* $\frac{x}{y}$"


def test_a_shortened_table_says_so_and_years_have_no_comma():
    html = Table(pd.DataFrame({"Season": [2019] * 70, "n": 2019}), "t", "Caption.").html()
    assert "first 60 of 70 rows" in html
    assert ">2019<" in html
    assert ">2,019<" in html


def test_group_labels_survive_awkward_levels():
    assert parse_group(group_label(survey="a;b=c %3B", sex="M")) == {"survey": "a;b=c %3B", "sex": "M"}


def test_immediate_loss_is_not_counted_twice():
    assert TagInputs.of(0.9, tag_mortality=0.2).starting_share() == pytest.approx(0.72)
    inputs = TagInputs.of(0.9, tag_mortality=0.2, mortality_includes_loss=True)
    assert inputs.starting_share() == pytest.approx(0.8)
    assert inputs.ignoring("tag_mortality").starting_share() == pytest.approx(0.9)


def test_drawn_inputs_have_the_given_means_and_covariance():
    given = Uncertain(0.95, 0.01), Uncertain(0.1, 0.02), 0.2, Uncertain(0.48, 0.05)
    inputs = TagInputs.of(*given, retention_shedding_covariance=1.2e-4)
    draws = inputs.draw(40_000, np.random.default_rng(1))
    assert draws.mean(axis=0) == pytest.approx(inputs.values, abs=1e-3)
    assert np.cov(draws.T) == pytest.approx(inputs.covariance, rel=0.05, abs=2e-5)


def test_a_move_is_named_by_its_areas():
    assert group_words("from=1;to=2;step=12-01") == "area 1 to 2, from 12-01"


def test_a_comparison_gives_biomass_in_tonnes():
    about = {"analysis": "ibm", "quantity": "biomass", "group": "", "unit": "kg", "change": "moved"}
    numbers = {"estimate": 2e7, "lower": 1.8e7, "upper": 2.2e7}
    sides = {f"{name}_{side}": value for name, value in numbers.items() for side in ("old", "new")}
    said = comparison.answer("A", "B", pd.DataFrame([about | sides])).markdown.replace("\\", "")
    assert "tonnes" in said and "from 20,000 (18,000 to 22,000)" in said
