"""The audit page of the simulated fishery."""

from pathlib import Path

import pandas as pd


def test_the_page_lists_every_planted_error(example_report):
    report = example_report("simulated_fishery")
    planted = pd.read_csv(Path(__file__).parents[1] / "data" / "simulated_fishery" / "planted_errors.csv")
    assert report.selected("audit", "faulty_rows", "table=recaptures")["estimate"] == len(planted)
    assert not [tag for tag in planted["tag"] if tag not in report.text("audit")]
