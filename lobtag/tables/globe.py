"""Distances between positions in degrees."""

from typing import Any

import numpy as np

_EARTH_RADIUS_KM = 6371.0088


def distance_km(lat: Any, lon: Any, to_lat: Any, to_lon: Any) -> np.ndarray:
    """Return the great-circle distance, by the haversine formula."""
    start, end, turn = (np.radians(np.asarray(angle, float)) for angle in (lat, to_lat, np.subtract(to_lon, lon)))
    chord = np.sin((end - start) / 2) ** 2 + np.cos(start) * np.cos(end) * np.sin(turn / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1)))


def displacement_km(lat: Any, lon: Any, to_lat: Any, to_lon: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the distances moved east and north, on a plane laid at the middle latitude."""
    turn = np.radians((np.asarray(to_lon - lon) + 180) % 360 - 180)
    middle = np.radians(np.asarray(lat + to_lat) / 2)
    return _EARTH_RADIUS_KM * turn * np.cos(middle), _EARTH_RADIUS_KM * np.radians(np.asarray(to_lat - lat))
