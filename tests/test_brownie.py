"""Yearly models: other programs' answers, closed forms, and matrices at fault."""

import numpy as np
import pandas as pd
import pytest

from lobtag.errors import InputError
from lobtag.inference import fit_model
from lobtag.models import brownie
from lobtag.models.brownie.sufficient import Condenser
from lobtag.models.inputs import TagInputs, Uncertain
from lobtag.present import brownie as views
from lobtag.simulate.cohorts import CohortConfig, simulate_cohorts
from lobtag.tables import from_frames, load

FISHING = (0.3, 0.5, 0.4, 0.6, 0.35)


def assess(data, models, inputs=None, bootstraps=0, mixing_months=0, natural_mortality=None, **options):
    plan = brownie.plan(data, models)
    assumed = brownie.Assumptions(inputs or TagInputs.of(), natural_mortality, mixing_months, inputs is not None)
    fits = brownie.fit_models(brownie.read_returns(data, plan), plan.models, assumed, **options)
    return brownie.assess(fits, assumed, brownie.bootstrap(fits, bootstraps))


def seasons(assessment, quantity, column="estimate"):
    rows = assessment.selected
    return rows[(rows["quantity"] == quantity) & (rows["group"] != "")][column].to_numpy()


def matrix(seed=1, **changes):
    settings = {"fishing": FISHING, "natural_mortality": 0.2, "reporting": 0.5, "legal": 2000} | changes
    return simulate_cohorts(CohortConfig(**settings), seed)


def study(table):
    return from_frames({"recoveries": table})


@pytest.mark.parametrize("file", ["mallard_matrix.inp", "mallard_histories.inp"])
def test_mallards_match_brownie_et_al(reference, file):
    found = assess(load({"recoveries": file}, reference), ["S(t)f(t)"])
    survival = [0.57906, 0.61095, 0.62386, 0.84169, 0.63849, 0.53568, 0.58980, 0.55938, np.nan]
    recovery = [0.04329, 0.09070, 0.05942, 0.07140, 0.05420, 0.06621, 0.07718, 0.08922, 0.06731]
    np.testing.assert_allclose(seasons(found, "survival"), survival, atol=1e-5)
    np.testing.assert_allclose(seasons(found, "recovery_rate"), recovery, atol=1e-5)
    assert "needs a reporting rate" in found.row("harvest_rate")["method"]


def test_hoenig_matches_fishmethods(reference):
    data = load({"recoveries": "hoenig.csv"}, reference)
    found = assess(data, ["F(t)M(.)"], TagInputs.of(reporting=0.18), c_hat=1)
    np.testing.assert_allclose(seasons(found, "fishing_mortality"), [0.5545, 0.6965, 0.4314], atol=1e-4)
    assert found.row("natural_mortality")["estimate"] == pytest.approx(0.1575, abs=1e-4)
    # Its standard errors are from the observed information.
    observed = fit_model(found.models.leading.fit.model, observed=True)
    np.testing.assert_allclose(np.sqrt(np.diag(observed.covariance))[:4], [0.0751, 0.0908, 0.0749, 0.0820], atol=1e-4)
    assert found.models.leading.fit.log_likelihood == pytest.approx(-1077.837, abs=1e-3)
    assert (round(found.models.goodness.chi_square, 2), found.models.goodness.df) == (6.36, 2)
    widened = assess(data, ["F(t)M(.)"], TagInputs.of(reporting=0.18))
    assert widened.row("harvest_rate")["se"] / found.row("harvest_rate")["se"] == pytest.approx(3.18**0.5, rel=1e-3)


def test_jiang_matches_fishmethods(reference):
    data = load({"recoveries": "jiang_harvested.csv", "recoveries_released": "jiang_released.csv"}, reference)
    found = assess(data, ["F(t)FA(t)M(2000)"], TagInputs.of(reporting=0.43), c_hat=1)
    fit = found.models.leading.fit
    assert (round(fit.log_likelihood, 2), fit.parameter_count) == (-12044.60, 28)
    # Its search stops a little short on this flat peak.
    np.testing.assert_allclose(seasons(found, "natural_mortality")[[8, 9]], [0.1665, 0.6542], atol=2e-3)
    np.testing.assert_allclose(seasons(found, "fishing_mortality")[[0, 7, 12]], [0.1311, 0.2974, 0.1899], atol=1e-3)
    np.testing.assert_allclose(seasons(found, "released_tag_mortality")[[0, 12]], [0.1232, 0.0404], atol=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_survival_and_recovery_equal_the_closed_form(seed):
    table = matrix(seed)
    counts, released = table.iloc[:, 3:].to_numpy(), table["released"].to_numpy()
    rows, columns = counts.sum(axis=1), counts.sum(axis=0)
    at_large = np.cumsum(rows) - np.cumsum(columns) + columns
    found = assess(study(table), ["S(t)f(t)"])
    survival = (rows / released * (1 - columns / at_large))[:-1] / (rows / released)[1:]
    np.testing.assert_allclose(seasons(found, "survival")[:-1], survival, atol=2e-5)
    np.testing.assert_allclose(seasons(found, "recovery_rate"), rows / released * columns / at_large, atol=1e-5)


def test_skipped_and_trailing_years_hide_only_what_they_confound():
    data = study(matrix(legal=200_000).drop(index=[2, 4]))
    classical = assess(data, ["S(t)f(t)"])
    assert np.isfinite(seasons(classical, "survival")).tolist() == [True, False, False, False, False]
    assert np.isfinite(seasons(classical, "recovery_rate")).tolist() == [True, True, False, True, False]
    assert seasons(classical, "survival")[0] == pytest.approx(np.exp(-0.5), abs=0.01)
    assert not classical.models.leading.fit.doubts
    rates = assess(data, ["F(t)M(.)"], TagInputs.of(reporting=0.5))
    np.testing.assert_allclose(seasons(rates, "fishing_mortality"), FISHING, rtol=0.03)


def test_one_cohort_cannot_separate_fishing_from_natural_deaths_until_m_is_fixed():
    data, inputs = study(matrix(legal=200_000)[:1]), TagInputs.of(reporting=0.5)
    assert assess(data, ["F(t)M(.)"], inputs).row("harvest_rate")["method"].startswith("not estimable")
    fixed = assess(data, ["F(t)M(.)"], inputs, natural_mortality=0.2)
    np.testing.assert_allclose(seasons(fixed, "fishing_mortality"), FISHING, rtol=0.05)
    assert fixed.row("natural_mortality")["method"] == "fixed by the study"


def test_classical_and_instantaneous_models_agree_once_shedding_is_taken_out():
    data, inputs = study(matrix(legal=400_000, shedding_rate=0.15)), TagInputs.of(shedding_rate=0.15, reporting=0.5)
    fishing = np.array(FISHING)
    harvest = fishing / (fishing + 0.2) * (1 - np.exp(-fishing - 0.2))
    for model in ("S(t)f(t)", "F(t)M(.)"):
        found = assess(data, [model], inputs)
        np.testing.assert_allclose(seasons(found, "harvest_rate"), harvest, rtol=0.02)
        assert found.row("natural_mortality")["estimate"] == pytest.approx(0.2, abs=0.01)


def test_immediate_loss_is_not_counted_twice():
    def harvest(**inputs):
        return assess(study(matrix()), ["F(t)M(.)"], TagInputs.of(reporting=0.6, **inputs)).row("harvest_rate")[
            "estimate"
        ]

    alone = harvest(tag_mortality=0.19)
    assert harvest(tag_mortality=0.19, initial_retention=0.9, mortality_includes_loss=True) == pytest.approx(alone)
    assert harvest(tag_mortality=0.1, initial_retention=0.9) == pytest.approx(alone, rel=1e-4)


@pytest.mark.slow
def test_inputs_carry_their_error_by_both_routes():
    data = study(matrix())
    exact = assess(data, ["F(t)M(.)"], TagInputs.of(reporting=0.5)).row("harvest_rate")
    inputs = TagInputs.of(reporting=Uncertain(0.5, 0.03))
    delta, drawn = (assess(data, ["F(t)M(.)"], inputs, n) for n in (0, 2000))
    # The harvest rate is inversely proportional to reporting, so the relative errors add in quadrature.
    expected = np.hypot(exact["se"], 0.06 * exact["estimate"])
    assert delta.row("harvest_rate")["se"] == pytest.approx(expected, rel=0.02)
    assert drawn.row("harvest_rate")["se"] == pytest.approx(expected, rel=0.06)
    influence = delta.influence.set_index("input")
    assert influence["variance_share"].sum() == pytest.approx(1)
    assert influence.loc["returns", "variance_share"] == pytest.approx((exact["se"] / expected) ** 2, rel=0.05)
    assert influence.loc["reporting", "harvest_rate_if_ignored"] == pytest.approx(exact["estimate"] / 2, rel=0.02)


def test_c_hat_widens_the_bootstrap():
    plain, wide = (assess(study(matrix()), ["F(t)M(.)"], TagInputs.of(reporting=0.5), 2000, c_hat=c) for c in (1, 4))
    assert wide.row("harvest_rate")["se"] / plain.row("harvest_rate")["se"] == pytest.approx(2, rel=0.08)


@pytest.mark.parametrize(("model", "mixing_months"), [("F(t)M(.)", 18), ("S(t)f(t)", 0)])
@pytest.mark.slow
def test_the_condensed_likelihood_is_the_full_one(model, mixing_months):
    fits = assess(study(matrix()), [model], TagInputs.of(0.9, 0.1, 0.05, 0.6), mixing_months=mixing_months).models
    full = fits.leading.fit.model
    small = Condenser.of(full, fits.returns).model(full)
    vector = fits.leading.fit.vector * np.random.default_rng(1).uniform(0.8, 1, fits.leading.fit.vector.size)
    assert small.value_and_gradient(vector)[0] == pytest.approx(full.value_and_gradient(vector)[0], rel=1e-12)


def test_the_average_weighs_the_models_and_selects_each_quantity_once():
    found = assess(
        study(matrix(fishing=(0.4, 0.43, 0.4, 0.37, 0.4))), ["F(t)M(.)", "F(.)M(.)"], TagInputs.of(reporting=0.5)
    )
    rows, weights = found.estimates(), found.models.table.set_index("model")["weight"]
    year = rows[(rows["quantity"] == "fishing_mortality") & (rows["group"] == "year=2002")].set_index("model")
    assert weights.min() > 0.01
    assert year.loc["model average", "estimate"] == pytest.approx((weights * year["estimate"]).sum())
    assert not rows[rows["selected"]].duplicated(["quantity", "group"]).any()


def test_a_peel_is_the_fit_of_the_shorter_matrix():
    table, inputs = matrix(), TagInputs.of(reporting=0.5)
    whole = assess(study(table), ["F(t)M(.)"], inputs)
    past = brownie.retrospective(whole, 1)
    shorter = seasons(assess(study(table[:-1].drop(columns=2005)), ["F(t)M(.)"], inputs), "harvest_rate")
    np.testing.assert_allclose(past.estimates.query("last_season == 2004")["estimate"], shorter, rtol=1e-4)
    assert past.rho == pytest.approx(shorter[-1] / seasons(whole, "harvest_rate")[3] - 1, abs=1e-4)


def changed(column, row, value):
    table = matrix()
    table.loc[row, column] = value
    return table


@pytest.mark.parametrize(
    ("table", "models", "message"),
    [
        (changed("released", 1, 10), None, r"recoveries\.csv.*\n  row 3: more were recovered"),
        (changed(2001, 2, 4), None, r"recoveries\.csv.*\n  row 4: .* before the release"),
        (matrix().drop(columns=2003), None, "2003"),
        (matrix(reporting=0), None, "none of the 10,000 tags"),
        (matrix(), ["F(x)M(.)"], "not a model"),
        (matrix(), ["S(t)M(.)"], "not a model"),
        (matrix(), ["F(t)M(1990)"], "runs from 2001 to 2005"),
        (matrix(), ["F(effort)M(.)"], "needs an `effort` table"),
        (matrix(), ["F(t)FA(t)M(.)"], "needs a `recoveries_released`"),
        (matrix(), ["F(t)FA(t)M(.)", "F(t)M(.)"], "cannot be compared"),
        (matrix(), ["F(t)M(.)R(.)"], "high-reward"),
    ],
)
def test_faults_are_named(table, models, message):
    with pytest.raises(InputError, match=message):
        assess(study(table), models)


def test_yearly_effort_gives_catchability_and_a_missing_year_is_left_to_the_returns():
    effort = pd.DataFrame({"date": [str(year) for year in range(2001, 2006)], "pot_lifts": 1e6 * np.array(FISHING)})
    tables, inputs = {"recoveries": matrix(legal=100_000), "effort": effort}, TagInputs.of(reporting=0.5)
    details = assess(from_frames(tables), ["F(effort)M(.)"], inputs).details
    assert details.loc[0, "estimate"] == pytest.approx(1e-6, rel=0.01)
    for gap in (effort.drop(index=2), effort.assign(pot_lifts=effort["pot_lifts"].mask(effort.index == 2, 0))):
        found = assess(from_frames(tables | {"effort": gap}), ["F(effort)M(.)"], inputs)
        assert found.row("fishing_mortality", "year=2003")["estimate"] == pytest.approx(FISHING[2], rel=0.02)
        assert "effort.csv lacks the effort of 2003-01 to 2003-12" in found.fishery_checks()[0].remedy


def test_kept_and_released_returns_together_cannot_exceed_the_releases():
    table = matrix(reporting=1, natural_mortality=0)
    with pytest.raises(InputError, match=r"row 2: the 2001 cohort has .* kept and released"):
        assess(from_frames({"recoveries": table, "recoveries_released": table}), ["F(t)FA(t)M(.)"])


def test_more_returns_than_the_reporting_rate_allows_fails_a_check():
    found = brownie.checks(assess(study(matrix()), ["F(t)M(.)"], TagInputs.of(reporting=0.15)))
    assert "Returns are possible under the inputs" in [check.check for check in found if check.verdict == "fail"]


def test_a_classical_model_without_a_reporting_rate_can_stand_beside_an_instantaneous_one():
    data = study(matrix())
    both, alone = assess(data, ["S(t)f(t)", "F(t)M(.)"], bootstraps=40), assess(data, ["F(t)M(.)"])
    assert seasons(both, "harvest_rate") == pytest.approx(seasons(alone, "harvest_rate"))
    assert views.model_means(both.models).frame["Harvest rate"][0] == "–"


def test_a_percentage_is_not_taken_for_a_share():
    with pytest.raises(InputError, match="reporting is 48, but must be a share"):
        TagInputs.of(reporting=48)
    assert TagInputs.of(tag_mortality=Uncertain(-0.02, 0.05))["tag_mortality"].estimate == -0.02
