"""Binomial generalised additive models: pygam's P-splines, smoothed by REML and tested as Wood (2013) describes."""

from .model import Gam, fit_gam
from .stepwise import Selection, step_gam
from .terms import Factor, Linear, Smooth, Term

__all__ = ["Factor", "Gam", "Linear", "Selection", "Smooth", "Term", "fit_gam", "step_gam"]
