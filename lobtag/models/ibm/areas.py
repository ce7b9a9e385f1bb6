"""The model's areas, and the areas that each record may lie in."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ...errors import suggest
from ..stock.totals import WHOLE_FISHERY
from .settings import Settings, refuse

_UNBOUNDED = (-np.inf, np.inf)


def name_areas(effort: pd.DataFrame, releases: pd.DataFrame, settings: Settings) -> list[str]:
    """Return the areas of the effort table and the bands, or one area when effort or releases name none."""
    if effort["area"].isna().all() or (releases["area"].isna().all() and not settings.areas):
        for key in ("moves", "areas", "area_sizes"):
            if getattr(settings, key):
                refuse(key, "this needs an area for both effort and releases. Add the column, or remove the setting.")
        return [WHOLE_FISHERY]
    known = {*effort["area"].dropna(), *(str(band["name"]) for band in settings.areas)}
    recorded = known | set(releases["area"].dropna())
    moved = {area for move in settings.routes for area in (move.origin, move.destination)}
    grouped = {str(area) for members in settings.migration_groups.values() for area in members}
    for key, named in {"moves": moved, "area_sizes": set(settings.area_sizes), "migration_groups": grouped}.items():
        for area in sorted(named - recorded):
            refuse(key, f"area '{area}' is in neither the effort nor the releases. {suggest(area, recorded)}")
    if settings.area_sizes and known - set(settings.area_sizes):
        refuse("area_sizes", f"area '{min(known - set(settings.area_sizes))}' has no size. Give every area one.")
    _refuse_overlap(settings.areas)
    return sorted(known | moved, key=lambda area: (not area.isdecimal(), int(area) if area.isdecimal() else 0, area))


def _refuse_overlap(bands: Sequence[Mapping[str, Any]]) -> None:
    for first, second in combinations(bands, 2):
        pairs = [(first.get(key, _UNBOUNDED), second.get(key, _UNBOUNDED)) for key in ("lat", "depth_m")]
        if str(first["name"]) != str(second["name"]) and all(max(a) > min(b) and max(b) > min(a) for a, b in pairs):
            refuse("areas", f"the bands of areas {first['name']} and {second['name']} overlap. Make them meet.")


def locate(records: pd.DataFrame, areas: list[str], settings: Settings) -> np.ndarray:
    """Return which areas each record may be in: all when nothing is known, none when it lies outside the model.

    Bands come before the `area` column. A latitude without a depth narrows the choice without settling it.
    """
    if areas == [WHOLE_FISHERY]:
        return np.ones((len(records), 1), dtype=bool)
    named = records["area"].to_numpy(dtype=object)[:, None] == np.array(areas, dtype=object)
    if not settings.areas:
        return named | records["area"].isna().to_numpy()[:, None]
    banded = np.zeros_like(named)
    for band in settings.areas:
        inside = np.ones(len(records), dtype=bool)
        for key in band.keys() - {"name"}:
            value = records[key].to_numpy(dtype=float)
            inside &= np.isnan(value) | ((value >= min(band[key])) & (value < max(band[key])))
        banded[:, areas.index(str(band["name"]))] |= inside
    return np.where((banded & named).any(axis=1, keepdims=True), named, banded)
