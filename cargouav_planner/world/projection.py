"""Between WGS 84 and local metres."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Floats


@dataclass(frozen=True)
class LocalProjection:
    """An azimuthal equidistant projection about the origin: x east, y north.

    It has no zones or seams, and within 30 km it distorts lengths by under 4 parts in a million.
    """

    lat: float
    lon: float

    def to_local(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        lat, lon = np.asarray(lat, float), np.asarray(lon, float)
        azimuth_deg, _, distance_m = _geod().inv(*self._origins(lat), lon.tolist(), lat.tolist())
        azimuth_rad = np.radians(azimuth_deg)
        return np.sin(azimuth_rad) * distance_m + 0.0, np.cos(azimuth_rad) * distance_m + 0.0

    def to_geographic(self, x_m: ArrayLike, y_m: ArrayLike) -> tuple[Floats, Floats]:
        """Latitudes, then longitudes."""
        x_m, y_m = np.asarray(x_m, float), np.asarray(y_m, float)
        azimuth_deg, distance_m = np.degrees(np.arctan2(x_m, y_m)), np.hypot(x_m, y_m)
        lon, lat, _ = _geod().fwd(*self._origins(x_m), azimuth_deg.tolist(), distance_m.tolist())
        return np.asarray(lat), np.asarray(lon)

    def _origins(self, like: Floats) -> tuple[Any, Any]:
        # Lists, since pyproj takes an array of one element for a scalar.
        return np.full(like.shape, self.lon).tolist(), np.full(like.shape, self.lat).tolist()


@cache
def _geod() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")
