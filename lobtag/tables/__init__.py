"""Users' files as typed, audited tables.

Names are imported on first use, so that the command line can check study.toml without loading pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .csv_files import read_csv, write_csv
    from .dataset import Dataset, load
    from .in_memory import from_frames
    from .selection import Linked

__all__ = ["Dataset", "Linked", "from_frames", "load", "read_csv", "write_csv"]

_MODULES = {
    "csv_files": ("read_csv", "write_csv"),
    "dataset": ("Dataset", "load"),
    "in_memory": ("from_frames",),
    "selection": ("Linked",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
