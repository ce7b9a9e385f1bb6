import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

from lobtag.errors import InputError
from lobtag.models.shedding_screen import screen_checks, screen_shedding
from lobtag.present import shedding_screen as views


def records(male_excess=0.0, n=600):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "liberty_years": rng.exponential(1, n),
            "sex": rng.choice(["F", "M"], n),
            "depth_m": rng.uniform(5, 90, n),
            "length_mm": rng.normal(85, 8, n),
            "release_date": pd.to_datetime(rng.choice(["2015-01-10", "2015-08-10", "2016-10-10"], n)),
            "design": "tag-tag",
        }
    )
    chance = 1 - 0.9 * np.exp(-0.3 * frame["liberty_years"]) + male_excess * (frame["sex"] == "M")
    return frame.assign(lost=rng.random(n) < chance)


def test_liberty_alone_does_not_stop_pooling():
    screens = screen_shedding(records())
    tests = screens[0].tests.set_index("term")
    assert list(tests.index) == ["release_month", "sex", "depth_zone", "liberty_years", "length_mm"]
    assert tests.loc["liberty_years", "p_value"] < 0.001
    others = tests.drop("liberty_years")
    assert list(others["adjusted_p"]) == pytest.approx(multipletests(others["p_value"], method="holm")[1])
    assert [check.verdict for check in screen_checks(screens)] == ["pass"]
    assert "pooling is reasonable" in views.summary(screens).markdown


def test_a_difference_between_the_sexes_is_found_in_its_own_trial():
    screens = screen_shedding(pd.concat([records(0.25).assign(design="tag-mark"), records()]))
    assert [screen.influential for screen in screens] == [["sex"], []]
    assert "Loss varies with sex" in views.summary(screens).markdown
    assert set(views.effect_plots(screens[:1])[0].data["term"]) == set(views.term_table(screens)[0].data["term"])


def test_thin_records_are_explained():
    screens = screen_shedding(records(n=15))
    assert "Screening needs 10" in views.summary(screens).markdown
    assert screen_checks(screens) == views.term_table(screens) == views.effect_plots(screens) == []
    assert screen_shedding(pd.DataFrame()) == []


def test_unrecorded_covariates_cost_no_animals():
    (screen,) = screen_shedding(records().assign(depth_m=np.nan).drop(columns=["sex", "release_date", "length_mm"]))
    assert len(screen.gam.rows) == 600
    assert "No covariate could be tested" in views.summary([screen]).markdown


def test_an_unknown_factor_is_refused():
    with pytest.raises(InputError, match="no column 'tagger'"):
        screen_shedding(records(), ["tagger"])
