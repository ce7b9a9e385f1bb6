"""Where the areas lie: a coast running north, with a shallow and a deep area in each band of latitude."""

import numpy as np

_BAND_EDGES = np.array([-33.0, -31.0, -30.0, -28.0, -27.0])
_COAST_LAT = np.array([-33.0, -32.0, -31.0, -30.0, -29.0, -28.0, -27.0])
_COAST_LON = np.array([115.6, 115.7, 115.3, 114.95, 114.8, 114.15, 113.8])
_MARGIN_DEGREES = 0.1
_DEPTHS_M = np.array([[8.0, 38.0], [42.0, 100.0]])
_DEGREES_OFFSHORE_PER_M = 0.007
_KM_PER_DEGREE = 111.195
_SIZES = np.array([0.20, 0.16, 0.15, 0.13, 0.12, 0.10, 0.07, 0.07])


def area_sizes(areas: int) -> np.ndarray:
    """Return each area's share of the grounds."""
    return _SIZES[:areas] / _SIZES[:areas].sum()


def sites(area: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the latitude, longitude and depth of a random site in each area (counted from 0)."""
    band, deep = np.divmod(area, 2)
    lat = rng.uniform(_BAND_EDGES[band] + _MARGIN_DEGREES, _BAND_EDGES[band + 1] - _MARGIN_DEGREES)
    depth = rng.uniform(_DEPTHS_M[deep, 0], _DEPTHS_M[deep, 1])
    return lat, np.interp(lat, _COAST_LAT, _COAST_LON) - _DEGREES_OFFSHORE_PER_M * depth, depth


def wander(lat: np.ndarray, lon: np.ndarray, km: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return positions `km` away in a random direction."""
    bearing = rng.uniform(0, 2 * np.pi, len(km))
    degrees = km / _KM_PER_DEGREE
    return lat + degrees * np.cos(bearing), lon + degrees * np.sin(bearing) / np.cos(np.radians(lat))
