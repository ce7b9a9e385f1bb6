import pandas as pd
import pytest


def test_the_kordjazi_report(example_report):
    report = example_report("kordjazi_2018")
    overall = report.selected("tim", "tag_mortality")
    assert (overall["model"], overall["estimate"]) == ("Mantel-Haenszel within sexes", pytest.approx(0.333, abs=5e-4))
    males = report.selected("tim", "tag_mortality", "sex=M;survey=Nov 2000")
    assert list(males[["estimate", "lower", "upper"]]) == pytest.approx([0.344, 0.01, 0.55], abs=0.005)
    assert round(report.selected("tim", "trap_lifts_needed", "sex=M")["estimate"]) == 572
    words = report.text("tim")
    assert "Tagging mortality is 33%" in words
    assert "No estimate for Jan 2007 (females) and Jan 2008 (females)" in words
    assert "Below zero for Jan 2007 (males) and Feb 2009 (males)" in words


def test_every_published_figure_is_recomputed(example_report):
    rows = pd.read_csv(example_report("kordjazi_2018").folder / "tables" / "tim_published.csv")
    assert len(rows) == 60
    rows = rows[rows["model"] != "Subsampled"]
    tolerance = rows["quantity"].str.endswith("needed").map({True: 1, False: 0.01})
    assert list(rows.loc[(rows["estimate"] - rows["published"]).abs() > tolerance, "group"]) == [
        "sex=M;survey=Feb 2009"
    ]


def test_the_simulated_fishery_gives_deaths_and_immediate_loss_together(example_report):
    overall = example_report("simulated_fishery").selected("tim", "tag_mortality")
    assert abs(overall["estimate"] - (1 - 0.85 * 0.95)) < 3 * overall["se"] < 0.2
