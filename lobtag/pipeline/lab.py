"""`lobtag lab`: a student's own copies of the notebooks."""

import copy
import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from . import bundled
from .plan import Analysis, make_plan
from .signature import cell_source, parameters_cell
from .study import read_study


def copy_notebooks(study_folder: Path, into: Path | None) -> tuple[Path, list[str]]:
    """Copy the study's notebooks with its settings written in. Return their folder and the files left as they were."""
    plan = make_plan(read_study(study_folder))
    folder = (into or plan.study.folder / "lab").resolve()
    folder.mkdir(parents=True, exist_ok=True)
    way_to_study = str(plan.study.folder)
    with suppress(ValueError):  # on Windows there is no relative path to another drive
        way_to_study = Path(os.path.relpath(plan.study.folder, folder)).as_posix()
    kept = []
    for name, analysis in plan.analyses.items():
        file = f"{name}.ipynb" if analysis.own else bundled.notebooks()[name].name
        content = json.dumps(_with_values(analysis, analysis.given | {"study": way_to_study}), indent=1)
        try:
            with (folder / file).open("x", encoding="utf-8") as notebook:
                notebook.write(content)
        except FileExistsError:
            kept.append(file)
    return folder, kept


def _with_values(analysis: Analysis, values: dict[str, Any]) -> dict[str, Any]:
    """Rewrite the parameters cell itself: a second, injected cell would undo a student's edits to the first."""
    notebook = copy.deepcopy(analysis.notebook)
    if cell := parameters_cell(notebook):
        source = cell_source(cell)
        for name, parameter in reversed(analysis.declared.items()):
            if name in values:
                start, end = parameter.span
                source = f"{source[:start]}{values[name]!r}{source[end:]}"
        cell["source"] = source
    return notebook


def launch(folder: Path) -> int:
    """Run JupyterLab in a folder until the user stops it."""
    server = subprocess.Popen([sys.executable, "-m", "jupyterlab"], cwd=folder)
    while True:
        with suppress(KeyboardInterrupt):  # JupyterLab gets the Ctrl-C too, and asks before it stops
            return server.wait()
