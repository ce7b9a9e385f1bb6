"""Finished pieces of work, kept under the hash of what went into them.

An entry appears by one rename and never changes, so runs at the same time need no lock, and a killed run leaves
nothing that a later one could mistake for finished.
"""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError

_KEPT_OF_A_KIND = 4
# Anything touched more recently than this may belong to a run that is still going.
_IN_USE_SECONDS = 24 * 3600


class Cache:
    """A study's cache folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def scratch(self) -> Path:
        """Return a new private folder on the same disk as the reports."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            return Path(tempfile.mkdtemp(prefix="work.", dir=self.folder))
        except OSError as error:
            raise InputError(f"Cannot write to {self.folder}: {error.strerror}. Choose another --out.") from None

    def entries(self, kind: str, key: str) -> Iterator[Path]:
        """Yield the entries stored under a key, marking them as in use."""
        for entry in self.folder.glob(f"{kind}.{key[:20]}*"):
            os.utime(entry)
            yield entry

    def store(self, made: Path, kind: str, key: str, variant: str = "") -> Path:
        """Move a finished folder into the cache."""
        entry = self.folder / f"{kind}.{key[:20]}{variant[:10]}"
        try:
            made.rename(entry)
        except OSError:
            if not entry.is_dir():  # otherwise another run has just stored the same work
                raise
        return entry

    def prune(self, scratch: Path) -> None:
        """Drop old entries beyond a few of each kind, and what killed runs left behind."""
        seen: dict[str, int] = {}
        for touched, entry in sorted(self._touched(), reverse=True):
            kind = entry.name.partition(".")[0]
            seen[kind] = seen.get(kind, 0) + 1
            if time.time() - touched > _IN_USE_SECONDS and (kind == "work" or seen[kind] > _KEPT_OF_A_KIND):
                try:
                    entry.rename(scratch / entry.name)  # first out of sight, so that no half-deleted entry is found
                except OSError:
                    continue
        shutil.rmtree(scratch, ignore_errors=True)

    def _touched(self) -> Iterator[tuple[float, Path]]:
        for entry in self.folder.glob("*.*"):
            try:
                yield entry.stat().st_mtime, entry
            except FileNotFoundError:
                continue
