"""Whether a headline is fit for advice: the checks that bear on it, the verdict, and some stressed studies."""

import numpy as np
import pandas as pd
import pytest
from ordinary import fit_brownie, fit_ibm, latest, study
from test_summary import POINTS, checks, harvest, rows, words

from benchmarks.stress.fisheries import SOUND, draw
from benchmarks.stress.notebooks import run_notebooks
from benchmarks.stress.scoring import judged, outcome
from lobtag.models import brownie, ibm, summary
from lobtag.models.inputs import TagInputs, Uncertain
from lobtag.models.stock.stated import Concern
from lobtag.present import summary as views
from lobtag.results import Estimate
from lobtag.simulate import Paperwork
from lobtag.tables import from_frames

BOTH = pytest.mark.parametrize("fit", [fit_brownie, fit_ibm])
UNEVEN = {"areas": 2, "moves": (), "fishing_by_area": (1.4, 0.4), "scale": 2}


def concerns(result):
    return {each.check: each for each in result.checks() if isinstance(each, Concern) and each.verdict != "pass"}


def error(result, fishery):
    return latest(result)["estimate"] / fishery.true("harvest_rate", latest(result)["group"]) - 1


def assert_right(result, fishery):
    found = latest(result)
    assert abs(error(result, fishery)) * found["estimate"] < 3 * found["se"] < 0.25 * found["estimate"]


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize("multiples", [(1, 1.1, 1.2, 1.3), (1, 1, 1, 1.6)])
def test_catchability_varies_by_season_unless_the_study_holds_it_and_then_a_check_fails(fit, multiples):
    fishery, data = study(scale=2, catchability_by_season=multiples)
    free = fit(data)
    assert_right(free, fishery)
    assert not concerns(free)
    held = fit(data, **{"models": ["F(effort)M(.)"]} if fit is fit_brownie else {"catchability_by_season": False})
    found = concerns(held)["Last season's harvest rate, over that with each season free"]
    assert found.effect == pytest.approx(error(held, fishery), abs=0.06) and found.effect < -0.05
    assert found.verdict == "fail" or found.effect > -0.1


@pytest.mark.slow
@BOTH
def test_returns_that_are_not_in_are_told_from_a_quiet_season(fit):
    fishery, data = study(files=Paperwork(late_returns=0.4))
    late = fit(data)
    found = concerns(late)["The last season's returns are all in"]
    assert found.verdict == "fail" and found.effect == pytest.approx(error(late, fishery), abs=0.12)
    assert "set last_season = 2016" in found.remedy
    assert not concerns(fit(data, last_season=2016))
    for quiet in ({"catchability_by_season": (1, 1, 1, 0.6)}, {"biomass_by_season": (1, 1, 1, 1.5)}):
        assert not concerns(fit(study(**quiet)[1]))


@pytest.mark.slow
@BOTH
def test_areas_are_weighted_or_flagged_and_a_reserve_is_left_out(fit):
    for features in ({"releases_by_area": (0.25, 1)}, {"fishing_by_area": (1.4, 0)}):
        fishery, data = study(**UNEVEN | features)
        result = fit(data)
        assert_right(result, fishery)
        assert not concerns(result)
    found = concerns(fit(study(**UNEVEN, releases_by_area=(0, 1))[1]))
    assert found["Share of the fishing in areas without tags"].verdict == "fail"


@pytest.mark.slow
def test_an_uneven_spread_that_cannot_be_weighted_is_flagged():
    data = study(**UNEVEN, releases_by_area=(0.25, 1), files=Paperwork(effort=None, catch=None))[1]
    assert "cannot be weighted" in concerns(fit_brownie(data))["Tags are spread like the stock"].remedy


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize(
    ("features", "words"),
    [
        ({"maximum_size_mm": 92, "put_back_reporting": 0}, "Check maximum_size_mm"),
        ({"mixing_months": 2, "unmixed_catchability": 3}, "mixing_months = 2"),
        ({"reporting": 0.3, "rewards": ((100, 0.2, 1),)}, "imply a reporting rate near 0.3"),
        ({"reporting_drift": -0.12, "observer_share": 0.2}, "reporting has been falling"),
    ],
)
def test_a_broken_assumption_is_flagged_with_the_sign_of_its_effect(fit, features, words):
    fishery, data = study(scale=2, **features)
    result = fit(data)
    (found, *_) = [each for each in concerns(result).values() if words in each.remedy]
    assert np.sign(found.effect) == np.sign(error(result, fishery))


@pytest.mark.slow
@BOTH
def test_the_error_of_a_given_natural_mortality_reaches_the_interval(fit):
    data = study()[1]

    def with_mortality(value):
        if fit is fit_ibm:
            return fit_ibm(data, natural_mortality=value)
        plan, assumed = brownie.plan(data), brownie.Assumptions(TagInputs.of(1, 0, 0, 0.5), value)
        return brownie.assess(brownie.fit_models(brownie.read_returns(data, plan), plan.models[:1], assumed), assumed)

    exact, vague, low, high = (latest(with_mortality(each)) for each in (0.15, Uncertain(0.15, 0.05), 0.1, 0.2))
    assert vague["se"] == pytest.approx(np.hypot(exact["se"], (high["estimate"] - low["estimate"]) / 2), rel=0.03)
    assert vague["se"] > 1.2 * exact["se"]


@pytest.mark.slow
def test_the_individual_based_model_answers_for_its_fit():
    fishery, data = study(scale=3, natural_mortality=0.5)
    result = fit_ibm(data)
    misfit = next(check for check in result.checks() if "c-hat" in check.check)
    assert misfit.verdict == "fail" and result.fit.c_hat == pytest.approx(misfit.value, abs=0.01)
    assert result.fit.sampling_covariance == pytest.approx(result.fit.c_hat * result.fit.uncertainty.covariance)
    found = concerns(result)["The returns agree with natural mortality (p)"]
    assert found.effect == pytest.approx(error(result, fishery), abs=0.06)
    assert fit_ibm(data, natural_mortality=0.5).fit.c_hat < 2


@pytest.mark.slow
def test_an_unset_input_is_assumed_and_refitted_over_the_published_range():
    records = ibm.prepare(study()[1], ibm.Settings(legal_size_mm=76))
    result = ibm.fit_ibm(records, TagInputs.of(1, 0, reporting=0.5), reporting_given=True)
    assert "Assumed, not measured: tagging mortality." in concerns(result)["Tag inputs that are only assumed"].remedy
    stated = ibm.fit_ibm(records, TagInputs.of(1, 0, 0.4, 0.5), reporting_given=True)
    moved = result.estimates().set_index(["quantity", "group"])["estimate"]
    assert moved["headline_if_assumed_otherwise", "input=tag_mortality;value=0.4"] == pytest.approx(
        latest(stated)["estimate"], rel=2e-3
    )
    assert not concerns(ibm.fit_ibm(records, TagInputs.of(1, 0, 0, 0.5), reporting_given=True))


def raised(*found):
    return pd.DataFrame(found, columns=["analysis", "check", "verdict", "remedy", "effect", "own"])


TWO = pd.concat([harvest("ibm", 0.3, 0.27, 0.33), harvest("brownie", 0.31, 0.27, 0.35)])


def test_reasons_come_in_order_of_effect_and_a_failure_withholds_the_probabilities():
    found = raised(("ibm", "A", "warn", "Small.", 0.06, False), ("ibm", "B", "fail", "Large.", -0.4, False))
    assessment = summary.assess(TWO, checks(), concerns=found)
    check, answer = assessment.advice.check(), words(views.answer(assessment, POINTS, 0.2))
    assert (check.check, check.verdict, check.remedy) == ("Fit for advice", "fail", "Large. Small.")
    assert "was 30" in answer and "Fit for advice: no" in answer and "chance that it exceeded" not in answer
    assert assessment.estimates(POINTS, {}).query("quantity == 'probability_harvest_above'")["estimate"].isna().all()
    assert not any("Chance" in heading for heading in views.season_table(assessment, POINTS, {}).frame)


def test_a_caution_that_does_not_bear_on_the_headline_leaves_it_fit():
    minor = checks("ibm", "growth").assign(verdict=["warn", "fail"])
    assert summary.assess(TWO, minor).advice.verdict == "pass"


@pytest.mark.parametrize(("other", "lead", "verdict"), [(0.31, "ibm", "warn"), (0.24, "brownie", "pass")])
def test_a_model_escapes_what_another_found_only_by_differing_from_it(other, lead, verdict):
    results = pd.concat([harvest("ibm", 0.3, 0.27, 0.33), harvest("brownie", other, other - 0.04, other + 0.04)])
    assessment = summary.assess(results, checks(), concerns=raised(("ibm", "Mixing", "warn", "Unmixed.", 0.25, False)))
    assert (assessment.lead, assessment.advice.verdict) == (lead, verdict)
    assert ("because a check counts against it (Mixing)" in words(views.lead_words(assessment))) == (lead == "brownie")


def test_a_model_that_assumes_natural_mortality_gives_way_unless_it_is_preferred():
    assumed = rows("ibm", Uncertain(0.15, assumed=True).row("natural_mortality"))
    results = pd.concat([TWO, assumed, rows("brownie", Estimate("natural_mortality", 0.2, 0.03))])
    assert [summary.assess(results, checks(), as_preferred=stated).lead for stated in (False, True)] == [
        "brownie",
        "ibm",
    ]


def test_a_large_revision_of_the_previous_report_is_a_reason():
    previous = summary.assess_previous(harvest("ibm", 0.2, 0.18, 0.22).assign(report="2019-03-01"))
    results = pd.concat([harvest("ibm", 0.3, 0.27, 0.33), harvest("ibm", 0.25, 0.22, 0.28).assign(group="year=2019")])
    assessment = summary.assess(results, checks(), previous=previous)
    assert assessment.advice.verdict == "warn" and "about 33% too low" in assessment.advice.check().remedy
    assert "a revision of 50% upwards" in words(views.since_previous(assessment, previous))


@pytest.mark.slow
def test_an_explicit_nil_is_a_statement_and_an_unset_input_is_not(run_study, tmp_path):
    drawn = draw(3)
    drawn.does(tag_mortality=0.0, releases=2500)
    drawn.files(effort=None)
    drawn.common["tag_mortality"] = 0
    drawn.write(tmp_path / "study", 3, bootstraps=0)
    stated = run_notebooks(tmp_path / "study", tmp_path / "out")[1].set_index("check")["verdict"]
    assert stated["Fit for advice"] == "pass"
    del drawn.common["tag_mortality"]
    drawn.write(tmp_path / "study", 3, bootstraps=0)
    report = run_study(tmp_path / "study", "--formats", "none")
    assert "Fit for advice: with caution" in report.text("summary")
    assert "Tagging mortality 0% assumed, not measured" in report.text("summary")
    assert "How the fishery was understood" in report.text("summary")


@pytest.mark.slow
def test_a_slice_of_the_stress_benchmark():
    found = judged(pd.DataFrame([outcome(seed, bootstraps=0) for seed in range(1, 7)]))
    assert not found["silent"].any() and found["passed"][found["features"] == SOUND].all()
    assert found["passed"].sum() >= 3


@pytest.mark.slow
def test_one_cohort_falls_back_on_a_steady_model_with_a_caution():
    matrix = pd.DataFrame([[2020, 4000, 600, 360, 215]], columns=["release_year", "released", 2020, 2021, 2022])
    data, assumed = from_frames({"recoveries": matrix}), brownie.Assumptions(TagInputs.of(1, 0, 0, 0.5))
    plan = brownie.plan(data)
    fits = brownie.fit_models(brownie.read_returns(data, plan), plan.models, assumed, stand_by=plan.stand_by)
    result = brownie.assess(fits, assumed)
    assert latest(result)["estimate"] == pytest.approx(0.3, abs=0.005)
    assert "cannot test that" in next(iter(concerns(result).values())).remedy


@pytest.mark.slow
def test_a_study_with_only_part_of_a_season_is_not_fit_for_advice(tmp_path):
    drawn = draw(3)
    drawn.does(years=1, release_years=1, releases=2000, catchability_by_season=(), biomass_by_season=())
    drawn.files(last_month="2014-06")
    drawn.write(tmp_path / "study", 3, bootstraps=0)
    results, found = run_notebooks(tmp_path / "study", tmp_path / "out")
    assert found.set_index("check")["verdict"]["Fit for advice"] == "fail"
    assert "headline_season" not in set(results["quantity"])
    assert results.query("analysis == 'ibm' and quantity == 'harvest_rate_so_far'")["estimate"].between(0.1, 0.6).all()
