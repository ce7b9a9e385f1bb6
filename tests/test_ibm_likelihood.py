"""The fast likelihood against the slow one, and its written-out derivatives against differences."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from ordinary import study
from scipy.linalg import expm
from slow_ibm import SlowModel

from benchmarks.ibm_study import settings_for
from lobtag.inference.scores import Scores
from lobtag.models import ibm
from lobtag.models.ibm.likelihood import components
from lobtag.models.ibm.model import build_model
from lobtag.models.ibm.network import Network
from lobtag.models.inputs import TagInputs
from lobtag.simulate import FisheryConfig, Move, Paperwork, simulate_fishery
from lobtag.tables import from_frames

pytestmark = pytest.mark.slow
# A fork, chains across steps and within one, and ways back, so that animals reach an area by more than one way.
ROUTES = [(1, 2, 12), (1, 3, 12), (2, 3, 5), (3, 1, 7), (2, 3, 12), (3, 2, 12)]
MOVES = tuple(Move(*route, 0.5, 80, 15) for route in ROUTES)
CONFIG = FisheryConfig(
    releases=250, areas=3, years=3, release_years=2, fishing=2, moves=MOVES, observer_share=0.2, double_tagged=0.2,
    unlocated=0.2, recreational=0.5, rewards=((20, 0.1, 0.5), (100, 0.1, 1)),
)  # fmt: skip
LAG = np.array([0.05, 0.03])


@pytest.fixture(scope="module")
def case():
    """A small fishery that uses every part of the model, with steps that cut across the months of effort."""
    tables = dict(simulate_fishery(CONFIG, 3).tables)
    rng = np.random.default_rng(0)
    tables["catch"] = tables["catch"].assign(retained=rng.uniform(0.3, 1, len(tables["catch"])).round(2))
    recaptures = tables["recaptures"].copy()
    last = ~recaptures.duplicated("tag", keep="last") & (recaptures["source"] == "survey")
    recaptures.loc[recaptures.index[last][::2], "fate"] = "kept"
    tables["recaptures"] = recaptures.assign(fate=recaptures["fate"].where(recaptures["source"] == "survey"))
    steps = ["01-01", "03-10", "05-01", "07-01", "09-15", "12-01"]
    limits = {"minimum_size_mm": 76, "legal_size_mm": 80, "high_reward_reporting": 0.9}
    settings = settings_for(CONFIG, step_starts=steps, mixing_months=1.5, length_class_mm=0, **limits)
    return tables, settings


def model_of(tables, settings, includes_loss=False):
    records = ibm.prepare(from_frames(tables), settings)
    inputs = TagInputs.of(tag_mortality=0.1, mortality_includes_loss=includes_loss)
    model = build_model(records, inputs, "observers")[0]
    return records, model.replace(data=replace(model.data, known=replace(model.data.known, lag=LAG)))


def somewhere(model, seed):
    layout = model.layout
    point = layout.start + np.random.default_rng(seed).normal(0, 0.15, layout.start.size) * np.minimum(
        layout.magnitude(layout.start), 2
    )
    point[layout.index("log_method_effect")[0]] = 0
    return point.clip(layout.lower + 0.01, layout.upper - 0.01)


@pytest.mark.parametrize("seed", [1, 2])
def test_fast_likelihood_is_the_slow_one(case, seed):
    records, model = model_of(*case)
    assert records.unexplained.empty and records.routes.moves == case[1].routes
    assert set(records.animals["fate"]) == {"reported", "unseen", "removed"} and len(records.sightings) > 5
    p = model.layout.unpack(somewhere(model, seed))
    parts = components(p, model.data, Scores(model.layout))
    fast = sum(parts.values()) - parts["double_tags"]
    assert fast == pytest.approx(SlowModel(*case, p, LAG).log_likelihood(), abs=1e-6)


@pytest.mark.parametrize(("includes_loss", "width"), [(False, 0), (True, 4)])
def test_every_derivative_matches_differences(case, includes_loss, width):
    tables, settings = case
    _, model = model_of(tables, replace(settings, length_class_mm=width), includes_loss)
    weights = np.random.default_rng(1).uniform(0.5, 2, len(model.data.measured.length))
    model, point = model.replace(data=model.data.weighted(weights)), somewhere(model, 3)
    assert_derivatives_match(model, point)


def assert_derivatives_match(model, point):
    steps = 1e-6 * np.eye(point.size)
    differences = [
        (model.value_and_gradient(point + h)[0] - model.value_and_gradient(point - h)[0]) / 2e-6 for h in steps
    ]
    assert model.value_and_gradient(point)[1] == pytest.approx(differences, abs=2e-6, rel=1e-6)


def test_the_derivatives_by_what_the_fishery_adds_match_differences():
    files = Paperwork(undated=0.1, retained_years=0, observer_effort=False, effort_gaps=("2015-02", "2015-03"))
    ordinary = {"retained": 0.6, "observer_share": 0.2, "undersized": 0.5, "undersized_catchability": 0.7}
    data = study(scale=0.2, rewards=((50, 0.2, 0.8),), files=files, **ordinary)[1]
    records = ibm.prepare(data, ibm.Settings(legal_size_mm=76))
    model = build_model(records, TagInputs.of(0.9, 0.1, 0.1, 0.5), "given")[0]
    added = {"retained", "undersized", "high_reporting", "log_season_effect", "log_quarter_effect"}
    assert added <= dict(model.layout.shapes).keys() and np.any(records.fishery.observers)
    assert_derivatives_match(model, somewhere(model, 6))


def test_scores_by_animal_add_up_to_the_gradient(case):
    _, model = model_of(*case)
    p, whole, split = model.layout.unpack(somewhere(model, 4)), Scores(model.layout), Scores(model.layout, by_unit=True)
    for scores in (whole, split):
        components(p, model.data, scores)
    assert split.gradient + sum(tally.matrix.sum(axis=1) for tally in split.tallies) == pytest.approx(whole.gradient)


def test_batches_do_not_change_the_likelihood(case, monkeypatch):
    _, whole = model_of(*case)
    monkeypatch.setattr("lobtag.models.ibm.cells._BATCH_CELLS", 1000)
    _, split = model_of(*case)
    point = somewhere(whole, 5)
    assert len(split.data.batches) > 3
    for ours, theirs in zip(split.value_and_gradient(point), whole.value_and_gradient(point), strict=True):
        assert ours == pytest.approx(theirs)


def test_more_cannot_leave_an_area_than_are_in_it(case):
    _, model = model_of(*case)
    assert model.value_and_gradient(model.layout.pack({"logit_move_share": [3, 3, 0, 0, 0, 0]}))[0] == np.inf


def test_a_chain_of_moves_within_a_step_is_close_to_continuous_time(case):
    routes = ibm.prepare(from_frames(case[0]), case[1]).routes
    routes = replace(routes, moves=[routes.moves[0], routes.moves[4]])  # 1 to 2 and 2 to 3, in one step
    spells = pd.DataFrame({"track": 0, "step": [routes.settings.steps.index("12-01"), 0]})
    network = Network.of(pd.DataFrame({"area": [0]}), spells, routes, np.ones((1, 3), dtype=bool))
    shares = np.array([0.7, 0.4])
    after = network.forwards(np.ones(6), (1 - np.sqrt(1 - shares))[network.link_move]).present[3:]
    first, second = -np.log(1 - shares)
    exact = expm([[-first, first, 0], [0, -second, second], [0, 0, 0]])[0]
    # With one move to each half of the step, only half as many would reach the third area.
    assert after == pytest.approx(exact, rel=0.05)
