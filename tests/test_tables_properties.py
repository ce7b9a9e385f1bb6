"""Seeded properties of the readers, checked against values and a linker written here."""

import csv
import io
import random
from contextlib import suppress
from datetime import date, timedelta

import pandas as pd
import pytest
from tables_support import loaded, read, study

from lobtag.errors import InputError
from lobtag.tables import load
from lobtag.tables.archiving import archive
from lobtag.tables.cells import grid_of, regular_grid
from lobtag.tables.text_files import delimited_rows

DATE_WRITERS = [
    *(f"{{:{form}}}".format for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%Y", "%Y-%m-%d 07:30")),
    lambda day: str(day.toordinal() - date(1899, 12, 30).toordinal()),
]
ODD_CELLS = [
    "",
    "NA",
    "x",
    "-1",
    "0",
    "1e400",
    "1,5",
    "²",
    "٣",
    "=1",
    "'",
    "2017",
    "31/2/17",
    "9" * 30,
    "a b@c.d",
    "\x1b",
    "1 2 3",
    "-",
    "1-2",
]


@pytest.mark.parametrize("seed", range(25))
def test_any_way_of_writing_gives_the_values_written(tmp_path, seed):
    rng = random.Random(seed)
    animals = [
        (
            f"{n:05}",
            date(2015, 1, 1) + timedelta(rng.randrange(1500)),
            rng.choice("MF"),
            rng.randrange(400, 1500) / 10,
            -rng.randrange(1, 480) / 8,
        )
        for n in range(40)
    ]
    write_date, mark = rng.choice(DATE_WRITERS), rng.choice(".,")
    write_lat = rng.choice([str, lambda lat: f"{int(-lat)}° {-lat % 1 * 60}' S"])
    rows = [
        [
            rng.choice(names)
            for names in (("tag", "Tag No."), ("DATE", "Date tagged"), ("Sex",), ("CL (mm)", "length"), ("Lat",))
        ]
    ]
    for tag, day, sex, length, lat in animals:
        sex = rng.choice([sex, sex.lower(), {"M": "Male", "F": "female"}[sex]])
        rows += [[]] * (rng.random() < 0.1)
        rows.append([tag, write_date(day), sex, str(length).replace(".", mark), write_lat(lat).replace(".", mark)])
    order, buffer = rng.sample(range(5), 5), io.StringIO()
    writer = csv.writer(buffer, delimiter=rng.choice(",;\t"), lineterminator=rng.choice(["\n", "\r\n"]))
    titles = [["Tag releases"], []][: rng.randrange(3)]
    writer.writerows(titles + [[row[place] + " " * rng.randrange(2) for place in order if row] for row in rows])
    table = read(tmp_path, buffer.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    assert (
        list(zip(table["tag"], table["date"].dt.date, table["sex"], table["length_mm"], table["lat"], strict=True))
        == animals
    )
    assert table["row"].tolist() == [len(titles) + number for number, row in enumerate(rows, 1) if row][1:]


@pytest.mark.parametrize("seed", range(6))
def test_linking_agrees_with_a_search_and_accounts_for_every_row(tmp_path, seed):
    rng = random.Random(seed)
    days = [date(2015, 1, 1) + timedelta(day) for day in rng.sample(range(999), 90)]
    releases = [(*rng.sample(range(50), 2), day) for day in days[:30]]
    recaptures = [(rng.randrange(55), day) for day in days[30:]]
    data = loaded(
        tmp_path,
        releases="tag,tag2,date\n" + "".join(f"{first:03},{second:03},{day}\n" for first, second, day in releases),
        recaptures="tag,date\n" + "".join(f"{tag},{day}\n" for tag, day in recaptures),
    )
    expected = {}
    for row, (tag, day) in enumerate(recaptures, 2):
        if earlier := [(when, place) for place, (*tags, when) in enumerate(releases, 2) if tag in tags and when <= day]:
            expected[row] = max(earlier)[1]
    linked = data.linked(["date"], ["date"])
    assert dict(zip(linked.recaptures["row"], linked.recaptures["release_row"], strict=True)) == expected
    assert sorted([*expected, *linked.set_aside["row"]]) == list(range(2, 62))


@pytest.mark.parametrize("seed", range(10))
def test_odd_cells_are_refused_or_accounted_for_and_survive_the_archive(tmp_path, seed):
    rng = random.Random(seed)

    def spoilt(header, make):
        rows = [[rng.choice(ODD_CELLS) if rng.random() < 0.1 else cell for cell in make(n)] for n in range(20)]
        return header + "\n" + "\n".join(";".join(map(str, row)) for row in rows)

    specs = study(
        tmp_path,
        releases=spoilt(
            "tag;tag2;date;sex;cl;lat;lon;area",
            lambda n: [n, n + rng.randrange(40), "2017-03-06", "M", 80, -30, 115, "N"],
        ),
        recaptures=spoilt(
            "tag;date;cl;fate;tags present",
            lambda n: [rng.randrange(25), f"2017-03-{rng.randrange(4, 9):02}", 80, "kept", 1],
        ),
        effort=spoilt("date;pots;area", lambda n: [f"2017-{n % 12 + 1:02}", 5, "N"]),
    )
    data = load(specs, tmp_path)
    linked = data.linked(["date", "lat"], ["date"], first_only=seed % 2)
    assert linked.usage["rows_in"].tolist() == [20, 20]
    assert len(linked.releases) + len(linked.recaptures) + len(linked.set_aside) == 40
    assert set(linked.recaptures["animal"]) <= set(linked.releases["animal"])
    assert (linked.recaptures["liberty_days"] >= 0).all()
    copy = load(archive(specs, tmp_path, tmp_path / "a"), tmp_path / "a")
    pd.testing.assert_frame_equal(copy.findings(), data.findings())


def test_the_quick_reader_agrees_with_the_general_one():
    rng, compared = random.Random(1), 0
    pieces = ["", "a", " a ", "1", '"a"', ' "b" ', '"a""b"', 'a"b', '"', '"a,b"', '"a\nb"', "é", "\r", "#", ","]
    for _ in range(400):
        text = "\n".join(",".join(rng.choices(pieces, weights=[9] * 8 + [1] * 7, k=3)) for _ in range(3))
        if quick := regular_grid(text, ",", "a.csv"):
            general = grid_of(delimited_rows(text, ",", "a.csv"), "a.csv")
            assert quick.words[quick.codes].tolist() == general.words[general.codes].tolist(), text
            compared += 1
    assert compared > 100


@pytest.mark.parametrize("file", ["a.csv", "a.inp", "a.xlsx"])
def test_damaged_files_raise_only_input_errors(tmp_path, file):
    rng, outcomes = random.Random(1), 0
    frame = pd.DataFrame({"release_year": [1, 2], "released": [90, 80], "1": [9, 0], "2": [5, 7]})
    frame.to_excel(buffer := io.BytesIO(), index=False)
    sound = {
        "a.csv": frame.to_csv(index=False).encode(),
        "a.inp": b"recovery matrix group=1;\n9 5;\n7;\n90 80;",
        "a.xlsx": buffer.getvalue(),
    }
    for _ in range(60):
        content = bytearray(sound[file])
        content[rng.randrange(len(content))] = rng.choice(b'0 9;,"\n-x\x00\xff')
        with suppress(InputError):
            table = read(tmp_path, bytes(content), "recoveries", file=file)
            assert (table.select_dtypes("int64") >= 0).all(axis=None)
            outcomes += 1
    assert 0 < outcomes < 60
