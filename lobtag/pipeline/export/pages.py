"""Writing an analysis's HTML and PDF, and the index.html and assessment.pdf that join them."""

import base64
import json
import shutil
import warnings
from datetime import UTC, datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import typst
from jinja2 import Environment, FileSystemLoader

from ...errors import LobtagWarning, RunError
from ..plan import SUMMARY, Analysis
from .front import FrontMatter
from .markdown import ASSETS, Document, to_markdown
from .pandoc import to_html, to_typst

_ABOUT = "about.json"
_JOINED_TITLE = "Tagging assessment"
_PRELUDE = '#import "blocks.typ": *\n'


def export_analysis(
    analysis: Analysis, executed: Path, front: FrontMatter, formats: tuple[str, ...], folder: Path
) -> None:
    """Write `<analysis>.html` and `.pdf` to `folder`, with the parts that `export_joined` reuses."""
    document = to_markdown(analysis, executed / f"{analysis.name}.ipynb", folder)
    export_document(analysis.name, document, front, formats, folder)


def export_document(
    name: str, document: Document, front: FrontMatter, formats: tuple[str, ...], folder: Path, *, alone: bool = False
) -> None:
    """Write a document as `<name>.html` and `.pdf`. One that stands `alone` has no links to a report."""
    about = {"name": name, "title": document.title}
    if "html" in formats:
        contents, body = to_html(document.body, folder, name)
        about |= {"body": body} if name == SUMMARY else {"answer": to_html(document.answer, folder, name)[1]}
        links = [] if alone else [("index.html", "All analyses"), *_file_links(name, formats)]
        _write_html(folder / f"{name}.html", front.words(document.title), contents=contents, body=body, links=links)
    if "pdf" in formats:
        (folder / f"{name}.typ").write_text(_PRELUDE + to_typst(document.body, folder, name), encoding="utf-8")
        layout = {"contents": name != SUMMARY and not alone, "single": name}
        _write_pdf(folder / f"{name}.pdf", front, document.title, layout, folder)
    (folder / _ABOUT).write_text(json.dumps(about), encoding="utf-8")


def export_joined(
    exported: dict[str, Path], front: FrontMatter, formats: tuple[str, ...], report: Path, scratch: Path
) -> None:
    """Write index.html and assessment.pdf. The summary, when there is one, opens both."""
    abouts = {name: json.loads((folder / _ABOUT).read_bytes()) for name, folder in exported.items()}
    summary = abouts.pop(SUMMARY, None)
    if "html" in formats:
        cards = [about | {"links": _file_links(name, formats)} for name, about in abouts.items()]
        links = [("assessment.pdf", "Everything as one PDF")] if "pdf" in formats else []
        links += [(f"{SUMMARY}.html", "Summary alone")] if summary else []
        links += [("results.csv", "Results as CSV"), ("manifest.json", "Manifest")]
        body = summary["body"] if summary else ""
        _write_html(report / "index.html", front.words(_JOINED_TITLE), body=body, cards=cards, links=links)
    if "pdf" in formats:
        for name, folder in exported.items():
            shutil.copy(folder / f"{name}.typ", scratch)
            if (folder / "images").is_dir():
                shutil.copytree(folder / "images", scratch / "images", dirs_exist_ok=True)
        chapters = [{"name": name, "title": about["title"]} for name, about in abouts.items()]
        layout = {"contents": True, "opening": SUMMARY if summary else None, "chapters": chapters, "single": None}
        _write_pdf(report / "assessment.pdf", front, _JOINED_TITLE, layout, scratch)


def _file_links(name: str, formats: tuple[str, ...]) -> list[tuple[str, str]]:
    return [*([(f"{name}.pdf", "PDF")] if "pdf" in formats else []), (f"{name}.ipynb", "Notebook")]


def _write_html(path: Path, words: dict[str, str], **parts: Any) -> None:
    has_maths = "<math" in json.dumps(parts)
    font = base64.b64encode((ASSETS / "stix-two-math.woff2").read_bytes()).decode() if has_maths else ""
    template = Environment(loader=FileSystemLoader(ASSETS), autoescape=True).get_template("page.html.j2")
    path.write_text(template.render(**words, **parts, maths_font=font), encoding="utf-8")


def _write_pdf(path: Path, front: FrontMatter, title: str, layout: dict[str, Any], folder: Path) -> None:
    for asset in ("main.typ", "blocks.typ"):
        shutil.copy(ASSETS / asset, folder)
    # Passed as data, so that no title can be read as markup.
    settings = {"page": json.dumps(front.words(title) | layout)}
    try:
        pdf = typst.compile(
            str(folder / "main.typ"),
            root=str(folder),
            font_paths=[str(_matplotlib_fonts())],
            ignore_system_fonts=True,
            sys_inputs=settings,
            timestamp=datetime.fromisoformat(front.date).replace(tzinfo=UTC),
        )
    except typst.TypstError as error:
        raise RunError(f"{path.name} could not be typeset. typst says: {error}") from None
    if b"LastResort" in pdf:
        message = f"{path.name} shows boxes for characters that its fonts lack. The HTML and CSV files have them."
        warnings.warn(message, LobtagWarning, stacklevel=1)
    path.write_bytes(pdf)


def _matplotlib_fonts() -> Path:
    spec = find_spec("matplotlib")  # found, not imported, which would take longer than the typesetting
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
