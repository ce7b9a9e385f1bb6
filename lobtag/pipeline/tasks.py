"""A build as doit tasks: the same ones for dodo.py and for `lobtag run`."""

import atexit
import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from doit.exceptions import TaskFailed

from ..errors import InputError, RunError
from .build import Build
from .plan import SUMMARY

Task = dict[str, Any]


def doit_config(jobs: int) -> dict[str, Any]:
    """Return doit's settings. Its database is throwaway: what is up to date is decided by the cache's hashes."""
    folder = tempfile.mkdtemp(prefix="lobtag")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return {
        "dep_file": str(Path(folder) / "doit.json"),
        "backend": "json",
        "num_process": jobs if jobs > 1 else 0,
        "par_type": "thread",  # the work happens in kernels and in pandoc
        "verbosity": 2,
    }


def study_tasks(build: Build) -> Iterator[Task]:
    """Yield a study's tasks, named `<study>:<step>`."""
    analyses = build.plan.analyses
    task = partial(_task, build)
    atexit.register(build.close)
    yield task("snapshot", build.take_snapshot, [])
    yield task("inputs", build.prepare_inputs, ["snapshot"])
    # Start with what others wait for; after that, later notebooks tend to be the slower ones.
    needed = {need for analysis in analyses.values() if analysis.name != SUMMARY for need in analysis.needs}
    order = sorted(analyses, key=lambda name: name in needed)[::-1]
    for name in order:
        needs = ["inputs", *(need for need in order if need in analyses[name].needs)]
        yield task(name, partial(build.execute, name), needs, partial(build.find_executed, name))
    pages = order if build.options.formats else []
    for name in pages:
        yield task(f"{name}-pages", partial(build.export, name), [name], partial(build.find_exported, name))
    yield task("report", build.publish, [*order, *(f"{name}-pages" for name in pages)])


def _task(
    build: Build, name: str, action: Callable[[], None], needs: list[str], cached: Callable[[], bool] = bool
) -> Task:
    study = task_group(build)

    def run() -> TaskFailed | None:
        try:
            action()
        except Exception as error:
            build.stop(error)
            return TaskFailed(str(error)) if isinstance(error, InputError | RunError) else TaskFailed("failed", error)
        return None

    return {
        "basename": study,
        "name": name,
        "actions": [run],
        "task_dep": [f"{study}:{need}" for need in needs],
        "uptodate": [lambda: build.report is not None or cached()],
        "io": {"capture": False},
    }


def task_group(build: Build) -> str:
    """Return the study's name without the characters that mean something to doit."""
    return build.plan.study.name.translate(str.maketrans("=:*", "___"))
