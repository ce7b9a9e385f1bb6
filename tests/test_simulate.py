import gzip
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lobtag.errors import InputError
from lobtag.simulate import FisheryConfig, Growth, Move, simulate_fishery, write_example
from lobtag.simulate.fleet import capture_rates

EXAMPLE = Path(__file__).parents[1] / "data" / "simulated_fishery"
# One area, one year of tagging, and nothing but single standard tags.
PLAIN = FisheryConfig(areas=1, release_years=1, years=3, releases=30_000, double_tagged=0, marked=0, rewards=())


def joined(fishery):
    releases, recaptures = (fishery.tables[name] for name in ("releases", "recaptures"))
    recaptures = recaptures.assign(tag=recaptures["tag"].str.replace("B", "A"))
    rows = recaptures.merge(releases, on="tag", suffixes=("", "_out"))
    return rows.assign(years=(rows["date"] - rows["date_out"]).dt.days / 365.25)


def assert_count(observed, expected):
    assert abs(observed - expected) < 3.5 * np.sqrt(expected)


def test_returns_follow_the_catch_equation():
    fishery = simulate_fishery(PLAIN, seed=1)
    releases = fishery.tables["releases"].query("length_mm >= 76")
    days = pd.date_range("2014-01-01", "2016-12-31")
    rates = capture_rates(PLAIN)[days.year - 2014, days.month - 1, 0] / days.days_in_month.to_numpy()[:, None]
    reported = 0.48 * rates[:, 0] + rates[:, 1]
    total = (0.15 + 0.1) / 365.25 + reported + 0.52 * 0.75 * rates[:, 0]
    at_large, expected = 0.0, np.zeros(len(days))
    for day, released in enumerate(releases["date"].value_counts().reindex(days, fill_value=0)):
        for arriving in (0, released):  # animals are released at noon
            at_large += arriving * 0.95 * 0.85
            expected[day] += at_large * reported[day] / total[day] * -np.expm1(-total[day] / 2)
            at_large *= np.exp(-total[day] / 2)
    first = joined(fishery).query("length_mm_out >= 76 and source in ('commercial', 'observer')").drop_duplicates("tag")
    for year, rows in first.groupby(first["date"].dt.year):
        assert_count(len(rows), expected[days.year == year].sum())


@pytest.mark.parametrize(("together", "share"), [(0.0, lambda q: 2 * (1 - q) / (2 - q)), (1.0, lambda q: 0 * q)])
def test_double_tags_are_lost_independently_unless_told_otherwise(together, share):
    rows = joined(simulate_fishery(replace(PLAIN, double_tagged=1.0, lost_together=together, scale=0.5), seed=2))
    first = rows.drop_duplicates("tag")
    expected = share(0.95 * np.exp(-0.1 * first["years"])).sum()
    assert abs((first["tags_present"] == 1).sum() - expected) <= 3.5 * np.sqrt(expected)


def test_marks_outlast_tags():
    counts = simulate_fishery(replace(PLAIN, marked=1.0, scale=0.5), seed=3).tables["double_tags"]
    lost = 1 - 0.95 * np.exp(-0.1 * counts["liberty_months"] / 12)
    assert_count(counts["one"].sum(), ((counts["both"] + counts["one"]) * lost).sum())


def test_three_routes_give_one_reporting_rate():
    config = replace(PLAIN, rewards=((100.0, 0.5, 1.0),), observer_share=0.5, planted=30_000)
    fishery = simulate_fishery(config, seed=4)
    returns, tagged = (
        joined(fishery).groupby(["source", "reward"]).size(),
        fishery.tables["releases"]["reward"].value_counts(),
    )
    assert returns["commercial", 0] / returns["observer", 0] == pytest.approx(0.48, abs=0.035)
    assert (returns["commercial", 0] / tagged[0]) / (returns["commercial", 100] / tagged[100]) == pytest.approx(
        0.48, abs=0.035
    )
    at_once = fishery.tables["planted"].query("retrieval_days == 0")
    assert (at_once["reported"] == "yes").mean() == pytest.approx(0.48, abs=0.02)


def test_growth_and_migration_of_animals_that_all_behave_alike():
    steady = Growth(0.5, 0.5, 70, 8)
    config = replace(PLAIN, areas=2, scale=0.5, growth=(steady, steady), moves=(Move(1, 2, 12, 0.4, 80, 1e6),))
    rows = joined(simulate_fishery(config, seed=5)).query("source == 'survey' and date < '2016'")
    assert ((rows["length_mm"] - rows["length_mm_out"]) / rows["years"]).mean() == pytest.approx(6, abs=0.15)
    # Area 2 is fished less, so slightly more of its animals last until the survey.
    assert (rows.query("area_out == '1'")["area"] == "2").mean() == pytest.approx(0.41, abs=0.06)
    assert set(rows.query("area_out == '2'")["area"]) == {"2"}


def test_poor_mixing_ends_on_the_day():
    config = FisheryConfig(areas=1, releases=8000, years=1, release_years=1, mixing_months=1, unmixed_catchability=0)
    tables = simulate_fishery(config).tables
    back = tables["recaptures"].query("source in ['commercial', 'observer']").merge(tables["releases"], on="tag")
    assert (back["date_x"] - back["date_y"]).dt.days.min() in (30, 31)


def test_poor_mixing_and_drifting_reporting_show_in_the_returns():
    small = replace(PLAIN, scale=0.5)
    plain, unmixed, drifting = (
        joined(simulate_fishery(config, seed=6)).query("source == 'commercial'")
        for config in (small, replace(small, mixing_months=2), replace(small, reporting_drift=0.24))
    )
    assert (unmixed["years"] < 1 / 12).sum() / (plain["years"] < 1 / 12).sum() == pytest.approx(2, abs=0.5)
    by_year = drifting["date"].dt.year.value_counts() / plain["date"].dt.year.value_counts()
    assert list(by_year.sort_index()) == pytest.approx([0.5, 1, 1.5], abs=0.15)


@pytest.mark.parametrize("seed", range(6))
def test_records_are_possible_at_any_size(seed):
    fishery = simulate_fishery(FisheryConfig(scale=[1e-4, 0.02][seed % 2], areas=seed + 1, years=4), seed)
    rows = joined(fishery)
    assert len(rows) == len(fishery.tables["recaptures"])
    assert (rows["years"] >= 0).all()
    assert not (rows.groupby("tag")["fate"].shift() == "kept").any()
    assert not fishery.truth.duplicated(["quantity", "group"]).any()
    catch = fishery.tables["catch"]
    landed = catch.loc[catch["date"].str.startswith("2015"), "catch_kg"].sum()
    assert landed / fishery.true("biomass", "year=2015") == pytest.approx(
        fishery.true("harvest_rate", "year=2015"), rel=1e-5
    )


def test_impossible_settings_are_refused():
    with pytest.raises(InputError, match=r"reporting must be between 0 and 1.*areas must be from 1 to 8"):
        FisheryConfig(reporting=48, areas=9)


def contents(path):
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def test_the_shipped_example_is_what_the_simulator_writes(tmp_path):
    write_example(tmp_path)
    assert [path.name for path in tmp_path.iterdir() if contents(path) != contents(EXAMPLE / path.name)] == []


def test_planted_errors_are_where_the_list_says():
    errors = pd.read_csv(EXAMPLE / "planted_errors.csv", dtype={"written": str})
    recaptures = pd.read_csv(EXAMPLE / "recaptures.csv.gz", dtype=str)
    assert errors["error"].nunique() == 10
    for error in errors.itertuples():
        row = recaptures.iloc[error.row - 2]
        assert row["tag"] == error.tag
        assert pd.isna(error.column) or row[error.column] == error.written != error.correct
