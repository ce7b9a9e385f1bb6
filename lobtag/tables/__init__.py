"""Users' files as typed, audited tables.

Names are imported on first use, so that the command line can check study.toml without loading pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .archiving import archive
    from .csv_files import read_csv, write_csv
    from .dataset import Dataset, load
    from .in_memory import from_frames
    from .report import CheckReport, check_report
    from .selection import Linked
    from .specs import blank_tables, check_specs, spec_files

__all__ = [
    "CheckReport", "Dataset", "Linked", "archive", "blank_tables", "check_report", "check_specs", "from_frames", "load",
    "read_csv", "spec_files", "write_csv",
]  # fmt: skip

_MODULES = {
    "archiving": ("archive",),
    "csv_files": ("read_csv", "write_csv"),
    "dataset": ("Dataset", "load"),
    "in_memory": ("from_frames",),
    "report": ("CheckReport", "check_report"),
    "selection": ("Linked",),
    "specs": ("blank_tables", "check_specs", "spec_files"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
