import shutil

import pandas as pd
import pytest
from conftest import ROOT


def test_the_whole_chain_recovers_the_simulated_fishery(example_report):
    report = example_report("simulated_fishery")
    truth = pd.read_csv(ROOT / "data" / "simulated_fishery" / "truth.csv").fillna("").set_index(["quantity", "group"])
    for quantity in ("harvest_rate", "biomass", "natural_mortality"):
        row = report.selected("brownie", quantity)
        assert row["lower"] < truth.loc[(quantity, ""), "value"] < row["upper"]
    assert "20,000 replicates" in report.text("brownie")
    assert "not applied, as tagging mortality already includes it" in report.text("brownie")


def test_striped_bass_run_from_records_with_reporting_from_reward_tags(reference, run_study, tmp_path):
    for file in reference.glob("striped_bass_*"):
        shutil.copy(file, tmp_path)
    shutil.copy(ROOT / "tests" / "studies" / "striped_bass.toml", tmp_path / "study.toml")
    quick = ["-p", "brownie.bootstraps=0", "-p", "brownie.peels=1", "--formats", "none"]
    report = run_study(tmp_path, "--only", "brownie", "--only", "summary", *quick)
    rows = report.results.query("analysis == 'brownie' and quantity == 'harvest_rate' and group == ''")
    given, within = (rows.set_index("model")["estimate"][name] for name in ("F(t)M(.)", "F(t)M(.)R(2008)"))
    # No fit is published. Reporting from the other notebook, and from within the model, should tell one story.
    assert given == pytest.approx(within, rel=0.2)
    # The returns stop in May 2018, although the releases go on to 2019.
    assert "from 2018-06-01, when the returns end" in report.text("brownie")
    assert report.selected("summary", "headline_season")["estimate"] == 2017
    assert "The 2018 season is not over in these records" in report.text("summary")
    assert "100% reported: 100 or more" in report.text("summary")
    assert report.selected("reporting", "reporting_rate")["estimate"] == pytest.approx(0.33, abs=0.01)
