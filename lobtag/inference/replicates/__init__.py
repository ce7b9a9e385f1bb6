"""Bootstraps and simulation studies: thousands of fits of one cell model, in batches."""

from .run import Replicates, fit_replicates, multinomial_draw

__all__ = ["Replicates", "fit_replicates", "multinomial_draw"]
