import json
import os
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest
from filelock import FileLock

from lobtag import Report, open_report
from lobtag.pipeline.startup import skip_iri_grammar

skip_iri_grammar()
ROOT = Path(__file__).parents[1]
SLOW_FIXTURES = {"example_report", "run_study", "reference"}


def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


class _Words(HTMLParser):
    def __init__(self):
        super().__init__()
        self.parts = []
        self._hidden = 0

    def handle_starttag(self, tag, attrs):
        self._hidden += tag in ("style", "details", "annotation")
        if tag in ("td", "th"):
            self.parts.append(" ")

    def handle_endtag(self, tag):
        self._hidden -= tag in ("style", "details", "annotation")

    def handle_data(self, data):
        if not self._hidden:
            self.parts.append(data)


def html_words(html):
    parser = _Words()
    parser.feed(html)
    return " ".join("".join(parser.parts).split())


class BuiltReport(Report):
    def text(self, analysis):
        """The words that a reader sees, without code or worked answers."""
        page = self.folder / f"{analysis}.html"
        if page.is_file():
            return html_words(page.read_text(encoding="utf-8"))
        cells = json.loads((self.folder / f"{analysis}.ipynb").read_bytes())["cells"]
        shown = []
        for cell in (cell for cell in cells if "solution" not in cell["metadata"].get("tags", [])):
            shown += ["".join(cell["source"])] if cell["cell_type"] == "markdown" else []
            for data in (output.get("data", {}) for output in cell.get("outputs", [])):
                markdown, html = ("".join(data.get(kind, "")) for kind in ("text/markdown", "text/html"))
                shown.append(markdown.replace("\\", "") or html_words(html))
        return " ".join(" ".join(shown).split())


def command(*arguments):
    return [sys.executable, "-m", "lobtag", *map(str, arguments)]


def lobtag(*arguments, cwd=None):
    environment = os.environ | {"PYTHONUTF8": "1"}
    return subprocess.run(command(*arguments), capture_output=True, encoding="utf-8", cwd=cwd, env=environment)


def built(folder, *arguments):
    done = lobtag("run", folder, *arguments)
    assert done.returncode == 0, done.stderr
    report = open_report(done.stdout.splitlines()[-1])
    return BuiltReport(report.folder, report.manifest)


@pytest.fixture(scope="session")
def example_report(tmp_path_factory):
    """Build an example once for the whole suite, however many workers run it."""
    base = tmp_path_factory.getbasetemp()
    out = Path(os.environ.get("LOBTAG_TEST_REPORTS") or (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base))
    outcomes = {}

    def report(name):
        if name not in outcomes:
            with FileLock(out / f"{name}.lock"):
                try:
                    outcomes[name] = built(ROOT / "data" / name, "--out", out / "reports")
                except AssertionError as failure:
                    outcomes[name] = failure
        if isinstance(outcomes[name], AssertionError):
            raise outcomes[name]
        return outcomes[name]

    return report


@pytest.fixture(scope="session")
def run_study(tmp_path_factory):
    def run(folder, *arguments):
        return built(folder, "--out", tmp_path_factory.mktemp("reports"), *arguments)

    return run


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("LOBTAG_REFERENCE")
    if not folder or not Path(folder).is_dir():
        pytest.skip("LOBTAG_REFERENCE does not name the folder of outside data")
    return Path(folder).resolve()
