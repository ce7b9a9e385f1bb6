"""Logs, repeated columns, LobTag2 sheets, matrices and MARK files."""

import pandas as pd
import pytest
from tables_support import loaded, read

from lobtag.errors import InputError
from lobtag.tables import load

MATRIX = [[2001, 100, 9, 5], [2002, 80, 0, 7]]


def one_file(folder, text, **recapture_options):
    (folder / "log.csv").write_text(text)
    return load({"releases": "log.csv", "recaptures": {"file": "log.csv", **recapture_options}}, folder)


def test_a_log_without_an_event_column(tmp_path):
    data = one_file(tmp_path, "tag,tag2,date\n1,,2018-01-01\n1,9,2017-01-01\n2,,2017-01-01\n9,,2019-01-01")
    linked = data.linked()
    assert linked.releases["row"].tolist() == [3, 4]
    assert linked.recaptures[["row", "release_row", "occasion"]].to_numpy().tolist() == [[2, 3, 1], [5, 3, 2]]


def test_a_log_with_an_event_column(tmp_path):
    text = "tag,date,Event\n1,2017-01-01,Release\n1,2018-01-01,recap\n2,2018-01-01,Recapture\n"
    data = one_file(tmp_path, text)
    assert data.findings()[["row", "rule"]].to_numpy().tolist() == [[4, "unknown tag"]]
    with pytest.raises(InputError, match="row 5: 'Event' is neither"):
        one_file(tmp_path, text + "3,2018-01-01,dead").linked()


def test_recaptures_in_further_columns(tmp_path):
    text = "tag,Release date,Recapture date,Again,L1\n1,2017-01-01,2017-02-01,2017-03-01,80\n2,2017-01-01,NA,,\n"
    with pytest.raises(InputError, match=r'columns = \{ date = \["Recapture date"\]'):
        one_file(tmp_path, text).linked()
    linked = one_file(tmp_path, text, columns={"date": ["Recapture date", "Again"], "length_mm": ["L1", ""]}).linked()
    assert linked.recaptures[["liberty_days", "length_mm"]].fillna(0).to_numpy().tolist() == [[31, 80], [59, 0]]


def test_keep_drop_and_fill(tmp_path):
    text = "tag,date,Species,Dead\n1,2017-01-01,Lobster,\n2,2017-01-01,crab,\n3,2017-01-01,lobster,yes"
    options = {"keep": {"species": ["lobster"]}, "drop": {"Dead": "yes"}, "fill": {"source": "survey"}}
    data = loaded(tmp_path, recaptures=(text, options))
    assert data.table("recaptures")[["tag", "source"]].to_numpy().tolist() == [["1", "survey"]]
    assert data.read("recaptures").left_out == 2


def test_lobtag2_sheets_need_no_options(tmp_path, reference):
    when = {"TAG_PREFIX": "XY", "DAY": 6, "MONTH": 3, "SEX": 3, "MANAGEMENT_AREA": 27}
    rows = {
        "releases": {"TAG_NUM": "012", "YEAR": 2017, "CARAPACE_LENGTH": 80, "LAT_DEGREES": 44, "LAT_MINUTES": 30,
                     "LON_DEGREES": -63, "LON_MINUTES": 15},
        "recaptures": {"TAG_NUMBER": 12, "YEAR": 2018, "CAPTURE_LENGTH": 90, "LAT_DEGREE": 44, "LAT_MINUTE": 45,
                       "LON_DD": -63.5, "FATHOMS": 10, "RELEASED": "no", "LICENSE_AREA": 33},
    }  # fmt: skip
    files = {
        name: pd.DataFrame([when | row], columns=pd.read_csv(reference / f"lobtag2_{name}_header.csv").columns).to_csv(
            index=False
        )
        for name, row in rows.items()
    }
    expected = {
        "tag": "XY012", "liberty_days": 365, "sex": "F", "area": "27", "fate": "kept", "depth_m": 18.288, "lat": 44.75,
        "lon": -63.5, "length_mm": 90, "release_length_mm": 80, "release_lat": 44.5, "release_lon": -63.25,
    }  # fmt: skip
    assert loaded(tmp_path, **files).linked().recaptures.iloc[0][list(expected)].to_dict() == expected


def matrix(table):
    return table[["release_year", "released", 2001, 2002]].to_numpy().tolist()


@pytest.mark.parametrize(
    "text",
    [
        "release_year,released,2001,2002\n2001,100,9,5\n2002,80,,7",
        '"","released","X2001","X2002"\n"2001",100,9,5\n"2002",80,-1,7',
    ],
)
def test_matrices(tmp_path, text):
    assert matrix(read(tmp_path, text, "recoveries")) == MATRIX


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2002,80,1,7", "before the release"),
        ("2002,80,,", "write 0"),
        ("2002,5,,7", "more were recovered"),
        ("2001,80,1,7", "repeated"),
    ],
)
def test_bad_matrices(tmp_path, row, message):
    with pytest.raises(InputError, match=f"row 3: .*{message}"):
        read(tmp_path, f"release_year,released,2001,2002\n2001,100,9,5\n{row}", "recoveries")


def mark(folder, text, **options):
    return read(folder, text, "recoveries", file="a.inp", first_year=2001, **options)


@pytest.mark.parametrize(
    "text",
    [
        "/* two\nyears */ RECOVERY MATRIX GROUP = 1;\r\n09 05;\r\n 07;\r\n100 80;\r\n",
        "1100 9; 1001 5; /* never seen; */\n1000 86;\n0011 7;\n0010 73;",
        "ch\tfreq\n1100\t9\n1001\t5\n1000\t86\n0011\t7\n0010\t73\n",
    ],
)
def test_mark_files(tmp_path, text):
    assert matrix(mark(tmp_path, text)) == MATRIX


def test_mark_groups_and_faults(tmp_path):
    with pytest.raises(InputError, match="groups = "):
        mark(tmp_path, "1100 9 2;\n1000 1 8;")
    table = mark(tmp_path, "1100 9 2;\n1000 1 8;", groups=["old", "young"])
    assert table[["group", "released", 2001]].to_numpy().tolist() == [["old", 10, 9], ["young", 10, 2]]
    with pytest.raises(InputError, match="line 3: expected 1 count"):
        mark(tmp_path, "recovery matrix group=1;\n9 5;\n7 1;\n100 80;")
    with pytest.raises(InputError, match="line 2: expected an LD history"):
        mark(tmp_path, "1100 9;\n1010 1;")
