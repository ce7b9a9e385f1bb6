"""From releases and recaptures to double-tag counts."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

from lobtag.models import shedding
from lobtag.simulate import FisheryConfig, simulate_fishery
from lobtag.tables import from_frames, load

RELEASES = pd.DataFrame(
    {
        "tag": ["A1", "A2", "A3", "A4", "M1", "M2", "M3", "M4"],
        "date": "2020-01-01",
        "tag2": ["B1", "B2", "B3", None, None, None, None, None],
        "second_mark": ["no"] * 4 + ["yes"] * 4,
    }
)
PAIRS = [("A1", "2020-07-01", 2, None), ("A1", "2021-07-01", 1, None), ("B2", "2021-01-01", 1, None)]
MARKED = [("M1", "2020-03-01", 1, "yes"), ("M2", "2020-04-01", 1, "no"), ("M3", "2020-05-01", 1, None)]
KNOWN_BY_ITS_MARK = ("M4", "2020-06-01", 0, "yes")


def gathered(rows, first_only=True, **tables):
    recaptures = pd.DataFrame(rows, columns=["tag", "date", "tags_present", "mark_present"])
    data = from_frames({"releases": RELEASES, "recaptures": recaptures, **tables})
    return shedding.double_tags(data, first_only=first_only)


def totals(tags):
    return tags.counts[["both", "one", "tag_only"]].sum().tolist()


def test_first_recaptures_are_counted_under_either_number():
    tags = gathered([*PAIRS, ("A3", "2020-02-01", None, None), ("A4", "2020-02-01", 1, None)])
    assert totals(tags) == [1, 1, 0]
    assert sorted(tags.counts["liberty_years"] * 365.25) == pytest.approx([182, 366])
    assert tags.set_aside[["row", "tag"]].to_numpy().tolist() == [[5, "A3"]]
    assert totals(gathered(PAIRS, first_only=False)) == [1, 2, 0]


def test_marked_animals_count_when_lost_tags_can_be_seen_and_someone_looked():
    assert totals(gathered([*MARKED, KNOWN_BY_ITS_MARK])) == [1, 1, 1]


@pytest.mark.parametrize("others", [[], [KNOWN_BY_ITS_MARK, (None, "2020-08-01", 0, "yes")]])
def test_marked_animals_are_left_out_when_their_lost_tags_are_unseen(others):
    tags = gathered([*PAIRS, *MARKED, *others])
    assert set(tags.counts["design"]) == {"tag-tag"}
    assert "left out" in tags.notes[0]


def test_a_design_in_the_table_is_not_counted_again_from_the_records():
    tags = gathered(PAIRS, double_tags=pd.DataFrame({"liberty_days": [30], "both": [7], "one": [3]}))
    assert totals(tags) == [7, 3, 0]


def test_records_of_a_simulated_fishery_give_its_tag_loss():
    config = FisheryConfig(scale=0.6, areas=1, double_tagged=0.6, marked=0.3, initial_retention=0.85, shedding_rate=0.3)
    tables = simulate_fishery(config, 1).tables
    data = from_frames({name: tables[name] for name in ("releases", "recaptures")})
    fit = shedding.fit_loss(shedding.double_tag_counts(data), level=0.99)
    for row, truth in zip(fit.parameters.values(), (0.85, 0.3), strict=True):
        assert row.lower < truth < row.upper < row.lower + 0.11


def test_kelp_bass(reference):
    study = tomllib.loads((Path(__file__).parent / "studies" / "kelp_bass.toml").read_text(encoding="utf-8"))
    tags = shedding.double_tags(load(study["data"], reference))
    assert totals(tags) == [87, 26, 0]
    assert tags.usage.iloc[-1][["rows_in", "set_aside"]].tolist() == [115, 2]
    immediate = shedding.fit_loss(tags.counts, "immediate").parameters["initial_retention"]
    assert immediate.estimate == pytest.approx(2 * 87 / (2 * 87 + 26))
