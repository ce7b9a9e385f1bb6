"""Tagging data to dated assessment reports. Names load on first use, so that the command line starts quickly."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, LobtagWarning, RunError

if TYPE_CHECKING:
    from .pipeline.report import Report, open_report
    from .pipeline.runner import run
    from .pipeline.study import Study, open_study

__version__ = "0.1.0"
__all__ = ["InputError", "LobtagWarning", "Report", "RunError", "Study", "open_report", "open_study", "run"]

_HOMES = {"Report": "report", "open_report": "report", "run": "runner", "Study": "study", "open_study": "study"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lobtag' has no attribute '{name}'")
    return getattr(import_module(f".pipeline.{_HOMES[name]}", __name__), name)
