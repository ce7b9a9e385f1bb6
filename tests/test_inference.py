"""The engine against closed forms and statsmodels, and fits broken on purpose."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from lobtag.inference import (
    CellModel,
    Inputs,
    Model,
    Parameter,
    average,
    fit_model,
    jnp,
    model_table,
)
from lobtag.inference.goodness import goodness_of_fit

DOSE = np.linspace(-2, 2, 9)
HITS = np.array([2, 3, 9, 11, 22, 24, 33, 35, 39])
TRIALS = np.column_stack([HITS, 40 - HITS])


def two_cells(chance):
    return jnp.stack([chance, 1 - chance], axis=-1).reshape(-1, 2)


def logistic(p, dose):
    return two_cells(1 / (1 + jnp.exp(-p["a"] - p["b"] * dose)))


def product(p, _):
    return two_cells(p["u"] * p["r"])


def poisson_nll(p, data):
    eta = data["x"] @ p["beta"]
    return jnp.sum(jnp.exp(eta) - data["y"] * eta)


def squares(p, data):
    return jnp.sum((data[0] @ p["beta"] - data[1]) ** 2) / 2


def logistic_fit(counts=TRIALS, **options):
    return fit_model(
        CellModel("logistic", logistic, [Parameter("a", 0.0), Parameter("b", 0.0)], counts, DOSE), **options
    )


def share_fit(hits, n, r=1.0, r_se=0.0):
    inputs = Inputs({"r": r}, np.array([[r_se**2]]))
    return fit_model(
        CellModel("share", product, [Parameter("u", 0.5, 0, 1)], np.array([[hits, n - hits]]), None, inputs)
    )


def verdicts(fit, **options):
    return {check.check.split(":")[0]: check.verdict for check in fit.checks(**options)}


def test_cell_model_matches_a_binomial_glm():
    fit, glm = logistic_fit(), sm.GLM(TRIALS, sm.add_constant(DOSE), sm.families.Binomial()).fit()
    assert fit.vector == pytest.approx(glm.params, abs=1e-5)
    assert fit.covariance == pytest.approx(glm.cov_params(), rel=1e-4)
    assert fit.estimates()[["lower", "upper"]].to_numpy() == pytest.approx(glm.conf_int(), abs=1e-4)
    assert set(verdicts(fit, jitter=fit.jitter(3, seed=1)).values()) == {"pass"}
    predicted = fit.derive(lambda p: 1 / (1 + np.exp(-p["a"] - p["b"] * DOSE)), link="logit")
    assert np.column_stack([predicted.lower, predicted.upper]) == pytest.approx(
        glm.get_prediction().conf_int(), abs=1e-5
    )


@pytest.mark.parametrize("own_information", [False, True])
def test_sixty_parameter_likelihood_matches_a_poisson_glm(own_information):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(900, 60)) * np.geomspace(0.01, 100, 60)
    y = rng.poisson(np.exp(x @ (0.15 * rng.normal(size=60) / x.std(axis=0))))
    information = (lambda beta, _: x.T * np.exp(x @ beta) @ x) if own_information else None
    start = Parameter("beta", 0.01 / x.std(axis=0))
    fit = fit_model(Model("poisson", poisson_nll, [start], {"x": x, "y": y}, information=information))
    glm = sm.GLM(y, x, sm.families.Poisson()).fit()
    assert np.abs((fit.vector - glm.params) / glm.bse).max() < 1e-3
    assert fit.parameter("beta").se == pytest.approx(glm.bse, rel=1e-4)


@pytest.mark.parametrize("hits", [1, 7, 29])
def test_profile_is_the_binomial_likelihood_interval(hits):
    def excess(u):
        return 2 * (stats.binom.logpmf(hits, 30, hits / 30) - stats.binom.logpmf(hits, 30, u)) - stats.chi2.ppf(0.95, 1)

    profile = share_fit(hits, 30).profile("u")
    limits = optimize.brentq(excess, 1e-9, hits / 30), optimize.brentq(excess, hits / 30, 1 - 1e-9)
    assert (profile.lower, profile.upper) == pytest.approx(limits, abs=1e-4)
    assert not profile.one_sided


def test_estimate_on_a_bound_has_a_one_sided_interval():
    fit = share_fit(0, 50)
    row = fit.estimates().iloc[0]
    assert (row.estimate, row.lower) == (0, 0)
    assert row.upper == pytest.approx(1 - np.exp(-stats.chi2.ppf(0.95, 1) / 100), rel=1e-3)
    assert "one-sided" in row.method
    assert verdicts(fit)["Parameters on a bound"] == "warn"
    assert fit.derive(lambda p: 2 * p["u"], link="log").upper[0] > 0.05


def test_a_vague_rate_does_not_give_a_precise_share():
    fit = fit_model(Model("vague", lambda p, _: (p["rate"] - 6) ** 2 / 200, [Parameter("rate", 1.0, 0)]))
    share = fit.derive(lambda p: 1 - np.exp(-p["rate"]), link="cloglog")
    assert (share.lower[0], share.upper[0]) == pytest.approx((0, 1))


@pytest.mark.parametrize("seed", range(8))
def test_bounded_search_matches_bounded_least_squares(seed):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(30, 1)) + 0.2 * rng.normal(size=(30, 10)), 2 * rng.normal(size=30)
    fit = fit_model(Model("squares", squares, [Parameter("beta", np.full(10, 0.5), 0, 1)], (x, y)))
    expected = optimize.lsq_linear(x, y, (0, 1), method="bvls")
    assert fit.vector == pytest.approx(expected.x, abs=1e-4)
    assert fit.on_bound.tolist() == (expected.active_mask != 0).tolist()


def test_input_error_is_carried_as_the_closed_form_says():
    fit = share_fit(120, 1000, r=0.4, r_se=0.05)
    u = fit.parameter("u")
    sampling, carried = 0.12 * 0.88 / 1000 / 0.4**2, (0.3 * 0.05 / 0.4) ** 2
    assert (u.value[0], u.se[0] ** 2) == pytest.approx((0.3, sampling + carried), rel=1e-5)
    assert u.variance_shares()["r"] == pytest.approx(carried / (sampling + carried), rel=1e-5)
    assert fit.derive(lambda p: p["u"] * p["r"]).variance_shares() == pytest.approx({"returns": 1, "r": 0}, abs=1e-8)
    known = fit.refit(fixed={"r": 0.8}).parameter("u")
    assert (known.value[0], known.se[0] ** 2) == pytest.approx((0.15, sampling / 4), rel=1e-4)
    assert fit.with_c_hat(2).parameter("u").se[0] ** 2 == pytest.approx(2 * sampling + carried, rel=1e-5)


def test_inseparable_parameters_are_hidden_but_their_product_is_not():
    parameters = [Parameter("u", 0.5, 0, 1), Parameter("r", 0.7, 0, 1), Parameter("unused", 1.0)]
    fit = fit_model(CellModel("product", product, parameters, np.array([[20, 80]])))
    assert fit.parameter_count == 1
    assert fit.estimates()[["estimate", "se", "lower", "upper"]].isna().all(axis=None)
    assert fit.estimates()["method"].str.startswith("not estimable").all()
    assert verdicts(fit)["Parameters that the data cannot separate"] == "warn"
    both = fit.derive(lambda p: p["u"] * p["r"])
    assert (both.value[0], both.se[0]) == pytest.approx((0.2, 0.04), rel=1e-4)


def test_saddle_point_is_doubtful_wherever_it_is_shown():
    fit = fit_model(
        Model("saddle", lambda p, _: (p["x"] ** 2 - 1) ** 2 + p["y"] ** 2, [Parameter(n, 0.0) for n in "xy"])
    )
    assert verdicts(fit)["Hessian"] == "fail"
    assert "DOUBTFUL" in repr(fit)
    assert fit.estimates()["method"].str.contains("doubtful fit").all()
    assert model_table([fit, logistic_fit()])[["model", "weight"]].to_numpy().tolist() == [
        ["logistic", 1],
        ["saddle", 0],
    ]


def test_impossible_data_fail_the_gradient_check():
    fit = share_fit(5, 10, r=0.0)
    assert not fit.converged
    assert np.isnan(fit.parameter("u").value[0])
    assert verdicts(fit)["Gradient"] == "fail"


def test_jitter_finds_a_higher_peak_and_repeats_with_its_seed():
    fit = fit_model(Model("peaks", lambda p, _: (p["x"] ** 2 - 1) ** 2 + 0.3 * p["x"], [Parameter("x", 1.0)]))
    jitter = fit.jitter(12, seed=3, spread=2)
    assert fit.checks(jitter)[-1].verdict == "fail"
    assert jitter.equals(fit.jitter(12, seed=3, spread=2))


def test_ranking_and_averaging_follow_burnham_and_anderson():
    full, simple = logistic_fit(), logistic_fit(fixed={"a": 0.0})
    table = model_table([full, simple], c_hat=1.5).sort_index()
    qaicc = np.array([-2 * f.log_likelihood / 1.5 + 2 * k * 360 / (360 - k - 1) for f, k in [(full, 3), (simple, 2)]])
    assert table["qaicc"].to_numpy() == pytest.approx(qaicc)
    weights = np.exp(-qaicc / 2) / np.exp(-qaicc / 2).sum()
    assert table["weight"].to_numpy() == pytest.approx(weights)
    slopes = [fit.parameter("a") for fit in (full, simple)]
    mean = weights[0] * slopes[0].value[0]
    variance = weights @ [slope.se[0] ** 2 + (slope.value[0] - mean) ** 2 for slope in slopes]
    averaged = average(slopes, weights)
    assert (averaged.value[0], averaged.se[0] ** 2) == pytest.approx((mean, variance))
    deviances = [sm.GLM(TRIALS, x, sm.families.Binomial()).fit().deviance for x in (DOSE, sm.add_constant(DOSE))]
    assert 2 * (full.log_likelihood - simple.log_likelihood) == pytest.approx(deviances[0] - deviances[1], abs=1e-6)


def test_goodness_matches_the_glm_and_notices_overdispersion():
    counts = 5 * TRIALS
    goodness, glm = logistic_fit(counts).goodness(), sm.GLM(counts, sm.add_constant(DOSE), sm.families.Binomial()).fit()
    assert (goodness.chi_square, goodness.deviance, goodness.df) == pytest.approx((glm.pearson_chi2, glm.deviance, 7))
    assert (logistic_fit(counts).residuals()["residual"] ** 2).sum() == pytest.approx(glm.pearson_chi2)
    assert verdicts(logistic_fit(50 * TRIALS))["Goodness of fit"] == "fail"


def test_sparse_cells_are_pooled():
    goodness = goodness_of_fit(np.array([[0, 4, 0, 0, 6]]), np.array([[1, 1, 0, 0.5, 7.5]]), 0)
    assert (goodness.chi_square, goodness.df) == pytest.approx((2**2 / 2 + 2**2 / 8, 1))


def test_refits_do_not_compile_again():
    traces = []

    def counted(p, dose):
        traces.append(1)
        return logistic(p, dose)

    fit = fit_model(logistic_fit().model.replace(probabilities=counted))
    fit.refit(counts=fit.simulate(1, np.random.default_rng(1))[0], data=DOSE + 1).profile("b")
    fit.refit(fixed={"a": 0.3}).jitter(2, seed=1)
    assert len(traces) == 1


def test_a_fit_can_be_sent_to_a_worker():
    assert pickle.loads(pickle.dumps(logistic_fit())).expected() == pytest.approx(logistic_fit().expected())


def test_importing_the_package_does_not_load_jax():
    code = "import sys, lobtag.inference; sys.exit('jax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
