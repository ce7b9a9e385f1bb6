"""Bootstraps and simulation studies: thousands of fits of one cell model, in batches."""

from .run import Draw, Replicates, bootstrap, fit_replicates, multinomial_draw

__all__ = ["Draw", "Replicates", "bootstrap", "fit_replicates", "multinomial_draw"]
