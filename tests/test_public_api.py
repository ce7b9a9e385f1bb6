"""What has been public stays so: removing or renaming anything in public_api.txt fails, and adding does not.

A line is a notebook's parameter, as `[tim] level`, or a Python name with its arguments (`=` marks an optional one).
"""

import dataclasses
import inspect
import json
import re
from importlib import import_module
from inspect import Parameter
from pathlib import Path

import pytest

from lobtag.pipeline.signature import declared_parameters

ROOT = Path(__file__).parents[1]
LINES = Path(__file__).with_name("public_api.txt").read_text(encoding="utf-8").splitlines()
NAMES = [re.fullmatch(r"([\w.]+):([\w.]+)(?:\((.*)\))?", line).groups() for line in LINES if line[0] != "["]
MODULES = sorted({module for module, _, _ in NAMES})
NOTEBOOKS = sorted({line[1 : line.index("]")] for line in LINES if line[0] == "["})


def arguments(function):
    """Write a function's arguments as the stored list does."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind == Parameter.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        stars = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}.get(each.kind, "")
        words.append(stars + each.name + "=" * (each.default is not Parameter.empty))
    return [word for word in words if word != "self"]


def positional(words):
    last = next((at for at, word in enumerate(words) if word[0] == "*"), len(words))
    return [word.rstrip("=") for word in words[:last]]


def still_accepts(old, new):
    """Say whether every call that suited the `old` arguments suits the `new`."""
    in_order = positional(new)[: len(positional(old))] == positional(old)
    kept = all(word == "*" or word in new or f"{word}=" in new for word in old)
    return in_order and kept and all(word in old for word in new if word.isidentifier())


def is_kept(module, name, pinned):
    public, _, member = name.partition(".")
    if public not in getattr(module, "__all__", vars(module)):
        return False
    found = getattr(module, public)
    if member:
        if not hasattr(found, member):
            fields = [field.name for field in dataclasses.fields(found)] if dataclasses.is_dataclass(found) else []
            return pinned is None and member in [*fields, *inspect.get_annotations(found)]
        found = getattr(found, member)
    return pinned is None or still_accepts(pinned.split(", ") if pinned else [], arguments(found))


@pytest.mark.parametrize("module", MODULES)
def test_public_names_and_their_arguments_are_kept(module):
    own = [(name, pinned) for home, name, pinned in NAMES if home == module]
    assert [name for name, pinned in own if not is_kept(import_module(module), name, pinned)] == []


@pytest.mark.parametrize("analysis", NOTEBOOKS)
def test_notebook_parameters_are_kept(analysis):
    (path,) = (ROOT / "notebooks").glob(f"[0-9][0-9]_{analysis}.ipynb")
    declared = declared_parameters(json.loads(path.read_bytes()), path.name)
    assert {line.split()[1] for line in LINES if line.startswith(f"[{analysis}] ")} <= set(declared)


@pytest.mark.parametrize("module", [module for module in MODULES if not module.startswith("lobtag.present.")])
def test_the_manual_lists_the_public_names(module):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8").splitlines()
    listed = re.findall(r"`(\w+)`", next(line for line in page if line.startswith(f"| `{module}` |")))
    assert {name for home, name, _ in NAMES if home == module and "." not in name} <= set(listed)


@pytest.mark.parametrize(
    ("function", "accepted"),
    [
        (lambda data, level=1, *, seed=1: None, True),
        (lambda data=None, level=1, seed=1, *, jobs=1: None, True),
        (lambda table, level=1, *, seed=1: None, False),
        (lambda data, level=1: None, False),
        (lambda data, level, *, seed=1: None, False),
        (lambda data, jobs=1, level=1, *, seed=1: None, False),
        (lambda data, *, level=1, seed=1: None, False),
        (lambda data, level=1, *, seed=1, jobs: None, False),
    ],
)
def test_only_a_change_that_breaks_a_call_is_refused(function, accepted):
    assert still_accepts(["data", "level=", "*", "seed="], arguments(function)) == accepted
