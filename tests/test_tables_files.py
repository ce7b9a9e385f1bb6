"""Files of every kind give the table that a clean CSV gives."""

import gzip
import subprocess
import sys
from datetime import date

import openpyxl
import pandas as pd
import pytest
import xlwt
from tables_support import faults, loaded, read

from lobtag.errors import InputError
from lobtag.tables import cells, from_frames, load, specs, text_files
from lobtag.tables.report import check_report
from lobtag.tables.specs import blank_tables, check_specs

CLEAN = "tag,date,sex,length_mm,area\n101,2017-03-06,M,76.5,Île\n102,2017-03-16,F,81,Reef\n"
ROWS = [
    ["Tag No.", "Date", "Sex", "CL", "Zone"],
    [101, date(2017, 3, 6), "male", 76.5, "Île"],
    [102, date(2017, 3, 16), "f", 81, "Reef"],
]


def same(table, other):
    pd.testing.assert_frame_equal(table.drop(columns="row"), other.drop(columns="row"))


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=|\n" + CLEAN.replace(",", "|"),
        CLEAN.replace(",", " ,\u00a0").replace("\n", ",,\n"),
        CLEAN.replace("76.5", "７６.５"),
        CLEAN.replace("area\n", "area\n,dd/mm/yyyy,-,mm,\n"),
        CLEAN + "# checked, twice\nTotal,,,2,\n",
        "TAG NO.,Date of release,Sex (M/F),Carapace Length (cm),Zone\n"
        "101.0,6-Mar-2017,Male,7.65,Île\n'102,42810,f,8.1,Reef",
    ],
    ids=range(16),
)
def test_an_ordinary_file_reads_as_the_clean_one(tmp_path, content):
    same(read(tmp_path, content), read(tmp_path, CLEAN))


def test_clean_values(tmp_path):
    row = read(tmp_path, CLEAN).iloc[0].dropna().to_dict()
    assert row == {
        "tag": "101",
        "date": pd.Timestamp("2017-03-06"),
        "sex": "M",
        "length_mm": 76.5,
        "area": "Île",
        "row": 2,
    }


def test_rows_are_numbered_as_a_spreadsheet_shows_them(tmp_path):
    text = 'Tagging, 2017\n\ntag,date,note\n1,2017-03-06,"two\nlines"\n,,\ntag,date,note\n2,2017-03-07,\n'
    assert read(tmp_path, text)["row"].tolist() == [4, 7]


def test_a_units_row_converts(tmp_path):
    assert read(tmp_path, "tag,date,CL\n,,cm\n1,2017-03-06,7.6")["length_mm"].tolist() == [76]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_workbooks(tmp_path, suffix):
    path = tmp_path / f"tags.{suffix}"
    if suffix == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("All")
        for row, values in enumerate(ROWS, 2):
            for place, value in enumerate(values, 1):
                sheet.write(row, place, value, xlwt.easyxf(num_format_str="D/M/YY" if place == 2 else "General"))
        book.save(path)
    else:
        pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(path, index=False, startrow=2, startcol=1)
    table = load({"releases": path.name}, tmp_path).table("releases")
    same(table, read(tmp_path, CLEAN))
    assert table["row"].tolist() == [4, 5]


def test_sheets_are_chosen_by_name_or_refused(tmp_path):
    workbook(tmp_path / "a.xlsx", Notes=[["Read me"]], Releases=ROWS, Returns=ROWS[:2])
    data = load({"releases": "a.xlsx", "recaptures": "a.xlsx"}, tmp_path)
    assert (len(data.table("releases")), len(data.table("recaptures"))) == (2, 1)
    workbook(tmp_path / "b.xlsx", North=ROWS, South=ROWS[:2])
    with pytest.raises(InputError, match='sheet = "South"'):
        load({"releases": "b.xlsx"}, tmp_path).table("releases")
    assert len(load({"releases": {"file": "b.xlsx", "sheet": "south"}}, tmp_path).table("releases")) == 1


def test_merged_dates_and_a_workbooks_own_decimals(tmp_path):
    book = workbook(
        tmp_path / "a.xlsx",
        All=[["tag", "date", "reward", "cl"], [1, date(2017, 3, 6), 1.234, "76,5"], [2, None, "1.500"]],
    )
    book["All"].merge_cells("B2:B3")
    book.save(tmp_path / "a.xlsx")
    table = load({"releases": {"file": "a.xlsx", "decimal": ","}}, tmp_path).table("releases")
    assert table["date"].dt.day.tolist() == [6, 6]
    assert table["reward"].tolist() == [1.234, 1500]


def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    book = workbook(tmp_path / "a.xlsx", All=ROWS)
    book["All"]["XFD1048576"] = "x"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="XFD1048576"):
        load({"releases": "a.xlsx"}, tmp_path).table("releases")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("tag,date\n", "has headings but no releases"),
        ("number,when\n1,2017-03-06", 'columns = { tag = "its heading", date = "its heading" }'),
        ("tag,date,cl,length\n1,2017-03-06,76,77", 'columns = { length_mm = "cl" }'),
        ("tag,date,date\n1,2017-03-06,2017-03-07", "2 columns headed 'date'"),
        ("tag,date,cl\n1,2017-03-06,76,5", "row 2: there are more cells than headings"),
        ('tag,date,note\n1,2017-03-06,"big\n2,2017-03-06,\n3,2017-03-06,5"\n', "row 2: a quotation mark"),
        ('tag,date\n"1,2017-03-06\n2,2017-03-06\n', "row 2: a quotation mark"),
        ("tag,date,area\n1,2017-03-06,Мурманск".encode("cp1251"), "encoding = "),
        (b"PK\x03\x04 not really", "cannot be opened as a workbook"),
        (gzip.compress(CLEAN.encode())[:-12], "cannot be read"),
        (bytes(range(256)), "neither text nor a spreadsheet"),
    ],
    ids=range(12),
)
def test_refusals_name_the_file_and_the_remedy(tmp_path, content, message):
    with pytest.raises(InputError, match=r"releases\.csv") as refusal:
        read(tmp_path, content)
    assert message in str(refusal.value)


def test_a_stated_code_page(tmp_path):
    table = read(tmp_path, "tag,date,area\n1,2017-03-06,Мурманск".encode("cp1251"), encoding="cp1251")
    assert table["area"].tolist() == ["Мурманск"]


def test_limits_on_size(tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MOST_ROWS", 2)
    with pytest.raises(InputError, match="more than 2 rows"):
        read(tmp_path, CLEAN)
    for module in (specs, text_files):
        monkeypatch.setattr(module, "MOST_BYTES", 500)
    for content in (CLEAN * 100, gzip.compress(CLEAN.encode() * 100)):
        with pytest.raises(InputError, match="the most that lobtag reads"):
            read(tmp_path, content)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"relases": "a.csv"}, "Did you mean 'releases'"),
        ({"releases": {"file": "a.csv", "shet": "A"}}, "Did you mean 'sheet'"),
        ({"releases": {"file": "a.csv", "effort": "e.csv"}}, "up under"),
        ({"releases": {"file": "a.csv", "columns": {"lenght_mm": "CL"}}}, "Did you mean 'length_mm'"),
        ({"releases": {"file": "a.csv", "units": {"depth_m": "fatoms"}}}, "Did you mean 'fathoms'"),
        ({"releases": {"file": "a.csv", "encoding": "hex"}}, "cannot use encoding"),
        ({"releases": {"sheet": "A"}}, "names no file"),
        ({"releases": 3}, "cannot use file"),
    ],
)
def test_mistakes_in_study_toml(data, message):
    with pytest.raises(InputError, match=message):
        check_specs(data)


def test_specs_are_checked_without_pandas():
    code = "import sys, lobtag.tables.specs as s; s.check_specs({'effort': 'e.csv'}); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_blank_tables_count_as_absent(tmp_path):
    data = loaded(tmp_path, **blank_tables())
    assert data.names() == []
    with pytest.raises(InputError, match=r"releases\.csv has headings but no releases"):
        check_report(data)
    data = loaded(tmp_path, **blank_tables() | {"releases": CLEAN})
    assert len(data.linked(["date"], ["date"]).recaptures) == 0
    assert faults(data) == []


def test_tables_are_read_lazily_and_all_bad_files_are_reported_together(tmp_path):
    data = loaded(tmp_path, releases=CLEAN, effort="", catch="")
    data.table("releases")
    assert not data.has("surveys")
    assert data.accessed == {"releases", "surveys"}
    with pytest.raises(InputError, match=r"(?s)catch\.csv is empty.*effort\.csv is empty"):
        check_report(data)


def test_frames_give_what_their_files_would(tmp_path):
    frame = pd.DataFrame(
        {"tag": [1, 2], "date": pd.to_datetime(["2017-03-06", None]), "length_mm": [76.5, 900], "lat": -30.5}
    )
    from_file = loaded(tmp_path, releases=frame.to_csv(index=False))
    in_memory = from_frames({"releases": frame})
    pd.testing.assert_frame_equal(in_memory.table("releases"), from_file.table("releases"))
    pd.testing.assert_frame_equal(in_memory.findings(), from_file.findings())
