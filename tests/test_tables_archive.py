"""The archived tables equal the originals, name nobody, and hold nothing after --as-of."""

import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest
import tomli_w
from tables_support import study

from lobtag.errors import InputError, LobtagWarning
from lobtag.tables import load, read_csv, write_csv
from lobtag.tables.archiving import archive

TABLES = {
    "releases": "Zone C\ntag;date;CL;area;Soak;Comments\n"
    "007;16/3/2017;76,5;=1+1;0,1;ring Jo Bloggs\n8;1/9/2018;999;NA;-2;\n",
    "recaptures": "tag,date,fate,Fisher,email\n7,2017-06-01,Bloggs,Jo Bloggs,jo@example.org\n"
    "ask Jo Bloggs,jo@example.org,kept,,\n8,2018-10-01,kept,Al Other,\n",
    "planted": "reported,fisher,date\nyes,Al Other,2017-01-01\nno,jo bloggs,2018-12-01\n",
    "effort": "date,pots\n2017,100\n2018-05,10\n2018-06,10\n2018-06-15,1\n2018,100\n",
    "surveys": "survey,start,end\nA,2017-10-01,2017-10-09\nB,2018-06-10,2018-06-20\n",
    "recoveries": "release_year,released,2016,2017,2018\n2016,90,9,5,2\n2017,80,,7,3\n2018,70,,,6\n",
}


def archived(specs, folder, name, **options):
    written = tomllib.loads(tomli_w.dumps(archive(specs, folder, folder.parent / name, **options)))
    return written, folder.parent / name


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def original(tmp_path):
    (tmp_path / "original").mkdir()
    return study(tmp_path / "original", **TABLES), tmp_path / "original"


def test_an_archive_gives_the_same_tables_and_findings(original):
    before, after = load(*original), load(*archived(*original, "a", named={"s(Soak)"}))
    for name in TABLES:
        kept = after.table(name).drop(columns="fisher", errors="ignore")
        pd.testing.assert_frame_equal(kept, before.table(name)[kept.columns], check_exact=True)
        assert after.read(name).notes == before.read(name).notes
    pd.testing.assert_frame_equal(after.findings(), before.findings())
    assert after.table("releases")["Soak"].tolist() == [0.1, -2]
    assert after.table("releases")["area"][0] == "=1+1"


@pytest.mark.parametrize("as_of", [None, date(2018, 6, 15)])
def test_archiving_an_archive_changes_nothing(original, as_of):
    first = archived(*original, "a", named={"soak", "fisher"}, as_of=as_of)
    second = archived(*first, "b", named={"soak", "fisher"}, as_of=as_of)
    assert first[0] == second[0]
    assert contents(first[1]) == contents(second[1])


def test_nobody_is_named(original):
    specs, folder = archived(*original, "a", named={"fisher", "Comments"})
    data = load(specs, folder)
    everything = f"{contents(folder)} {specs} {data.findings().to_csv()}".lower()
    assert not [word for word in ("bloggs", "other", "example.org") if word in everything]
    assert data.table("planted")["fisher"].tolist() == ["F001", "F002"]
    assert data.table("recaptures")["fisher"].dropna().tolist() == ["F002", "F001"]


def test_as_of_cuts_every_table(original):
    data = load(*archived(*original, "a", as_of=date(2018, 6, 15)))
    rows = {name: data.table(name)["row"].tolist() for name in TABLES}
    assert rows == {
        "releases": [3],
        "recaptures": [2],
        "planted": [2],
        "effort": [2, 3, 5],
        "surveys": [2],
        "recoveries": [2, 3],
    }
    assert 2018 not in data.table("recoveries")
    assert "Undated rows were left out" in data.read("recaptures").notes[-1]


def test_as_of_follows_the_season_and_keeps_undated_rows_when_nothing_is_later(original):
    data = load(*archived(*original, "a", as_of=date(2018, 12, 31)))
    assert (len(data.table("recaptures")), len(data.table("recoveries"))) == (3, 3)
    data = load(*archived(*original, "b", as_of=date(2018, 12, 31), season_start="07-01"))
    assert (len(data.table("effort")), len(data.table("recoveries"))) == (4, 2)


def test_what_as_of_cannot_cut_is_flagged_or_refused(tmp_path, original):
    specs = study(tmp_path, planted="reported\nyes")
    with pytest.warns(LobtagWarning, match="planted.csv has no dates"):
        written = archive(specs, tmp_path, tmp_path / "a", as_of=date(2018, 1, 1))
    assert "after 2018-01-01" in load(written, tmp_path / "a").read("planted").uncut
    specs = study(tmp_path, recoveries=("1100 9;", {"file": "a.inp"}))
    with pytest.raises(InputError, match="first_year = "):
        archive(specs, tmp_path, tmp_path / "b", as_of=date(2018, 1, 1))
    with pytest.raises(InputError, match="later date"):
        archived(*original, "c", as_of=date(2001, 1, 1))


def test_csv_is_formula_safe_and_reads_back(tmp_path):
    words = ["=1+1", "+a", "-a", "@a", " =b", "'c", "\td", 'e,"f"\r\ng', "NA", "007", "-3.5", None]
    frame = pd.DataFrame({"=name": words, "x": np.linspace(-1, 1, 12), "n": range(-6, 6), "flag": [True, False] * 6})
    write_csv(frame, tmp_path / "a.csv")
    pd.testing.assert_frame_equal(read_csv(tmp_path / "a.csv"), frame, check_exact=True)
    as_shown = pd.read_csv(tmp_path / "a.csv")
    assert as_shown["'=name"][:7].str.startswith("'").all()
    assert as_shown["x"][0] == -1
    assert read_csv(tmp_path / "a.csv", as_text=True).iloc[-1].tolist() == ["", "1.0", "5", "false"]
