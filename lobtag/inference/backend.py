"""JAX as every model needs it: on the CPU, in float64, keeping compiled code between runs."""

import os
from pathlib import Path

import jax
import jax.numpy as jnp

__all__ = ["jax", "jnp"]


def _cache_folder() -> Path | None:
    """Return a writable folder for compiled code, or None: the cache only saves time."""
    try:
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        folder = Path(base) / "lobtag" / "jax"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder if os.access(folder, os.W_OK) else None


jax.config.update("jax_platforms", "cpu")
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
if "JAX_COMPILATION_CACHE_DIR" not in os.environ and (_folder := _cache_folder()):
    jax.config.update("jax_compilation_cache_dir", str(_folder))
