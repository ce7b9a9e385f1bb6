"""How the fishery is read from a study's files and settings, before any model is fitted."""

import numpy as np
import pandas as pd
import pytest
from ordinary import FATELESS, study
from scipy.integrate import solve_ivp

from lobtag.errors import InputError
from lobtag.models import reporting
from lobtag.models.cohorts import Selection
from lobtag.models.stock.reading import read_fishery
from lobtag.models.stock.returns import shrunk
from lobtag.models.stock.rewards import HIGH, STANDARD, Rewards
from lobtag.models.stock.stated import Stated
from lobtag.simulate import Paperwork
from lobtag.tables import from_frames


@pytest.fixture(scope="module")
def tables():
    return {name: study(scale=0.4)[0].tables[name] for name in ("releases", "recaptures", "effort", "catch")}


def read(tables, *, changed=None, **settings):
    frames = {name: table for name, table in (tables | (changed or {})).items() if table is not None}
    return read_fishery(from_frames(frames), Selection(**settings))


def facts(fishery):
    return {fact.topic: fact for fact in fishery.notes.facts}


def cautions(fishery):
    return {check.check: check for check in fishery.notes.checks if check.verdict != "pass"}


def test_a_sound_study_draws_no_caution_and_says_what_it_assumed(tables):
    fishery = read(tables)
    assert fishery.finished and not cautions(fishery)
    assert (facts(fishery)["Rules"].basis, facts(fishery)["Fishing"].basis) == ("assumed", "read from the files")


def test_the_harvest_rate_is_that_of_a_stock_followed_through_the_season(tables):
    fishery = read(tables)
    edges = fishery.calendar.month_edges
    captures = np.tile([0, 0, 0, 0, 0, 0, 0, 0, 0, 0.9, 0.4, 0], 4)
    found = fishery.landings(edges).rates(captures[None], np.full(4, 0.3))["harvest_rate"][0, 0]

    def change(day, state):
        month = min(np.searchsorted(edges, day, "right") - 1, 11)
        fishing = captures[month] / np.diff(edges)[month]
        return [-(fishing + 0.3 / 365) * state[0], fishing * state[0]]

    assert found == pytest.approx(
        solve_ivp(change, (0, 365), [1, 0], max_step=1, rtol=1e-10, atol=1e-12).y[1, -1], rel=1e-5
    )


@pytest.mark.parametrize(
    ("table", "date"), [("recaptures", "2019-06-01"), ("recaptures", "2018-01-03"), ("releases", "2004-01-05")]
)
def test_a_stray_date_makes_no_season_and_its_row_is_named(tables, table, date):
    rows = tables[table].copy()
    at = rows.index[-1] if table == "recaptures" else rows.index[~rows["tag"].isin(tables["recaptures"]["tag"])][0]
    rows.loc[at, "date"] = pd.Timestamp(date)
    fishery = read(tables, changed={table: rows})
    assert fishery.seasons.tolist() == [2014, 2015, 2016, 2017] and fishery.finished
    assert f"{table}.csv, row {at + 2} ({date})" in cautions(fishery)["Stray dates"].remedy


@pytest.mark.parametrize("seed", range(4))
def test_thin_returns_are_neither_strays_nor_a_part_season(seed):
    fishery = read_fishery(study(seed, scale=0.03)[1], Stated())
    assert fishery.finished and fishery.seasons[-1] == 2017 and not cautions(fishery)


def test_returns_that_end_before_the_logbooks_make_a_part_season(tables):
    fishery = read(tables, changed={"recaptures": tables["recaptures"].query("date < '2017-07-01'")})
    assert not fishery.finished and "2017 is part of a season" in facts(fishery)["Seasons"].understood


def test_closed_months_need_no_rows_and_a_yearly_total_avoids_them():
    listed = study(scale=0.4, open_months=(5, 6))[0].tables
    effort = listed["effort"].query("pot_lifts > 0")
    yearly = effort.assign(date=effort["date"].str[:4]).groupby(["date", "area"], as_index=False)["pot_lifts"].sum()
    for changed in ({"effort": effort}, {"effort": yearly}, {"effort": yearly, "catch": None}):
        fishery = read({name: listed[name] for name in ("releases", "recaptures", "catch")}, changed=changed)
        assert fishery.finished and not cautions(fishery)
        assert "open 1 May to 30 Jun" in facts(fishery)["Fishing"].understood
        assert fishery.pace[np.isin(fishery.calendar.month_days // 100, (5, 6))].sum() == pytest.approx(
            effort["pot_lifts"].sum()
        )


def test_a_month_without_logbooks_catch_or_returns_is_a_closure(tables):
    shut = {
        name: tables[name][tables[name]["date"].astype(str).str[:7] != "2015-03"] for name in ("effort", "recaptures")
    }
    assert not read(tables, changed=shut | {"catch": None}).filled.any()
    assert read(tables, changed={"effort": shut["effort"], "catch": None}).filled[1] == pytest.approx(0.14, abs=0.005)


def test_logbooks_that_lag_behind_the_returns_are_a_gap(tables):
    fishery = read(tables, changed={"effort": tables["effort"].query("date < '2017-07'")})
    assert fishery.finished and fishery.pace.sum() == pytest.approx(tables["effort"]["pot_lifts"].sum(), rel=0.01)
    assert "2017-07 to 2017-12" in cautions(fishery)["Months of fishing with no effort"].remedy


def test_blank_retained_cells_take_the_setting_or_else_the_known_cells(tables):
    catch = tables["catch"].assign(retained=np.where(tables["catch"]["date"] < "2017", 0.7, np.nan))
    changed = {"catch": catch, "recaptures": tables["recaptures"].drop(columns="fate")}
    assert read(tables, changed=changed).landed.kept[0, -1, 0] == pytest.approx(0.7)
    fishery = read(tables, changed=changed, retained=0.9)
    assert fishery.landed.kept[0, [0, -1], 0] == pytest.approx([0.7, 0.9])
    assert facts(fishery)["Blank retained cells"].basis == "assumed"


def test_fates_that_contradict_retained_are_used_and_flagged():
    listed = study(scale=0.5, retained=0.5)[0].tables
    fishery = read(
        {name: listed[name] for name in ("releases", "recaptures")},
        changed={"catch": listed["catch"].assign(retained=0.9)},
    )
    assert fishery.landed.kept.mean() == pytest.approx(0.5, abs=0.04)
    assert "contradicts the stated `retained` share of 90%" in cautions(fishery)["Fate agrees with retained"].remedy


def test_without_fates_repeated_reports_tell_on_the_settings():
    unstated = read_fishery(study(retained=0.6, files=FATELESS)[1], Stated())
    assert cautions(unstated)["Tags reported again though taken as landed"].effect == pytest.approx(0.4, abs=0.1)
    unreported = study(retained=0.6, put_back_reporting=0, files=Paperwork(blank_fates=1))[1]
    assert (
        "put_back_reported = false"
        in cautions(read_fishery(unreported, Stated()))["Tags reported again after going back"].remedy
    )
    assert not cautions(read_fishery(unreported, Stated(put_back_reported=False)))


def test_a_programme_that_notes_only_what_goes_back_has_its_blanks_taken_as_kept():
    listed = study(scale=0.5, retained=0.7)[0].tables
    noted = listed["recaptures"].assign(fate=listed["recaptures"]["fate"].replace("kept", None))
    fishery = read({"releases": listed["releases"], "recaptures": noted})
    assert fishery.landed.kept.mean() == pytest.approx(0.7, abs=0.04)
    assert "Landed returns are marked as kept" in cautions(fishery)


def test_seasons_that_agree_share_one_binomial_error_and_those_that_differ_keep_their_own():
    trials = np.full(4, 500.0)
    level, error = shrunk(np.array([300.0, 301, 299, 300]), trials, trials)
    assert level == pytest.approx(0.6) and error == pytest.approx(np.full((4, 4), 0.6 * 0.4 / 2000))
    assert shrunk(np.array([450.0, 450, 450, 250]), trials, trials)[0] == pytest.approx([0.9, 0.9, 0.9, 0.5], abs=0.005)


def tagged(*batches):
    rows = [(pd.Timestamp(date), reward) for date, reward in batches for _ in range(50)]
    return pd.DataFrame(rows, columns=["date", "reward"])


@pytest.mark.parametrize(
    ("batches", "classes", "credible"),
    [
        ([("2020", 5), ("2021", 10)], [STANDARD, STANDARD], False),
        ([("2020", 50), ("2021", 5)], [STANDARD, STANDARD], False),
        ([("2020", 5), ("2020", 10)], [STANDARD, HIGH], False),
        ([("2020", 5), ("2020", 100), ("2021", 10), ("2021", 100)], [STANDARD, HIGH, STANDARD, HIGH], True),
        ([("2020", 0), ("2020", 20), ("2020", 100)], [STANDARD, HIGH + 1, HIGH], True),
    ],
)
def test_a_reward_is_high_only_beside_a_much_smaller_one(batches, classes, credible):
    releases = tagged(*batches)
    rewards = Rewards.of(releases, None)
    assert (rewards.classes(releases["reward"])[::50].tolist(), rewards.credible) == (classes, credible)


def test_a_reward_little_above_the_standard_gives_no_reporting_rate():
    records = reporting.gather(study(scale=0.3, standard_rewards=(5,), rewards=((10, 0.4, 0.2),))[1])
    guessed, stated = (reporting.from_rewards(records.releases, records.recaptures, high) for high in (None, 10))
    assert np.isnan(guessed.rate.estimate) and "state high_reward" in guessed.method
    assert stated.rate.estimate > 0.6


def test_a_narrower_rule_holds_over_a_broader_one(tables):
    rules = pd.DataFrame(
        [
            {"start": "2010-01-01", "legal_size_mm": 76},
            {"start": "2016-01-01", "legal_size_mm": 80},
            {"start": "2016-01-01", "sex": "F", "legal_size_mm": 84},
            {"sex": "F", "from_month": 11, "to_month": 2, "protected": 1},
        ]
    )
    found = read(tables, changed={"rules": rules}).rules
    assert found.minimum[:, 0, [0, -1]].tolist() == [[76, 84], [76, 80], [76, 84]]
    assert found.protected[:, 0, [0, 100, -1]].tolist() == [[1, 0, 1], [0, 0, 0], [0.5, 0, 0.5]]


@pytest.mark.parametrize(
    ("rules", "settings", "message"),
    [
        ([{"legal_size_mm": 76}, {"legal_size_mm": 80}], {}, r"rules\.csv, rows 2 and 3: .* Narrow one"),
        ([{"sex": "F", "legal_size_mm": 80}, {"start": "2016-01-01", "legal_size_mm": 82}], {}, "rows 2 and 3"),
        (
            [{"legal_size_mm": 130}],
            {"maximum_size_mm": 127},
            r"study\.toml: maximum_size_mm \(127\) .* rules\.csv, row 2",
        ),
        ([{"area": "11", "protected": 1}], {}, r"row 2: no other table has the area '11'\. Did you mean '1'"),
        ([{"start": "2016-01-01", "end": "2015-01-01", "protected": 1}], {}, "ends before it starts"),
        ([{"from_month": 6, "protected": 1}], {}, "both from_month and to_month"),
        ([{"sex": "F", "protected": 70}], {}, r"rules\.csv.*row 2"),
        (None, {"open_season": ["05-01", "06-30"]}, r'open_season = \["05-01", "06-30"\] leaves out 85% of the effort'),
        (None, {"legal_size_mm": 83, "maximum_size_mm": 8.3}, "maximum_size_mm = 8.3 is not above legal_size_mm = 83"),
        (None, {"open_season": ["05-01"]}, "first and last day"),
    ],
)
def test_contradictions_are_refused_with_their_place(tables, rules, settings, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        read(tables, changed={"rules": rules and pd.DataFrame(rules)}, **settings)
