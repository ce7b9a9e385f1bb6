"""Growth from tag returns: the inverse-logistic curve of de Lestang et al. (2021), and von Bertalanffy's."""

from .fit import GrowthFit, estimates, fit_growth
from .measurements import Increments, increments

__all__ = ["GrowthFit", "Increments", "estimates", "fit_growth", "increments"]
