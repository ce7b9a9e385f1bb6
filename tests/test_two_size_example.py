import pandas as pd
import pytest
from conftest import ROOT


def test_the_papers_tables_and_figures_are_reproduced(example_report):
    report = example_report("latour_2003")
    published = pd.read_csv(ROOT / "data" / "latour_2003" / "published.csv")
    assert published["group"].str.split(";").str[0].nunique() == 12
    for row in published.itertuples():
        found = report.selected("two_size", row.quantity, row.group)
        assert found["estimate"] == pytest.approx(row.published, abs=0.03), (row.quantity, row.group)
    assert "60,000 simulated fits of 12 scenarios (none failed)" in report.text("two_size")


def test_the_simulated_fishery_is_recovered(example_report):
    report = example_report("simulated_fishery")
    truth = pd.read_csv(ROOT / "data" / "simulated_fishery" / "truth.csv").fillna("").set_index(["quantity", "group"])
    for quantity in ("fishing_mortality", "natural_mortality", "reporting_rate"):
        row = report.selected("two_size", quantity)
        assert row["lower"] < truth.loc[(quantity, ""), "value"] < row["upper"]
