"""Where the notebooks and examples are, in a wheel or in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
_HOME = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent


def notebooks() -> dict[str, Path]:
    """Return each analysis's notebook, in reading order."""
    return {path.stem.partition("_")[2]: path for path in sorted((_HOME / "notebooks").glob("[0-9][0-9]_*.ipynb"))}


def examples() -> dict[str, Path]:
    """Return each example's study folder."""
    return {path.parent.name: path.parent for path in sorted((_HOME / "data").glob("*/study.toml"))}
