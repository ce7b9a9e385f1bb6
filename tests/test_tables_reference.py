"""Outside data, read through study.toml alone. Expected figures are from the reference folder's README."""

import tomllib
from pathlib import Path

from lobtag.tables import load


def study(name, reference):
    return load(tomllib.loads((Path(__file__).parent / "studies" / f"{name}.toml").read_text())["data"], reference)


def test_striped_bass(reference):
    data = study("striped_bass", reference)
    releases = data.read("releases")
    assert len(releases.frame) + releases.left_out == 326_171
    rules = data.findings()["rule"].value_counts()
    assert (rules["no date"], rules["before release"], rules.get("unknown tag", 0)) == (286, 34, 0)
    usage = data.linked(["date"], ["date"]).usage.set_index("table").loc["recaptures"]
    assert (usage["rows_in"], usage["set_aside"]) == (52_586, 286 + 34)


def test_kelp_bass(reference):
    first = study("kelp_bass", reference).linked(["date"], ["date"], first_only=True).recaptures
    assert first["tags_present"].fillna(-1).value_counts().to_dict() == {2: 87, 1: 26, -1: 2}


def matrix(file, reference):
    return load({"recoveries": file}, reference).table("recoveries").drop(columns=["row", "size_class"])


def test_mallard_adults_are_the_same_in_both_formats(reference):
    histories, counts = matrix("mallard_histories.inp", reference), matrix("mallard_matrix.inp", reference)
    adults = histories[histories["group"] == "Adult"]
    assert adults.drop(columns="group").equals(counts.drop(columns="group"))
    assert counts[1][0] / counts["released"][0] == 10 / 231


def test_published_matrices(reference):
    assert matrix("hoenig.csv", reference)[1961].tolist() == [44, 74, 0]
    for file, first in (("jiang_harvested.csv", 48), ("jiang_released.csv", 45)):
        assert matrix(file, reference)[1991].tolist() == [first] + [0] * 11
