"""Animal-by-animal simulators. They share no code with any likelihood, so that they can test the models."""

from .config import FisheryConfig, Growth, Move
from .example import write_example
from .fishery import SimulatedFishery, simulate_fishery

__all__ = ["FisheryConfig", "Growth", "Move", "SimulatedFishery", "simulate_fishery", "write_example"]
