"""The command line's `-p ANALYSIS.NAME=VALUE`."""

import tomllib
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .study import dates_as_text


@dataclass(frozen=True)
class Typed:
    """A value as typed in a shell. What it means depends on the parameter: `1` may be a number or an area's name."""

    text: str

    def readings(self) -> list[Any]:
        """Return what the text could mean, likeliest first."""
        words = [word.strip().strip("\"'") for word in self.text.strip().strip("[]").split(",") if word.strip()]
        items = [(_as_toml(word) or [word])[0] for word in words]
        bare = self.text.lower() if self.text.lower() in ("true", "false", "none") else self.text
        return [*_as_toml(bare), bare, items, words]


def _as_toml(text: str) -> list[Any]:
    with suppress(tomllib.TOMLDecodeError):
        return [dates_as_text(tomllib.loads(f"value = {text}")["value"])]
    return []


def parse_overrides(options: tuple[str, ...]) -> dict[str, Typed]:
    """Return `{"brownie.step": Typed("year")}` for `-p brownie.step=year`."""
    overrides = {}
    for option in options:
        name, equals, value = option.partition("=")
        if not equals:
            raise InputError(f"-p {option}: write it as ANALYSIS.NAME=VALUE, such as -p brownie.step=year.")
        overrides[name.strip()] = Typed(value)
    return overrides
