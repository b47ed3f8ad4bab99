"""Between WGS 84 and local metres."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Floats

_NEAR_DEG, _COUNTRY_DEG = 5.0, 30.0
_EARTHS: dict[str, dict[str, Any]] = {"wgs84": {"ellps": "WGS84"}, "px4": {"a": 6371000.0, "f": 0}}
PROJECTIONS = tuple(_EARTHS)


@dataclass(frozen=True, repr=False)
class LocalProjection:
    """An azimuthal equidistant projection about the origin: x east, y north.

    It has no zones or seams, and within 30 km it distorts lengths by under 4 parts in a million.
    On PX4's sphere its metres are that autopilot's, which are up to 0.6% from true ones.
    """

    lat: float
    lon: float
    projection: str = "wgs84"

    def __repr__(self) -> str:
        stated = ", ".join(f"{name}={value!r}" for name, value in self.as_dict().items())
        return f"LocalProjection({stated})"

    def as_dict(self) -> dict[str, Any]:
        """Without the default projection, so that saved results and their hashes stay valid."""
        return {name: value for name, value in vars(self).items() if value != "wgs84"}

    @property
    def stretch(self) -> float:
        """The most that a true length and a local one differ by, as a factor."""
        return 1.0 if self.projection == "wgs84" else 1.006

    def to_local(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        lat, lon = np.asarray(lat, float), np.asarray(lon, float)
        geod = _geod(self.projection)
        azimuth_deg, _, distance_m = geod.inv(*self._origins(lat), lon.tolist(), lat.tolist())
        azimuth_rad = np.radians(azimuth_deg)
        return np.sin(azimuth_rad) * distance_m + 0.0, np.cos(azimuth_rad) * distance_m + 0.0

    def to_geographic(self, x_m: ArrayLike, y_m: ArrayLike) -> tuple[Floats, Floats]:
        """Latitudes, then longitudes."""
        x_m, y_m = np.asarray(x_m, float), np.asarray(y_m, float)
        azimuth_deg, distance_m = np.degrees(np.arctan2(x_m, y_m)), np.hypot(x_m, y_m)
        geod = _geod(self.projection)
        lon, lat, _ = geod.fwd(*self._origins(x_m), azimuth_deg.tolist(), distance_m.tolist())
        return np.asarray(lat), np.asarray(lon)

    def _origins(self, like: Floats) -> tuple[Any, Any]:
        # Lists, since pyproj takes an array of one element for a scalar.
        return np.full(like.shape, self.lon).tolist(), np.full(like.shape, self.lat).tolist()


@cache
def _geod(projection: str) -> Any:
    from pyproj import Geod

    return Geod(**_EARTHS[projection])


def look_like_degrees(x: Floats, y: Floats, frame: LocalProjection | None) -> bool:
    """Whether places that should be in metres are longitudes and latitudes, in either order."""
    points = np.column_stack([x, y])[~np.isnan(x + y)]
    if len(points) == 0 or np.abs(points).max() > 180 or (points == points.round()).all():
        return False
    middle, span = np.median(points, axis=0), np.ptp(points, axis=0).max()
    if frame is not None and span < _COUNTRY_DEG and math.hypot(frame.lon, frame.lat) > _NEAR_DEG:
        places = (frame.lon, frame.lat), (frame.lat, frame.lon)
        if min(math.dist(middle, place) for place in places) < _NEAR_DEG:
            return True
    # Nothing that is flown or listed spans less than a metre, so far from the origin.
    return bool(1e-4 < span < 1 < np.abs(middle).max() and (points != points.round(2)).any())
