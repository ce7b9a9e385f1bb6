"""Rewrite parameters.md from the notebooks: `python docs/make_parameters.py`."""

import json
from pathlib import Path

import tomli_w

from lobtag.pipeline import bundled
from lobtag.pipeline.signature import Parameter, declared_parameters

PAGE = Path(__file__).with_name("parameters.md")
_OPENING = """# Each notebook's parameters

These are the keys of each section of [study.toml](study-toml.md). Every notebook also has `study`, which the
pipeline sets. `python docs/make_parameters.py` writes this page from the notebooks' parameter cells.
"""


def _toml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()


def _row(parameter: Parameter) -> str:
    default = "not set" if parameter.default is None else f"`{_toml(parameter.default)}`"
    cells = [f"`{parameter.name}`", default, parameter.kind, parameter.meaning]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def page() -> str:
    """Return the page's text."""
    parts = [_OPENING]
    for name, path in bundled.notebooks().items():
        parameters = declared_parameters(json.loads(path.read_bytes()), name)
        rows = [_row(parameter) for parameter in parameters.values() if parameter.name != "study"]
        parts.append(
            "\n".join([f"## [{name}]", "", "| Name | Default | Takes | Meaning |", "|---|---|---|---|", *rows, ""])
        )
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
