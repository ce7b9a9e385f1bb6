"""`lobtag init`: a new study folder."""

from pathlib import Path

from ..errors import InputError, suggest
from . import bundled

_TEMPLATE = Path(__file__).with_name("study_template.toml")


def init_study(folder: Path, example: str | None = None) -> None:
    """Fill a new or empty folder with an example, or with a commented study.toml and blank tables."""
    examples = bundled.examples()
    if example is not None and example not in examples:
        raise InputError(f"There is no example '{example}'. {suggest(example, examples)}")
    files = _blank_files() if example is None else _example_files(examples[example])
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists, and nothing is overwritten. Name a new folder.")
    try:
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Name another folder.") from None


def _example_files(example: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in example.iterdir() if path.is_file()}


def _blank_files() -> dict[str, bytes]:
    from ..tables.specs import blank_tables

    template = _TEMPLATE.read_text(encoding="utf-8")
    tables = {f"{name}.csv": f"{header.strip()}\n".encode() for name, header in blank_tables().items()}
    return {
        "study.toml": template.encode(),
        **{name: blank for name, blank in tables.items() if f'"{name}"' in template},
    }
