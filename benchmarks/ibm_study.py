"""The individual-based model's settings for a simulated fishery."""

from typing import Any

from lobtag.models import ibm
from lobtag.models.inputs import TagInputs
from lobtag.simulate import FisheryConfig
from lobtag.simulate.config import STEP_MONTHS
from lobtag.simulate.grounds import area_sizes


def settings_for(config: FisheryConfig, **changes: Any) -> ibm.Settings:
    """Return the structure that the fishery was simulated with."""
    areas = [str(area) for area in range(1, config.areas + 1)]
    structure = {
        "natural_mortality": config.natural_mortality,
        "step_starts": [f"{month:02}-01" for month in STEP_MONTHS],
        "moves": [{"from": m.origin, "to": m.destination, "step": f"{m.month:02}-01"} for m in config.active_moves],
        "migration_groups": {"shallow": areas[::2], "deep": areas[1::2]},
        "area_sizes": dict(zip(areas, area_sizes(config.areas), strict=True)),
        "minimum_size_mm": config.legal_size_mm,
        "legal_size_mm": config.legal_size_mm,
    }
    return ibm.Settings(**structure | changes)


def inputs_for(config: FisheryConfig) -> TagInputs:
    """Return the true tagging mortality. The model estimates the other inputs."""
    return TagInputs.of(tag_mortality=config.tag_mortality)
