"""The GAM against mgcv's stored answers (tests/mgcv/make_answers.R), statsmodels, and awkward data."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.special import expit, logit
from statsmodels.stats.contingency_tables import StratifiedTable
from statsmodels.stats.proportion import proportion_confint
from statsmodels.stats.rates import confint_poisson_2indep

from lobtag.errors import InputError
from lobtag.inference.gam import Factor, Linear, Smooth, fit_gam, step_gam
from lobtag.inference.gam.significance import _tail
from lobtag.inference.shares import proportion
from lobtag.inference.strata import Strata

MGCV = Path(__file__).parent / "mgcv"
ROWS, TERMS = pd.read_csv(MGCV / "fitted.csv"), pd.read_csv(MGCV / "terms.csv")
KINDS = {"factor": Factor, "linear": Linear, "smooth": Smooth}


@pytest.fixture
def rows():
    return ROWS[ROWS["case"] == "two"].reset_index(drop=True)


@pytest.mark.parametrize("case", TERMS["case"].unique())
def test_agrees_with_mgcv(case):
    data, terms = ROWS[ROWS["case"] == case], TERMS[TERMS["case"] == case]
    gam = fit_gam(data, "y", [KINDS[term.kind](term.term) for term in terms.itertuples()])
    tests, predicted = gam.term_table(), gam.predict(data)
    assert gam.fitted == pytest.approx(data["fitted"], abs=0.03)
    assert predicted["probability"].to_numpy() == pytest.approx(gam.fitted)
    assert list(tests["p_value"]) == pytest.approx(list(terms["p_value"]), rel=0.1, abs=0.002)
    assert list(tests["df"]) == pytest.approx(list(terms["df"]), rel=0.2)
    assert gam.aic == pytest.approx(terms["aic"].iloc[0], abs=2)
    link_se = (logit(predicted["upper"]) - logit(predicted["lower"])) / (2 * 1.96)
    assert np.median(link_se / data["link_se"]) == pytest.approx(1, abs=0.1)


def test_without_smooths_it_is_logistic_regression(rows):
    gam, glm = fit_gam(rows, "y", [Factor("zone"), Linear("z")]), smf.logit("y ~ zone + z", rows).fit(disp=0)
    assert gam.fitted == pytest.approx(glm.predict(), abs=1e-6)
    assert gam.aic == pytest.approx(glm.aic)
    assert gam.term_table()["p_value"][1] == pytest.approx(glm.pvalues["z"], rel=1e-4)


@pytest.mark.parametrize(("whole", "fraction"), [(1, 0.05), (1, 0.7), (2, 0.3), (5, 0.9)])
def test_the_null_distribution_matches_simulation(whole, fraction):
    z = np.random.default_rng(1).normal(size=(whole + 1, 400_000))
    draws = (
        (z[:whole] ** 2).sum(axis=0) + fraction * z[-1] ** 2 + np.sqrt(2 * fraction * (1 - fraction)) * z[-2] * z[-1]
    )
    for tail in (0.5, 0.05, 0.01):
        assert _tail(np.quantile(draws, 1 - tail), whole, fraction) == pytest.approx(tail, rel=0.05)


def test_units_row_order_and_level_names_change_nothing(rows):
    terms = [Factor("zone"), Smooth("x"), Smooth("z")]
    changed = rows.assign(x=1e9 - 1e6 * rows["x"], zone=rows["zone"].map({"A": "é $x", "B": "1", "C": "a b"}))[::-1]
    assert fit_gam(changed, "y", terms).fitted[::-1] == pytest.approx(fit_gam(rows, "y", terms).fitted, abs=1e-3)


def test_copies_of_a_row_in_one_cluster_add_no_precision(rows):
    copies = pd.concat([rows.assign(fisher=rows.index)] * 4, ignore_index=True)
    terms = [Factor("history"), Linear("z")]
    once, clustered = fit_gam(rows, "y", terms), fit_gam(copies, "y", terms, cluster="fisher")
    assert clustered.average({"z": 70}).se == pytest.approx(once.average({"z": 70}).se, rel=0.05)
    assert list(clustered.term_table()["chi_square"]) == pytest.approx(list(once.term_table()["chi_square"]), rel=0.1)
    assert fit_gam(copies, "y", terms).average({"z": 70}).se == pytest.approx(once.average({"z": 70}).se / 2, rel=0.01)


def test_an_unseen_level_is_named(rows):
    with pytest.raises(InputError, match=r"level 'D'.*A, B, C"):
        fit_gam(rows, "y", [Factor("zone")]).predict(pd.DataFrame({"zone": ["A", "D"]}))


def test_a_numeric_level_is_the_same_however_it_is_typed(rows):
    gam = fit_gam(rows, "y", [Factor("few")])
    predicted = gam.predict(pd.DataFrame({"few": [2.0, np.nan]}))["probability"]
    assert predicted[0] == pytest.approx(rows.loc[rows["few"] == 2, "y"].mean(), abs=1e-6)
    assert np.isnan(predicted[1])


@pytest.mark.parametrize(
    ("values", "kinds", "note"), [(1, [], "same in every"), (2, ["linear"], "two values"), (3, ["smooth"], "")]
)
def test_a_smooth_of_few_values(rows, values, kinds, note):
    gam = fit_gam(rows.assign(x=rows.index % values), "y", [Smooth("x")])
    assert list(gam.term_table()["kind"]) == kinds
    assert note in " ".join(gam.notes)
    assert gam.fitted.mean() == pytest.approx(rows["y"].mean())


def test_missing_covariates_are_counted(rows):
    gam = fit_gam(rows.assign(x=rows["x"].mask(rows.index < 7)), "y", [Smooth("x")])
    assert gam.notes == ["7 of 800 rows lack 'x' and were left out."]
    assert gam.fitted == pytest.approx(fit_gam(rows[7:], "y", [Smooth("x")]).fitted)


@pytest.mark.parametrize(
    ("term", "outcome"),
    [
        (Factor("zone"), "zone == 'A'"),
        (Factor("zone"), "zone != 'A' and y == 1"),
        (Smooth("x"), "x > 0.5"),
        (Linear("x"), "x > 0.5"),
    ],
)
def test_separation_is_reported_and_the_effect_still_found(rows, term, outcome):
    gam = fit_gam(rows.assign(y=rows.eval(outcome)), "y", [term])
    assert "separation" in gam.notes[0]
    assert gam.term_table()["p_value"][0] < 1e-6
    assert np.isfinite(gam.effect(term.name)[["estimate", "lower", "upper"]]).all(axis=None)


def test_a_repeated_covariate_is_reported(rows):
    gam = fit_gam(rows.assign(copy=rows["zone"]), "y", [Factor("zone"), Factor("copy")])
    assert list(gam.term_table()["df"]) == [2, 0]
    assert "'copy' repeats" in gam.notes[0]


@pytest.mark.parametrize(
    ("change", "term", "message"),
    [
        ({}, Smooth("zone"), "not a number"),
        ({}, Factor("zones"), "Did you mean 'zone'"),
        ({"y": 0}, Smooth("x"), "same in all 800"),
        ({"y": 2}, Smooth("x"), "true or false"),
        ({"x": np.nan}, Smooth("x"), "No row has"),
        ({"x": np.inf}, Linear("x"), "not a number"),
    ],
)
def test_bad_input(rows, change, term, message):
    with pytest.raises(InputError, match=message):
        fit_gam(rows.assign(**change), "y", [term])


def test_selection_keeps_real_effects_and_recovers_rows():
    rng = np.random.default_rng(1)
    x, idle = rng.random((2, 500))
    half = pd.DataFrame({"x": x, "idle": idle, "y": rng.random(500) < expit(2 * np.sin(6 * x))})
    # Mirroring makes `idle` and `side` exactly uninformative, so AIC must drop them.
    data = pd.concat([half.assign(side="a"), half.assign(idle=1 - idle, side="b")], ignore_index=True)
    data.loc[[0, 500], "idle"] = np.nan
    terms = [Smooth("x"), Linear("idle"), Factor("side")]
    selection = step_gam(data, "y", terms)
    assert selection.chosen.terms == [Smooth("x")]
    assert list(selection.path["aic"].diff()[1:]) == pytest.approx([-2, -2], abs=0.02)
    assert (len(selection.full.rows), len(selection.chosen.rows)) == (998, 1000)
    assert step_gam(data, "y", terms, keep=["side"]).chosen.terms == [Smooth("x"), Factor("side")]


@pytest.mark.parametrize(("reported", "n"), [(32, 304), (0, 20), (20, 20), (1, 3)])
def test_a_proportion_has_wilsons_interval(reported, n):
    found = proportion(reported / n, n)
    assert (found.lower, found.upper) == pytest.approx(proportion_confint(reported, n, method="wilson"))
    assert found.se > 0


def test_ratios_agree_with_statsmodels():
    one = Strata(*np.array([[30.0], [900], [12], [150]])).ratio()
    assert (one.lower, one.upper) == pytest.approx(confint_poisson_2indep(30, 900, 12, 150, method="score"), rel=1e-5)
    a, n, b, m = np.array([[30.0, 5], [900, 40], [12, 50], [150, 300]])
    pooled = StratifiedTable(np.array([[a, n - a], [b, m - b]])).riskratio_pooled
    assert Strata(a, n, b, m).ratio().estimate == pytest.approx(pooled)


@pytest.mark.slow
def test_the_gam_does_not_load_jax():
    code = "import sys, lobtag.models.reporting, lobtag.models.shedding_screen; sys.exit('jax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
