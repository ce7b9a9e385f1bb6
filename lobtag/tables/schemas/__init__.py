"""The tables that lobtag knows. Each module here lists a family of them in `SCHEMAS`, and imports no pandas."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from ..schema import Schema


@cache
def all_schemas() -> dict[str, Schema]:
    """Return every table's schema by name."""
    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    return {schema.name: schema for module in modules for schema in module.SCHEMAS}
