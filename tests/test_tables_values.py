"""Cells as people write them, and refusals where they are truly ambiguous."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from tables_support import column, faults, loaded, read

from lobtag.errors import InputError
from lobtag.tables.calendar import season_of, spread

DAY = "2017-03-06"


def test_unambiguous_dates(tmp_path):
    cells = [
        DAY, "2017/3/6", "20170306", "6-Mar-2017", "06-MAR-17", "6 March 2017", "March 6th, 2017", "06Mar2017", "42800",
        "42800.75", "2017-03-06 23:30", "2017-03-06T23:30:00+08:00", "Mon 6 Mar 2017 2:15 pm", "6 mars 2017",
    ]  # fmt: skip
    assert column(tmp_path, "date", cells, "date") == [DAY] * len(cells)


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (["06/03/2017", "16/03/2017"], {}),
        (["3/6/2017 14:00", "3/16/2017"], {}),
        (["06.03.17", "16.03.17"], {}),
        (["06/03/2017", "2017-03-16"], {"date_format": "%d/%m/%Y"}),
        (["3-6-17", "3/16/2017"], {"date_format": "%m/%d/%Y"}),
        (["17-03-06", "17-03-16"], {"date_format": "%y-%m-%d"}),
    ],
)
def test_the_table_settles_the_order(tmp_path, cells, options):
    assert column(tmp_path, "date", cells, "date", **options) == [DAY, "2017-03-16"]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["06/03/2017", "07/03/2017"], "row 2: '06/03/2017' could be day first or month first"),
        (["16/03/2017", "03/17/2017"], "both orders"),
        (["17-03-06", "17-03-16"], "could start or end with the year"),
        ([f"{day}/{month}/2017" for day in range(1, 13) for month in (1, 2)] + ["13/1/2017"], "day first or month"),
        ([f"2017-{month:02}-03" for month in range(1, 13)] + ["16/03/2017", "17/03/2017"], "probably swapped"),
    ],
)
def test_ambiguous_dates_are_refused(tmp_path, cells, message):
    with pytest.raises(InputError, match=message) as refusal:
        column(tmp_path, "date", cells, "date")
    assert 'date_format = "%d/%m/%Y"' in str(refusal.value)


def test_bad_dates_are_findings(tmp_path):
    future = date.today() + timedelta(30)
    data = loaded(tmp_path, releases=f"tag,date\n1,2017-02-31\n2,2017-03\n3,{future}\n4,UNK\n5,{DAY}\n6,{DAY}")
    assert [rule for *_, rule in faults(data)] == ["unreadable date", "unreadable date", "impossible date", "no date"]


def test_dates_in_three_columns(tmp_path):
    table = read(tmp_path, "Tag,Day,Month,Year\n1,6,3,2017\n2,6.0,Mar,2017.0\n3,,3,2017\n4,6,3,17")
    assert table["date"].tolist() == [pd.Timestamp(DAY), pd.Timestamp(DAY), pd.NaT, pd.NaT]


def test_codes_and_missing_words(tmp_path):
    cells = ["M", "male", "f", "FEMALE", "Male.", "NA", "na", "UNK", "#REF!", "U", ""]
    assert column(tmp_path, "sex", cells, "sex") == ["M", "M", "F", "F", "M"] + [None] * 6
    assert column(tmp_path, "second mark", ["yes", "N", "1", "0.0", "TRUE"], "second_mark") == [True, False] * 2 + [
        True
    ]
    assert column(tmp_path, "cl", ["76", "-999.0"], "length_mm", missing=[-999]) == [76, None]


def test_numbered_sexes_need_their_meaning(tmp_path):
    with pytest.raises(InputError, match=r'values = \{ sex = \{ "1" = "\.\.\.", "2" = "\.\.\." \} \}'):
        column(tmp_path, "sex", [1, 2], "sex")
    assert column(tmp_path, "sex", [1, "2.0"], "sex", values={"sex": {"1": "F", "2": "M"}}) == ["F", "M"]


@pytest.mark.parametrize(
    ("heading", "cell", "name", "options", "expected"),
    [
        ("CL", "76 mm", "length_mm", {}, 76),
        ("CL", "76 cm", "length_mm", {}, None),
        ("CL", "7.6", "length_mm", {"units": {"length_mm": "cm"}}, 76),
        ("CL at release (in)", "3.25", "length_mm", {}, 82.55),
        ("Depth (fathoms)", "10", "depth_m", {}, 18.288),
        ("D (ft)", "10", "depth_m", {"columns": {"depth_m": "D (ft)"}}, 3.048),
        ("reward", "$1,200.50", "reward", {}, 1200.5),
        ("reward", "1 200", "reward", {}, 1200),
        ("lat", "30° 7.5' S", "lat", {}, -30.125),
        ("lat", "-30 07 30", "lat", {}, -30.125),
        ("lat", "-0 30", "lat", {}, -0.5),
        ("lat", "−30,125", "lat", {}, -30.125),
        ("lat", "30 75", "lat", {}, None),
        ("lat", "30 E", "lat", {}, None),
        ("lon", "W63:30", "lon", {}, -63.5),
        ("lon", "185", "lon", {}, -175),
        ("lon", "-6330.75", "lon", {"units": {"lon": "ddmm"}}, -63.5125),
    ],
)
def test_measurements(tmp_path, heading, cell, name, options, expected):
    assert column(tmp_path, heading, [cell], name, **options) == [expected]


def test_lengths_in_an_unstated_unit_are_refused(tmp_path):
    with pytest.raises(InputError, match='length_mm = "cm"'):
        column(tmp_path, "CL", [7.6, 8.1], "length_mm")
    with pytest.raises(InputError, match="limits = "):
        column(tmp_path, "CL", range(400, 420), "length_mm")


def test_thousands_or_decimals(tmp_path):
    assert column(tmp_path, "reward", ["1.200", "0,5"], "reward", ";") == [1200, 0.5]
    assert column(tmp_path, "reward", ["1,200", "0.5"], "reward", ";") == [1200, 0.5]
    assert column(tmp_path, "reward", ["1,200"], "reward", ";", decimal=",") == [1.2]
    with pytest.raises(InputError, match='decimal = ","'):
        column(tmp_path, "reward", ["1.200"], "reward", ";")


def test_tags_stay_text(tmp_path):
    cells = ["00123", "1234.0", "a-12", "12E3", "1.23E+11", "no tag"]
    assert column(tmp_path, "tag", cells, "tag") == ["00123", "1234", "A-12", "12E3", None, None]


def test_areas_meet_across_spellings_and_files(tmp_path):
    releases = f"tag,date,area\n1,{DAY},North\n2,{DAY},north\n3,{DAY},North\n4,{DAY},02"
    data = loaded(tmp_path, releases=releases, effort="date,pots,area\n2017,5,NORTH\n2017,5,2.0")
    assert data.table("releases")["area"].tolist() == ["North"] * 3 + ["02"]
    assert data.table("effort")["area"].tolist() == ["North", "02"]


def test_other_columns_are_numbers_only_if_every_cell_is(tmp_path):
    table = read(tmp_path, f"tag,date,soak,boat,row\n1,{DAY},1.5,007,x\n2,{DAY},NA,8,y")
    assert table["soak"].dtype == float
    assert table[["boat", "row_", "row"]].to_numpy().tolist() == [["007", "x", 2], ["8", "y", 3]]


def bounds(folder, text, **options):
    periods = loaded(folder, effort=(text, options)).periods("effort", "11-15")
    return [f"{row.start:%Y-%m-%d} {row.end:%Y-%m-%d}" for row in periods.itertuples()]


def test_periods(tmp_path):
    march, season = "2015-03-01 2015-04-01", "2015-11-15 2016-11-15"
    text = "date,pots\n2015-03,1\nMar-15,1\n03/2015,1\n2015,1\n2015/16,1\n2015-03-04,1"
    assert bounds(tmp_path, text) == [march] * 3 + [season] * 2 + ["2015-03-04 2015-03-05"]
    assert bounds(tmp_path, "Year,Month,Pot lifts\n2015,3,1") == bounds(tmp_path, "Month,Pots\n2015-03,1") == [march]
    assert bounds(tmp_path, "date,pots\n2010-11,1\n2011-12,1")[1] == "2011-11-15 2012-11-15"
    firsts = "date,pots\n2015-03-01,1\n2015-04-01,1\n2015-05-01,1"
    assert bounds(tmp_path, firsts)[0] == march
    assert bounds(tmp_path, firsts, period="day")[0] == "2015-03-01 2015-03-02"
    with pytest.raises(InputError, match='period = "season"'):
        bounds(tmp_path, "date,pots\n2015-01-01,1\n2016-01-01,1\n2017-01-01,1")
    with pytest.raises(InputError, match="row 3, 4: the date or the total is blank"):
        bounds(tmp_path, "date,pots\n2015-01,1\n2015-02,\n2015-03,")


def test_season_of():
    dates = pd.Series(pd.to_datetime(["2015-11-14", "2015-11-15", "2016-01-01"]))
    assert season_of(dates, "11-15").tolist() == [2014, 2015, 2015]


def test_spread_agrees_with_a_sum_over_days():
    rng = np.random.default_rng(1)
    start = pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.integers(0, 400, 60), "D")
    end = start + pd.to_timedelta(rng.integers(1, 90, 60), "D")
    frame = pd.DataFrame({"start": start, "end": end, "pots": rng.random(60), "area": rng.choice(["a", "b"], 60)})
    edges = pd.date_range("2015-02-01", periods=13, freq="MS")
    for cell in spread(frame, "pots", edges, by=["area"]).itertuples():
        rows = frame[frame["area"] == cell.area]
        daily = rows["pots"] / (rows["end"] - rows["start"]).dt.days
        days = pd.date_range(cell.start, cell.end, inclusive="left").to_numpy()[:, None]
        fishing = (rows["start"].to_numpy() <= days) & (days < rows["end"].to_numpy())
        assert cell.pots == pytest.approx((fishing * daily.to_numpy()).sum())


def test_a_table_of_counts_is_refused_with_every_fault(tmp_path):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, "survey,n2,r21,r32,r321\nA,100,10,10,11\nB,100,,10,1\nC,100,10,2.5,1\nD,100,9,9,1", "tim_counts")
    assert [line[:7] for line in str(refusal.value).splitlines()[1:]] == ["  row 2", "  row 3", "  row 4"]
