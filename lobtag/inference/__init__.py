"""One likelihood engine for every model. Names load on first use, so that JAX is imported only where it is needed."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .backend import jax, jnp
    from .derived import Derived, average
    from .fit import Fit, fit_model
    from .goodness import Goodness
    from .layout import Inputs, Parameter
    from .model import CellModel, Model
    from .profile import Profile
    from .selection import model_table

__all__ = [
    "CellModel", "Derived", "Fit", "Goodness", "Inputs", "Model", "Parameter", "Profile",
    "average", "fit_model", "jax", "jnp", "model_table",
]  # fmt: skip

_HOMES = {
    "backend": ("jax", "jnp"),
    "derived": ("Derived", "average"),
    "fit": ("Fit", "fit_model"),
    "goodness": ("Goodness",),
    "layout": ("Inputs", "Parameter"),
    "model": ("CellModel", "Model"),
    "profile": ("Profile",),
    "selection": ("model_table",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
