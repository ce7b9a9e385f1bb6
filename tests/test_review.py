import json
import shutil

import pandas as pd
import pytest
from conftest import ROOT, built, lobtag
from own_notebooks import write_study

from lobtag import InputError, compare, open_report, verify
from lobtag.pipeline.hashing import hash_folder
from lobtag.pipeline.report import manifest_checksum

pytestmark = pytest.mark.slow

FORMAT_1 = ROOT / "tests" / "fixtures" / "report_format_1"
# Landings times a factor: every step of the bridge has a closed form.
LANDINGS = """
from lobtag.notebook import Page
from lobtag.results import Estimate
page = Page("mine")
data = page.open(study)
page.record([Estimate("biomass", factor * float(data.table("catch")["catch_kg"].sum()), se=1.0, selected=True)])
"""


def reseal(folder, **changes):
    """Doctor a report as a careful forger would, hashes and all."""
    manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8")) | changes
    manifest["files"] = {name: digest for name, digest in hash_folder(folder).items() if name != "manifest.json"}
    manifest["checksum"] = manifest_checksum(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")


def edit(path, old, new):
    assert old in path.read_text(encoding="utf-8")
    path.write_text(path.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """Two reports a year apart: a corrected row, a late row, a new row and a new setting. The study is then gone."""
    folder = tmp_path_factory.mktemp("years")
    study = write_study(folder / "study", data='catch = "catch.csv"\nplanted = "planted.csv"', mine=[LANDINGS])
    (study / "planted.csv").write_text("reported,fisher,email\n1,Private Name,private@example.org\n0,Other Name,\n")
    (study / "catch.csv").write_text("date,catch_kg\n2019-01-05,100\n2019-06-05,200\n")
    options = ["--out", folder / "out", "--formats", "none"]
    old = built(study, *options)
    (study / "catch.csv").write_text("date,catch_kg\n2019-01-05,110\n2019-03-05,5\n2019-06-05,200\n2020-02-01,1000\n")
    new = built(study, *options, "-p", "mine.factor=2")
    shutil.rmtree(study)
    return old, new


@pytest.fixture
def copy(years, tmp_path):
    return shutil.copytree(years[0].folder, tmp_path / "sent to a reviewer")


def test_the_bridge_splits_a_change_into_its_causes(years, tmp_path):
    old, new = years
    done = lobtag("compare", old.folder, new.folder, "--trust-notebooks", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    folder = tmp_path / done.stdout.splitlines()[-1]
    bridge = pd.read_csv(folder / "bridge.csv").iloc[0]
    assert list(bridge.iloc[3:]) == [300, 300, 315, 1315, 2630, 2630]
    rows = pd.read_csv(folder / "rows.csv")
    assert list(zip(rows["change"], rows["new_row"], strict=True)) == [("corrected", 2), ("added late", 3), ("new", 5)]
    assert "catch_kg: 100.0 to 110.0" in done.stdout
    assert "mine.factor" in done.stdout
    assert {"comparison.html", "comparison.pdf"} <= {path.name for path in folder.iterdir()}
    assert old.damage() == new.damage() == []


def test_a_report_compared_with_itself_has_no_changes(years):
    same = compare(years[0].folder, years[0].folder, trust_notebooks=True)
    assert set(same.estimates["change"]) == {"same"}
    assert same.rows.empty and same.settings.empty and same.versions.empty


def test_verify_works_from_the_folder_alone_and_names_versions_that_differ(copy):
    reseal(copy, versions=open_report(copy).manifest["versions"] | {"numpy": "1.0"})
    done = lobtag("verify", copy, "--trust-notebooks")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "numpy was 1.0" in done.stdout
    assert "VERIFIED" in done.stdout


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("results.csv", "300", "200"), ("inputs/catch.csv", "100", "101"), ("manifest.json", "Trial", "Other")],
)
def test_a_doctored_file_fails(copy, file, old, new):
    edit(copy / file, old, new)
    done = lobtag("verify", copy)
    assert done.returncode == 1
    assert f"{file} was changed" in done.stdout


def test_a_doctored_number_fails_even_with_mended_hashes(copy):
    edit(copy / "results.csv", "300", "200")
    reseal(copy)
    assert verify(copy, trust_notebooks=True).differences == [
        "mine / biomass: estimate is 200 in the report and 300 on rerun"
    ]


def test_a_reports_own_code_is_not_run_unasked(copy):
    with pytest.raises(InputError, match="--trust-notebooks"):
        verify(copy)


def test_no_fishers_name_or_email_is_in_the_folder(years):
    for path in (path for path in years[0].folder.rglob("*") if path.is_file()):
        assert b"private" not in path.read_bytes().lower(), path


def test_a_newer_format_is_refused_plainly(copy):
    reseal(copy, format=99)
    with pytest.raises(InputError, match="Upgrade"):
        open_report(copy)


def test_a_report_of_format_1_still_verifies_and_compares(run_study):
    verified = verify(FORMAT_1)
    assert verified.passed, str(verified)
    found = compare(FORMAT_1, run_study(FORMAT_1 / "inputs", "-p", "tim.level=0.8", "--formats", "none").folder)
    whole = found.estimates.set_index(["analysis", "quantity", "group"]).loc[("tim", "tag_mortality", "")]
    # That report stood by the pooled sexes, and gave the estimate with them as strata beside it.
    strata = open_report(FORMAT_1).results.query("model == 'Mantel-Haenszel within sexes'").iloc[0]
    assert strata["lower"] < whole["lower_new"] < whole["estimate_new"] == pytest.approx(strata["estimate"])
    assert whole["estimate_old"] == pytest.approx(0.2639, abs=1e-4)
    assert any("is selected in only one" in note for note in verified.notes)
    assert found.rows.empty
    assert found.bridge.skipped == {}


def test_the_summary_shows_the_previous_report_but_not_under_an_earlier_cut_off(tmp_path):
    counts = "survey,date,n2,r21,r32,r321\nA,2018-01-01,255,73,55,24\n"
    (tmp_path / "study.toml").write_text('[data]\ntim_counts = "counts.csv"\n[tim]\n[summary]\n')
    (tmp_path / "counts.csv").write_text(counts)
    options = ["--out", tmp_path / "out", "--formats", "none"]
    first = built(tmp_path, *options)
    (tmp_path / "counts.csv").write_text(counts + "B,2019-01-01,246,55,38,16\n")
    second = built(tmp_path, *options)
    assert f"The previous report ({first.folder.name}) put tagging mortality at 34%" in second.text("summary")
    earlier = built(tmp_path, *options, "--as-of", "2018-12-31")
    assert "previous report" not in earlier.text("summary")
    assert earlier.selected("tim", "tag_mortality")["estimate"] == first.selected("tim", "tag_mortality")["estimate"]
