import numpy as np
import pandas as pd
import pytest

from lobtag.errors import InputError
from lobtag.models import two_size
from lobtag.models.inputs import TagInputs
from lobtag.simulate.cohorts import CohortConfig, simulate_cohorts
from lobtag.tables import from_frames

FISHING = np.array([0.6, 1.0, 0.8, 1.2, 0.7])


def matrix(seed=1, **changes):
    settings = {"fishing": tuple(FISHING), "natural_mortality": 0.15, "reporting": 0.4, "legal": 300_000}
    settings |= changes
    return simulate_cohorts(CohortConfig(**{"sublegal": settings["legal"]} | settings), seed)


def assess(table, model=two_size.GENERAL, recruited=None, **assumptions):
    sample = two_size.read_sample(from_frames({"recoveries": table}), recruited=recruited)
    assumed = two_size.Assumptions(recruitment=sample.recruitment, **assumptions)
    return two_size.assess(sample, two_size.fit_models(sample.returns, [model], assumed), assumed)


def seasons(rows, quantity):
    return rows[(rows["quantity"] == quantity) & (rows["group"] != "")]["estimate"].to_numpy()


def test_rates_and_reporting_are_recovered_without_a_reporting_rate():
    found = assess(matrix(shedding_rate=0.1), inputs=TagInputs.of(tag_mortality=0.2, shedding_rate=0.1))
    np.testing.assert_allclose(seasons(found.selected, "fishing_mortality"), FISHING, atol=0.02)
    assert "constant reporting" in found.row("fishing_mortality", "year=2005")["method"]
    assert found.row("natural_mortality")["estimate"] == pytest.approx(0.15, abs=0.008)
    assert found.row("reporting_rate")["estimate"] == pytest.approx(0.4 / 0.8, rel=0.01)
    rows = found.estimates()
    assert not rows[rows["selected"]].duplicated(["quantity", "group"]).any()


def test_late_recruits_bias_the_fit_unless_allowed_for():
    table = matrix(recruited=0.6)
    allowed, ignored = (assess(table, recruited=share) for share in (0.6, None))
    np.testing.assert_allclose(seasons(allowed.selected, "fishing_mortality"), FISHING, atol=0.03)
    assert allowed.row("natural_mortality")["estimate"] == pytest.approx(0.15, abs=0.01)
    assert ignored.row("natural_mortality")["estimate"] > 0.25
    assert ignored.models.goodness.p_value < 1e-6 < allowed.models.goodness.p_value


def test_recruitment_over_three_years_follows_the_appendix():
    fit = assess(matrix(legal=1000), recruited=[0.5, 0.8]).models.leading.fit
    p = fit.values
    waited = 0.5 * np.exp(-p["F"][1] - p["F"][2]) + 0.3 * np.exp(-p["F"][2]) + 0.2
    assert fit.expected()[1, 3] == pytest.approx(1000 * waited * np.exp(-3 * p["M"][0]) * p["f"][3])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_two_years_give_the_moment_estimates_exactly(seed):
    table = matrix(seed, fishing=(0.8, 1.0), natural_mortality=0.3, legal=5000)
    found = assess(table, fishery="pulse")
    legal, sublegal, later = table[2002][:3]
    fishing, natural, recovery = np.log(sublegal / legal), np.log(later / sublegal), table[2001][0] / 5000
    moments = two_size.moment_estimates(found.sample.returns)
    assert seasons(moments, "fishing_mortality") == pytest.approx([fishing])
    assert seasons(moments, "natural_mortality") == pytest.approx([natural])
    assert found.row("fishing_mortality", "year=2001")["estimate"] == pytest.approx(fishing, abs=1e-4)
    assert found.row("natural_mortality")["estimate"] == pytest.approx(natural, abs=1e-4)
    assert found.row("harvest_rate", "year=2001")["estimate"] == pytest.approx(1 - np.exp(-fishing), abs=1e-4)
    assert found.row("reporting_rate", "year=2001")["estimate"] == pytest.approx(
        recovery / (1 - np.exp(-fishing)), rel=1e-3
    )


@pytest.mark.parametrize(
    ("tagged", "returned", "fishery", "expected"),
    [
        (1, 1, "pulse", {"f1"}),
        (1, 2, "continuous", {"f1", "F1"}),
        (1, 2, "pulse", {"f1", "F1", "λ1"}),
        (2, 2, "continuous", {"f1", "f2", "F1", "M1", "M2", "λ1"}),
    ],
)
@pytest.mark.slow
def test_what_can_be_estimated_is_the_papers_table_4(tagged, returned, fishery, expected):
    found = assess(matrix(fishing=(0.8,) * returned, legal=5000)[: 2 * tagged], fishery=fishery)
    symbols = {"recovery_rate": "f", "fishing_mortality": "F", "natural_mortality": "M", "reporting_rate": "λ"}
    known = found.models.leading.known
    assert {f"{symbol}{at + 1}" for name, symbol in symbols.items() for at in np.flatnonzero(known[name])} == expected


def records(rng, n=3000):
    length = rng.integers(100, 120, n)
    releases = pd.DataFrame({"tag": np.arange(n), "date": "2020-01-01", "length_mm": length})
    back = pd.DataFrame({"tag": np.arange(n), "date": "2021-01-10", "length_mm": length + rng.normal(6, 1.5, n)})
    return from_frames({"releases": releases, "recaptures": back})


def test_the_regression_chooses_the_lower_limit_and_g():
    data = records(np.random.default_rng(1))
    # From 107 mm the limit is 2 SD below the mean size a year later, and from 106 mm 1.33 SD.
    assert two_size.read_sample(data, legal_size_mm=110).lower_limit_mm == 107
    wide = two_size.read_sample(data, legal_size_mm=110, lower_limit_mm=104)
    shares = [0.5, 0.748, 0.909, 0.977, 0.996, 1.0]
    assert wide.recruitment.first_year_share(wide.returns) == pytest.approx(np.mean(shares), abs=0.015)
    # Those still under size were put back, so they are not returns.
    assert wide.returns.matrix(by_size=True).loc[1, 2021] / wide.returns.cohorts["released"][1] == pytest.approx(
        np.mean(shares), abs=0.03
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs legal_size_mm"),
        ({"legal_size_mm": 110, "lower_limit_mm": 111}, "must be below"),
        ({"legal_size_mm": 110, "liberty_days": (1, 2)}, "Give lower_limit_mm"),
        ({"legal_size_mm": 110, "recruited": [0.9, 0.5]}, "cannot fall"),
        ({"legal_size_mm": 95, "lower_limit_mm": 90}, "only one class"),
    ],
)
def test_faults_in_the_settings_are_named(options, message):
    with pytest.raises(InputError, match=message):
        two_size.read_sample(records(np.random.default_rng(1), 200), **options)


def test_a_sublegal_return_in_the_release_year_is_named():
    table = matrix(legal=1000)
    table.loc[3, 2002] = 2
    with pytest.raises(InputError, match="sublegal cohort of 2002"):
        assess(table)


def test_a_scenario_with_a_missing_year_is_named():
    rates = {"tagged": 100, "fishing_mortality": 1, "natural_mortality": 0.1, "recovery_rate": 0.1}
    with pytest.raises(InputError, match="row 2: scenario 'Gap' needs a row for each"):
        two_size.read_scenarios(from_frames({"scenarios": pd.DataFrame({"scenario": "Gap", "year": [1, 3], **rates})}))
