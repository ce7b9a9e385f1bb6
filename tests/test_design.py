from dataclasses import replace

import numpy as np
import pytest

from lobtag.errors import InputError
from lobtag.models.design import Assumptions, Design, Plan, Planner
from lobtag.models.design.studies import Studies
from lobtag.models.inputs import TagInputs, Uncertain
from lobtag.present import design as views

GUESSES = Assumptions(TagInputs.of(0.95, 0.1, 0.15, 0.5), harvest_rate=0.3, natural_mortality=0.15, retained=0.75)
TARGETS = {"tag_mortality": 0.15, "shedding_rate": 0.05, "reporting_rate": 0.08, "harvest_rate": 0.06}
PLAN, COSTS = Plan(3000, 300, 150, 1000), Plan(5, 2, 60, 15)


@pytest.fixture(scope="module")
def planner():
    return Planner(GUESSES, COSTS, TARGETS, studies=1000)


def test_huge_studies_find_the_truth():
    estimates = Studies(GUESSES, 20, seed=1).estimates(Plan(1e7, 1e7, 1e7, 1000))
    expected = {"tag_mortality": 1 - 0.95 * 0.85, "shedding_rate": 0.1, "reporting_rate": 0.5, "harvest_rate": 0.3}
    assert {name: values.mean() for name, values in estimates.items()} == pytest.approx(expected, abs=1e-3)


def test_spreads_match_closed_forms():
    animals, planted, old_rate, surviving = 40_000, 2000, 0.15, 0.95 * 0.85
    two_years = replace(GUESSES, tagging_years=2)
    estimates = Studies(two_years, 4000, seed=1).estimates(Plan(animals, 0, planted, 1000))
    new_rate = surviving * old_rate
    katz = surviving * np.sqrt((1 - new_rate) / (animals * new_rate) + (1 - old_rate) / (animals * new_rate * old_rate))
    assert estimates["tag_mortality"].std() == pytest.approx(katz, rel=0.04)
    assert estimates["reporting_rate"].std() == pytest.approx(np.sqrt(0.25 / planted), rel=0.04)


def test_shedding_is_as_precise_as_its_fisher_information_allows():
    animals, capture = 20_000, GUESSES.fishing / 0.75
    years = np.linspace(0, 4, 4001)
    kept = 0.95 * np.exp(-0.1 * years)
    returns = animals * 0.85 * 0.5 * capture * np.exp(-(0.15 + capture * 0.875) * years) * kept * (2 - kept)
    both, slope = kept / (2 - kept), 2 * kept / (2 - kept) ** 2
    weight = returns * slope**2 / (both * (1 - both))
    information = [[np.trapezoid(weight * years ** (i + j), years) for i in (0, 1)] for j in (0, 1)]
    estimates = Studies(replace(GUESSES, tagging_years=1), 4000, seed=1).estimates(Plan(animals, animals, 0, 0))
    assert estimates["shedding_rate"].std() == pytest.approx(np.sqrt(np.linalg.inv(information)[1, 1]), rel=0.05)


def test_an_unmeasured_input_carries_its_stated_error():
    vague = replace(GUESSES, inputs=TagInputs.of(0.95, 0.1, 0.15, Uncertain(0.5, 0.1)))
    exact, loose = (
        Planner(guesses, COSTS, TARGETS, 1000).precision(Plan(3000, 0, 0, 0)) for guesses in (GUESSES, vague)
    )
    assert list(exact.index) == ["harvest_rate"]
    assert loose["harvest_rate"] > 4 * exact["harvest_rate"]


def test_immediate_loss_is_not_counted_twice():
    from_tim = replace(GUESSES, inputs=TagInputs.of(0.9, 0.1, 0.3, 0.5, mortality_includes_loss=True))
    estimates = Studies(from_tim, 20, seed=1).estimates(Plan(1e7, 1e7, 0, 0))
    assert estimates["tag_mortality"].mean() == pytest.approx(0.3)
    assert estimates["harvest_rate"].mean() == pytest.approx(0.3, abs=1e-3)


def test_planted_tags_needed_match_the_binomial_formula(planner):
    needed = planner.needed(PLAN).set_index(["quantity", "lever"])["amount"]
    assert needed["reporting_rate", "planted_tags"] == pytest.approx(1.96**2 * 0.25 / 0.08**2, rel=0.15)
    assert np.isnan(needed["harvest_rate", "double_tags"])


def test_cost_counts_every_year_and_survey(planner):
    assert planner.cost(PLAN) == 3 * (3000 * 5 + 300 * 2) + 150 * 60 + 4 * 1000 * 15


@pytest.mark.parametrize(("cost", "best"), [(6, "planted_tags"), (6000, "trap_lifts")])
def test_the_best_buy_follows_the_costs(cost, best):
    buys = Planner(GUESSES, Plan(50, 2, cost, 15), TARGETS, 1000).best_buys(PLAN, 0.05)
    assert buys["harvest_rate"].idxmin() == best


def test_the_cheapest_plan_holds_with_fresh_draws_and_beats_scaling_up(planner):
    cheapest = planner.cheapest(PLAN)
    fresh = replace(planner, studies=4000, seed=99).precision(cheapest)
    assert all(fresh[name] < 1.1 * target for name, target in TARGETS.items())
    scaled = next(plan for k in np.arange(1, 3, 0.1) if planner.meets(plan := Plan(*(k * np.array(PLAN)))))
    assert planner.cost(cheapest) < planner.cost(scaled)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plan", [Plan(3, 1, 1, 1), Plan(500, 0, 0, 0), Plan(500, 0, 40, 0)])
def test_small_and_partial_plans_are_explained(plan):
    planner = Planner(GUESSES, COSTS, TARGETS, 200)
    design = Design(planner, plan, planner.needed(plan), planner.best_buys(plan, 0.25), planner.cheapest(plan))
    hopeless = plan.animals == 3
    assert ("too small" in views.answer(design).markdown) == hopeless == (design.checks()[0].verdict == "fail")
    assert (design.cheapest is None) == hopeless
    assert not np.isinf(design.estimates()["estimate"]).any()
    for table in (views.precision_table(planner, plan), views.needed_table(design), views.best_buy_table(design)):
        assert "nan" not in table.html()
    assert views.curve_plot(planner, plan).svg


@pytest.mark.parametrize(
    ("changes", "plan", "message"),
    [
        ({}, Plan(10, 20, 0, 0), "cannot be more"),
        ({"tagging_years": 1}, PLAN, "two years of tagging"),
        ({"survey_recapture": 0.7}, PLAN, "last a year"),
        ({"harvest_rate": 0}, PLAN, "harvest_rate must be above 0"),
        ({"recovery_years": 2}, PLAN, "recovery_years"),
    ],
)
def test_impossible_plans_are_refused(changes, plan, message):
    with pytest.raises(InputError, match=message):
        Planner(replace(GUESSES, **changes), COSTS, TARGETS, 200).precision(plan)
