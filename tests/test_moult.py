"""The moult analysis against Comeau and Mallet (2003), recomputed outside lobtag, and on thin or faulty tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lobtag
from lobtag.errors import InputError
from lobtag.models import moult
from lobtag.present import moult as views
from lobtag.tables import from_frames


def analysed(data, **options):
    trial = moult.holding_trial(moult.trial_counts(data))
    field = moult.field_rates(moult.field_counts(data, **options).counts)
    return trial, field, moult.adjust(trial, field)


def study(trial, field, **field_columns):
    held = pd.DataFrame(trial, columns=["stage", "timing", "held", "died", "shed"])
    released = pd.DataFrame(field, columns=["year", "timing", "released", "season_1"]).assign(**field_columns)
    return from_frames({"moult_trial": held, "moult_field": released})


def limits(rows):
    return np.array([(100 * row.lower, 100 * row.upper) for row in rows])


@pytest.fixture(scope="module")
def paper():
    return analysed(lobtag.open_study("comeau_mallet_2003").data)


def test_holding_trial(paper):
    before, after = (paper[0].loss("timing", timing) for timing in ("before", "after"))
    assert (before.estimate, after.estimate) == pytest.approx((57 / 229, 8 / 183))
    assert (before.se, after.se) == pytest.approx((0.029, 0.015), abs=5e-4)
    shedding = paper[0].tests["stage", "early premoult", "late premoult"]["shedding"]
    assert shedding.chi_square == pytest.approx(5.93, abs=0.005)


def test_small_counts_get_an_exact_test(paper):
    test = paper[0].tests["stage", "intermoult", "postmoult"]["shedding"]
    assert (test.exact, test.p_value) == (True, pytest.approx(1))


def test_field_rates_and_their_decline(paper):
    field = paper[1]
    assert [test.chi_square for test in field.tests.values()] == pytest.approx([10.59, 11.43, 2.01], abs=0.005)
    before = field.decline.query("timing == 'before'")["rate"]
    assert [row.estimate for row in before] == pytest.approx([263 / 907, 16 / 644, 2 / 628, 0])


def test_adjusted_rates_and_both_intervals(paper):
    adjusted = paper[2]
    assert [100 * row.estimate for row in adjusted.rates] == pytest.approx(
        [42.8, 44.6, 32.9, 37.9, 37.2, 36.8], abs=0.05
    )
    expected = [(38.2, 47.6), (40.5, 48.7), (27.7, 38.3), (34.0, 41.8), (28.2, 46.8), (32.5, 41.2)]
    assert limits(adjusted.as_published) == pytest.approx(np.array(expected), abs=0.2)
    assert limits(adjusted.comparable)[0] == pytest.approx([37.7, 48.5], abs=0.2)
    late = next(
        r for r in adjusted.by_stage if (r.group, r.model) == ("year=1995;timing=before", "late premoult alone")
    )
    assert late.estimate == pytest.approx(0.358, abs=5e-4)


def test_ratio_interval_is_near_the_log_normal_one(paper):
    ratio = paper[2].ratios["1994"]
    se = np.sqrt(sum(1 / hits - 1 / n for hits, n in [(153, 476), (182, 427), (172, 229), (175, 183)]))
    assert (ratio.lower, ratio.upper) == pytest.approx(stats.lognorm.interval(0.95, se, scale=ratio.estimate), rel=0.01)


def test_a_release_can_name_its_stage():
    trial = [("early", "before", 100, 0, 10), ("late", "before", 100, 20, 30)]
    assert analysed(study(trial, [(1, "before", 200, 40)], stage="late"))[2].rates[0].estimate == pytest.approx(0.4)
    with pytest.raises(InputError, match="row 2: the holding trial has no stage 'lat'"):
        analysed(study(trial, [(1, "before", 200, 40)], stage="lat"))


def test_no_losses_and_no_recaptures_still_have_limits():
    trial, field, adjusted = analysed(study([("a", "before", 30, 0, 0)], [(1, "before", 50, 0), (1, "after", 50, 0)]))
    assert adjusted.rates[0].lower == adjusted.rates[0].estimate == 0 < adjusted.rates[0].upper
    assert "no animals of this timing" in adjusted.rates[1].method
    assert np.isnan(adjusted.ratios["1"].estimate)
    words = views.answer(trial, field, adjusted).markdown
    assert "No loss was seen" in words
    assert "No field release has first-season recaptures" in words


def test_an_adjusted_rate_above_one_fails_its_check():
    adjusted = analysed(study([("a", "before", 20, 10, 5)], [(1, "before", 20, 15)]))[2]
    assert adjusted.rates[0].estimate == 3
    assert adjusted.checks()[1].verdict == "fail"


@pytest.mark.parametrize(
    ("trial", "field", "words"),
    [
        ([("a", "before", 5, 3, 3)], [(1, "before", 9, 1)], "more losses than animals held"),
        ([("a", "before", 5, 0, 0), ("a", "after", 5, 0, 0)], [(1, "before", 9, 1)], "both timings"),
        ([("a", "before", 5, 0, 0)], [(1, "before", 9, 10)], "more recaptures than releases"),
        ([("a", "before", 5, 0, 0)], [(1, "before", 9, 1)] * 2, "given twice"),
    ],
)
def test_faulty_tables_are_refused(trial, field, words):
    with pytest.raises(InputError, match=words):
        analysed(study(trial, field))


def test_field_table_is_counted_from_the_records():
    dates = ["2020-07-05"] * 4 + ["2020-09-20", "2021-09-20", "2020-03-01"]
    releases = pd.DataFrame({"tag": list("ABCDEFG"), "date": dates, "length_mm": [80, 80, 80, 60, 80, 80, 80]})
    recaptures = pd.DataFrame(
        [
            ("A", "2020-08-01", "commercial"),
            ("B", "2021-05-01", "commercial"),
            ("B", "2022-05-01", "commercial"),
            ("C", "2021-05-01", "survey"),
            ("E", "2022-05-01", "observer"),
        ],
        columns=["tag", "date", "source"],
    )
    data = from_frames({"releases": releases, "recaptures": recaptures})
    counts = moult.field_counts(data, [7], [9], legal_size_mm=70).counts.fillna({"season_2": -1})
    assert counts[["year", "timing", "released", "season_1", "season_2"]].to_numpy().tolist() == [
        ["2020", "before", 2, 1, 0],
        ["2020", "after", 1, 0, 1],
        ["2021", "after", 1, 0, -1],
    ]
