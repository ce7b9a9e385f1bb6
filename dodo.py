"""`doit` builds the report of every study in data/, and `doit <study>` builds one."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from doit.exceptions import InvalidTask

from lobtag.errors import InputError
from lobtag.pipeline.build import Build, Options
from lobtag.pipeline.plan import make_plan
from lobtag.pipeline.startup import skip_iri_grammar
from lobtag.pipeline.study import read_study
from lobtag.pipeline.tasks import doit_config, study_tasks

skip_iri_grammar()
ROOT = Path(__file__).parent
STUDIES = sorted(path.parent for path in (ROOT / "data").glob("*/study.toml"))
DOIT_CONFIG = doit_config(os.cpu_count() or 1) | {"default_tasks": [folder.name for folder in STUDIES]}


def task_reports() -> Iterator[dict[str, Any]]:
    """Build the reports."""
    for folder in STUDIES:
        try:
            yield from study_tasks(Build(make_plan(read_study(folder)), Options(ROOT / "reports")))
        except InputError as error:
            raise InvalidTask(f"{folder.name}: {error}") from None


def task_simulate() -> dict[str, Any]:
    """Regenerate the data of the simulated_fishery example."""

    def simulate() -> None:
        from lobtag.simulate import write_example

        write_example(ROOT / "data" / "simulated_fishery")

    return {"actions": [simulate]}
