"""An executed notebook as pandoc Markdown, with its images written beside it."""

import base64
import html
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from jinja2 import DictLoader
from nbconvert import MarkdownExporter

from ...markup import METADATA_KEY, escape
from ..plan import SUMMARY, Analysis

ASSETS = Path(__file__).parent / "assets"
_IMAGES = {"image/svg+xml": "svg", "image/png": "png", "image/jpeg": "jpg"}
_TERMINAL_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
_NO_ANSWER = "This worked answer does not apply to this study's data."


@dataclass(frozen=True)
class Document:
    """A notebook's title as plain text, and its body and answer as Markdown."""

    title: str
    body: str
    answer: str


def to_markdown(analysis: Analysis, path: Path, folder: Path) -> Document:
    """Convert an executed notebook, writing its images to `folder`/images."""
    notebook = nbformat.read(path, as_version=4)
    title = _take_title(notebook) or analysis.name.replace("_", " ").capitalize()
    outputs = _Outputs(analysis.name, folder)
    exporter = MarkdownExporter(
        extra_loaders=[DictLoader({"page": (ASSETS / "page.md.j2").read_text(encoding="utf-8")})],
        template_file="page",
        filters={"render": outputs.render, "fenced": fenced},
        default_preprocessors=[],
    )
    for preprocessor in exporter._preprocessors:  # they would extract or rewrite what `_Outputs` handles
        preprocessor.enabled = False
    body, _ = exporter.from_notebook_node(notebook)
    return Document(title, f"{body}\n\n{_settings(analysis)}", "\n\n".join(outputs.answer))


def _take_title(notebook: nbformat.NotebookNode) -> str | None:
    first = next((cell for cell in notebook.cells if cell.cell_type == "markdown"), None)
    found = first and re.match(r"\s*# (.+)", first.source)
    if not first or not found:
        return None
    first.source = first.source[found.end() :]
    return re.sub(r"[`*\\]", "", found[1]).strip()


def fenced(content: str, attributes: str) -> str:
    """Return a code or raw block whose fence nothing inside it can close."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall(r"`+", content))])
    return f"{fence}{attributes}\n{content.rstrip()}\n{fence}"


def div(kind: str, content: str) -> str:
    """Return a block of a class that filter.lua styles."""
    return f"::: {kind}\n\n{content}\n\n:::"


def _settings(analysis: Analysis) -> str:
    """List the parameters, since the PDF hides the cell that sets them."""
    rows = [
        (name, json.dumps(value, ensure_ascii=False), analysis.declared[name].meaning)
        for name, value in analysis.parameters.items()
    ]
    rows = [row for row in rows if analysis.parameters[row[0]] not in (None, [], {})]
    if not rows:
        return ""
    body = "".join("<tr>" + "".join(f"<td>{html.escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    table = (
        "<table><caption>The settings in force, by their names in study.toml.</caption>"
        f"<thead><tr><th>Name</th><th>Value</th><th>Meaning</th></tr></thead><tbody>{body}</tbody></table>"
    )
    section = f"## Settings used\n\n{fenced(table, '{=html}')}"
    return div("screen-only", section) if analysis.name == SUMMARY else section


class _Outputs:
    """Renders each output of a notebook, collecting its answer."""

    def __init__(self, analysis: str, folder: Path) -> None:
        self._analysis, self._folder = analysis, folder
        self._images = 0
        self.answer: list[str] = []

    def render(self, output: Any) -> str:
        if output.output_type == "error":
            return div("note", _NO_ANSWER)
        if output.output_type == "stream":
            printed = fenced(_TERMINAL_COLOURS.sub("", output.text), "{.output}")
            return printed if output.name == "stdout" else div("screen-only", printed)
        data, about = output.data, output.metadata.get(METADATA_KEY, {})
        if kind := next((kind for kind in _IMAGES if kind in data), None):
            return self._image(kind, data[kind], about)
        if "text/markdown" in data:
            return self._words(data["text/markdown"], about.get("box", ""))
        if "text/html" in data:
            return fenced(data["text/html"], "{=html}")
        return data.get("text/latex") or fenced(_TERMINAL_COLOURS.sub("", data.get("text/plain", "")), "{.output}")

    def _words(self, markdown: str, box: str) -> str:
        if not markdown or box in ("caption", "origin"):  # the page sets these itself
            return ""
        block = div(box, markdown) if box else markdown
        if box in ("answer", "doubts"):
            self.answer.append(block)
        return block

    def _image(self, kind: str, content: str, about: dict[str, str]) -> str:
        self._images += 1
        file = f"images/{self._analysis}-{self._images}.{_IMAGES[kind]}"
        (self._folder / "images").mkdir(exist_ok=True)
        (self._folder / file).write_bytes(content.encode() if kind == "image/svg+xml" else base64.b64decode(content))
        caption = about.get("caption", "Drawn by the notebook.")
        alt = html.escape(about.get("alt", caption)).replace("\\", "&#92;")
        return f'![{escape(caption)}]({file}){{alt="{alt}"}}'
