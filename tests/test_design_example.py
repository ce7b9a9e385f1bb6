import pytest


def test_planning_needs_no_data(example_report):
    report = example_report("planning")
    assert report.selected("design", "cost", "plan=planned")["estimate"] == 115_800
    binomial = 1.96 * (1.2 * 0.25 / 150) ** 0.5
    precision = report.selected("design", "reporting_rate_precision", "plan=planned")["estimate"]
    assert precision == pytest.approx(binomial, abs=0.008)  # one planted tag in 125 independent ones
    assert report.selected("design", "harvest_rate_precision", "plan=cheapest")["estimate"] <= 0.06
    assert "best spent on planted tags" in report.text("design")


def test_planning_from_a_studys_own_estimates(example_report):
    report = example_report("simulated_fishery")
    assert "Brownie model" in report.text("design")
    assert 0 < report.selected("design", "harvest_rate_precision", "plan=planned")["estimate"] < 0.15
