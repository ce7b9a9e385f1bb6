"""Markdown to HTML or typst markup."""

import subprocess
from functools import cache
from pathlib import Path

from ...errors import RunError
from .markdown import ASSETS

# Off: whatever would let stray text act as a citation, raw markup, metadata or a list.
_READER = (
    "markdown-citations-raw_html-raw_tex-yaml_metadata_block-pandoc_title_block-example_lists-fancy_lists"
    "-subscript-superscript+lists_without_preceding_blankline-blank_before_header"
)
_HTML = ["--to=html5", "--mathml", "--embed-resources", "--toc", "--toc-depth=2", f"--template={ASSETS / 'parts.html'}"]
_CONTENTS_END = "<!--contents end-->"


@cache
def _program() -> str:
    import pypandoc

    # The packaged one, not whichever pandoc is first on the PATH.
    files = Path(pypandoc.__file__).parent / "files"
    return str(next(path for path in (files / "pandoc", files / "pandoc.exe") if path.is_file()))


def _convert(markdown: str, reader: str, options: list[str], folder: Path, what: str) -> str:
    command = [_program(), f"--from={reader}", f"--lua-filter={ASSETS / 'filter.lua'}", "--fail-if-warnings"]
    done = subprocess.run(
        [*command, "--wrap=none", *options], input=markdown, cwd=folder, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        raise RunError(f"{what} could not be exported. pandoc says:\n{done.stderr.strip()}")
    return done.stdout


def to_html(markdown: str, folder: Path, what: str) -> tuple[str, str]:
    """Return a contents list and a body with MathML and its images embedded."""
    html = _convert(markdown, _READER, [*_HTML, "--metadata=pagetitle=-"], folder, what)
    contents, _, body = html.partition(_CONTENTS_END)
    # Chromium draws no hat for the combining circumflex.
    return contents.strip(), body.replace(">\u0302</mo>", ">\u02c6</mo>")


def to_typst(markdown: str, folder: Path, what: str) -> str:
    """Return typst markup for the body, without code or exercises."""
    return _convert(markdown, f"{_READER}-auto_identifiers", ["--to=typst"], folder, what)
