"""Animal-by-animal simulators. They share no code with any likelihood, so that they can test the models."""

from .config import FisheryConfig, Growth, Move
from .example import write_example
from .fishery import SimulatedFishery, simulate_fishery
from .paperwork import Paperwork
from .reserve import ReserveConfig, simulate_reserve

__all__ = [
    "FisheryConfig", "Growth", "Move", "Paperwork", "ReserveConfig", "SimulatedFishery", "simulate_fishery",
    "simulate_reserve", "write_example",
]  # fmt: skip
