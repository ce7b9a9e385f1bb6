"""Linking, the audit's rules, and the account of rows set aside."""

import pytest
from tables_support import faults, loaded

from lobtag.errors import InputError
from lobtag.tables.report import check_report

RELEASES = "tag,tag2,date,sex,cl,area,lat,lon\n" + "".join(f"00{n},B{n},2017-03-01,M,80,N,-30,115\n" for n in (1, 2, 3))
HEADER = "tag,date,sex,cl,area,lat,lon,fate\n"
GOOD = "001,2017-06-01,M,82,N,-30.1,115,kept\n"


@pytest.mark.parametrize(
    ("row", "severity", "rule", "spoilt"),
    [
        ("999,2017-06-01", "impossible", "unknown tag", "every"),
        ("B1,2017-06-01", "impossible", "duplicate", "every"),
        ("001,2017-07-01", "impossible", "after being kept", "every"),
        (",2017-06-01", "missing", "no tag", "every"),
        ("002,2017-02-01", "impossible", "before release", "date"),
        ("002,2017-06-31", "impossible", "unreadable date", "date"),
        ("002,", "missing", "no date", "date"),
        ("002,2017-06-01,F", "impossible", "changed sex", "sex"),
        ("002,2017-06-01,M,820", "impossible", "impossible length", "length_mm"),
        ("002,2017-06-01,M,69", "impossible", "shrinkage", "length_mm"),
        ("002,2017-06-01,M,82,N,-95,115", "impossible", "impossible position", "lon"),
        ("002,2017-06-01,M,82,N,0,0", "impossible", "impossible position", "lon"),
        ("002,2017-06-01,M,82,N,30,115", "impossible", "wrong hemisphere", "lat"),
        ("002,2017-06-01,M,82,N,-30,-115", "impossible", "wrong hemisphere", "lat"),
        ("002,2017-06-01,M,74", "suspicious", "shrinkage", None),
        ("002,2017-06-01,M,150", "suspicious", "fast growth", None),
        ("002,2017-03-03,M,80,N,-28,115", "suspicious", "fast movement", None),
        ("002,2017-03-01", "suspicious", "same day", None),
        ("002,2017-06-01,M,82,S", "suspicious", "no effort", None),
        ("002,2018-06-01,M,82,N", "suspicious", "no effort", None),
    ],
)
def test_each_rule_spoils_only_what_it_must(tmp_path, row, severity, rule, spoilt):
    data = loaded(
        tmp_path, releases=RELEASES, recaptures=HEADER + GOOD + row, effort="date,pots,area\n2017,9,N\n2018,0,N"
    )
    assert faults(data) == [("recaptures", 3, severity, rule)]
    assert len(data.linked().recaptures) == (1 if spoilt == "every" else 2)
    if spoilt not in ("every", None):
        linked = data.linked(recapture_needs=[spoilt])
        assert linked.set_aside[["file", "row", "reason"]].to_numpy().tolist() == [
            ["recaptures.csv", 3, data.findings()["reason"][0]]
        ]
        assert linked.lost_animals.tolist() == [1]
        assert data.linked().recaptures[spoilt].isna().tolist() == [False, True]


def animals(data, **options):
    return data.linked(**options).recaptures.sort_values("row")["release_row"].tolist()


def test_either_tag_and_lost_zeros(tmp_path):
    data = loaded(tmp_path, releases=RELEASES, recaptures="tag,date\nb-2,2017-06-01\n3.0,2017-06-01\n1,2017-06-01")
    assert animals(data) == [3, 4, 2]
    assert faults(data) == []


def test_lost_zeros_are_not_guessed_between_two_animals(tmp_path):
    data = loaded(
        tmp_path, releases="tag,date\n01,2017-03-01\n001,2017-03-01", recaptures="tag,date\n1,2017-06-01\n01,2017-06-01"
    )
    assert faults(data) == [("recaptures", 2, "impossible", "unknown tag")]


def test_reused_numbers_duplicates_and_animals_put_back(tmp_path):
    releases = (
        "tag,tag2,date\n1,,2015-01-01\n1,,2017-01-01\n2,,2015-01-01\n2,,2015-01-01\n3,,2015-01-01\n3,9,2016-01-01"
    )
    recaptures = "tag,date,fate\n1,2016-01-01,kept\n1,2018-01-01,\n2,2016-01-01,\n3,2016-01-01,released\n9,2017-01-01,"
    data = loaded(tmp_path, releases=releases, recaptures=recaptures)
    assert animals(data) == [2, 3, 4, 6, 6]
    assert [(row, rule) for _, row, _, rule in faults(data)] == [(5, "duplicate"), (7, "duplicate"), (3, "reused tag")]


def test_first_recaptures_and_the_account(tmp_path):
    releases = "tag,date,sex\n1,2017-01-01,M\n2,2017-01-01,"
    data = loaded(tmp_path, releases=releases, recaptures="tag,date\n1,2017-03-01\n1,2017-02-01\n2,2017-02-01")
    linked = data.linked(["sex"], ["date"], first_only=True)
    assert linked.recaptures["liberty_days"].tolist() == [31]
    assert linked.usage.to_numpy().tolist() == [["releases", 2, 1, 1, 0], ["recaptures", 3, 1, 2, 1]]
    assert linked.set_aside["reason"].iloc[-1] == "its release was set aside: the sex is blank"
    with pytest.raises(InputError, match="Did you mean 'sex'"):
        data.linked(["sexx"])


def test_a_fishery_across_the_date_line_has_no_wrong_hemisphere(tmp_path):
    releases = "tag,date,lat,lon\n1,2017-01-01,-44,179.5\n2,2017-01-01,-44,-179.5"
    assert faults(loaded(tmp_path, releases=releases, recaptures="tag,date,lat,lon\n1,2017-06-01,-44,-179.8")) == []


def test_effort_follows_the_season_and_the_fleet(tmp_path):
    recaptures = "tag,date,source\n001,2017-06-01,observer\n002,2017-06-01,survey"
    data = loaded(tmp_path, releases=RELEASES, recaptures=recaptures, effort="date,pots\n2016,9")
    assert faults(data, season_start="07-01") == []
    assert faults(data) == [("recaptures", 2, "suspicious", "no effort")]


def test_stray_dates_repeated_totals_and_tolerances(tmp_path):
    data = loaded(
        tmp_path,
        releases=RELEASES + "7,,1917-03-01",
        recaptures=(HEADER + "001,2017-06-01,M,77", {"tolerances": {"shrinkage_mm": 2}}),
        catch="date,catch_kg\n2016,5\n2017,5\n2017,5",
    )
    assert [rule for *_, rule in faults(data)] == ["stray date", "shrinkage", "repeated total"]


def test_the_plain_report(tmp_path):
    report = check_report(loaded(tmp_path, releases=RELEASES, recaptures=HEADER + "999,2017-06-01\n002,2017-03-01"))
    assert (report.impossible, len(report.findings)) == (1, 2)
    assert "recaptures.csv, row 2, tag 999: no release has this tag" in report.text
    assert report.text.index("Impossible") < report.text.index("Suspicious")
