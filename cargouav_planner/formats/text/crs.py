"""Coordinates in a national grid, or on another datum, as WGS 84 degrees."""

import reprlib
from functools import lru_cache
from typing import Any

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats


class Crs:
    """A coordinate reference system. Its x is always the easting or the longitude."""

    def __init__(self, text: str, what: str) -> None:
        """`what` says who states it, for the error."""
        from pyproj import CRS, Transformer
        from pyproj.exceptions import CRSError, ProjError

        fault = f"{what} is {reprlib.repr(text)}"
        try:
            self.system = CRS.from_user_input(int(text) if text.isdecimal() else text).to_2d()
        except CRSError:
            raise InputError(f"{fault}: give a known system, such as EPSG:32632.") from None
        self.name, self.in_degrees = self.system.name, self.system.is_geographic
        if not (self.in_degrees or self.system.is_projected):
            raise InputError(f"{fault}, which has no map coordinates: give a system that has.")
        try:
            # Without its datum's shift, a place can be hundreds of metres out.
            self._onward = Transformer.from_crs(
                self.system, 4326, always_xy=True, allow_ballpark=not self._has_local_datum()
            )
        except ProjError:
            raise InputError(
                f"{fault}, whose datum cannot be tied to WGS 84: give its EPSG code, or export the "
                "file in WGS 84."
            ) from None

    @staticmethod
    @lru_cache(8)
    def of(own: str | None) -> "Crs | None":
        """Return the system that a file states, if it does."""
        return Crs(own, "its CRS") if own else None

    def same_as(self, other: "Crs") -> bool:
        return bool(self.system.equals(other.system, ignore_axis_order=True))

    def lon_lat(self, x: Any, y: Any) -> tuple[Floats, Floats]:
        """Infinite where the system has no such place."""
        x, y = np.asarray(x, float), np.asarray(y, float)
        lon, lat = self._onward.transform(x.tolist(), y.tolist())
        unknown = np.isnan(x + y)
        return np.where(unknown, np.nan, lon), np.where(unknown, np.nan, lat)

    def from_lon_lat(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        x, y = self._onward.transform(lon.tolist(), lat.tolist(), direction="INVERSE")
        return np.array(x), np.array(y)

    def _has_local_datum(self) -> bool:
        """Datums on the ellipsoid of GRS 80 or WGS 84 lie within a metre or two of each other."""
        ellipsoid = self.system.ellipsoid
        return ellipsoid is None or abs(ellipsoid.semi_major_metre - 6_378_137) > 0.01


def are_degrees(points: Floats) -> Any:
    return (np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90)


def lon_lat(given: Floats, crs: Crs | None, fix: str = "give WGS 84 degrees") -> Floats:
    """Return the longitudes and latitudes of [vertex, (x, y, ...)]."""
    points = given[:, :2]
    if crs is not None:
        if not crs.in_degrees and are_degrees(given).all():
            raise InputError(f"it is in degrees, but the file says {crs.name}: correct its CRS.")
        points, fix = np.column_stack(crs.lon_lat(*points.T)), f"give one in {crs.name}"
    if not (good := are_degrees(points)).all():
        x, y = given[np.argmin(good), :2]
        raise InputError(
            f"it has a vertex at {x:.10g}, {y:.10g}, which is no place: {fix}, and check whether "
            "the two are swapped."
        )
    return points
