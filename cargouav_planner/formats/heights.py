"""Heights as files state them, each with its unit and its datum, and where that puts them."""

import math
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Floats
from ..settings.schema import Settings
from ..world.pads import Pads
from ..world.polyline import Point
from ..world.projection import LocalProjection
from ..world.terrain import Terrain
from .text.headers import folded
from .text.units import SIZES

SAME_GROUND_M = 5.0  # two elevation models differ by this much
DRIFT_M = 10.0  # a receiver's altitude wanders by less
MOST_GEOID_M = 120.0  # sea level is nowhere farther from the ellipsoid, even with that drift
STANDING_ROWS, _STANDING_M = 5, 2.0


class Datum(Enum):
    """What a height is above."""

    GROUND = "the ground"
    HOME = "home"
    SEA = "sea level"
    ELLIPSOID = "the ellipsoid"

    @property
    def is_level(self) -> bool:
        """Whether it is the same wherever the ground or home may be."""
        return self in (Datum.SEA, Datum.ELLIPSOID)


_SPELT = {
    Datum.GROUND: "ground agl gnd sfc asfc agnd surface hei relativetoground relativetoseafloor",
    Datum.HOME: "home",
    Datum.SEA: "msl amsl asl alt qnh sealevel absolute",
    Datum.ELLIPSOID: "ellipsoid hae wgs84 w84",
}
DATUMS = {word: datum for datum, words in _SPELT.items() for word in words.split()}


def datum_named(text: object) -> Datum | None:
    return DATUMS.get(folded(str(text)))


def is_wgs84(text: object) -> bool:
    """In a field such as `datum`, that speaks of the position, and not of the height."""
    return folded(str(text)) in ("wgs84", "w84")


class Height(NamedTuple):
    size: Any  # a number, or an array of them
    datum: Datum
    unit: str = "m"

    @property
    def metres(self) -> Any:
        return self.size * SIZES["m"][self.unit]


@dataclass(frozen=True)
class Ground:
    """The surfaces that heights are measured from. Without terrain, it is flat at z = 0."""

    frame: LocalProjection | None = None
    elevation_m: float | None = None  # of z = 0 above sea level
    terrain: Terrain | None = None
    stated_geoid_m: float | None = None
    pads: Pads = field(default_factory=Pads)

    @classmethod
    def of(
        cls, settings: Settings, frame: LocalProjection | None, terrain: Terrain | None
    ) -> "Ground":
        elevation_m = terrain.elevation_m if terrain else settings.origin.elevation_m
        return cls(frame, elevation_m, terrain, settings.origin.geoid_m)

    @cached_property
    def geoid_m(self) -> float | None:
        """Sea level above the ellipsoid: as stated, or from PROJ where it has EGM96's grid."""
        if self.stated_geoid_m is not None or self.frame is None:
            return self.stated_geoid_m
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        try:
            onward = Transformer.from_crs("EPSG:4326+5773", "EPSG:4979", allow_ballpark=False)
        except ProjError:
            return None
        geoid_m = onward.transform(self.frame.lat, self.frame.lon, 0.0)[2]
        return float(geoid_m) if math.isfinite(geoid_m) else None

    def can_place(self, datum: Datum) -> bool:
        """Return whether a level above sea level or the ellipsoid has a known z."""
        return self.elevation_m is not None and (datum is Datum.SEA or self.geoid_m is not None)

    def above_sea_m(self, height: Height) -> Any:
        """Return a height that is above sea level or the ellipsoid as the first."""
        if height.datum is Datum.SEA:
            return height.metres
        if self.geoid_m is None:
            raise InputError(
                "its heights are above the ellipsoid, which is up to 100 m from sea level: set "
                "origin.geoid_m to the height of sea level above the ellipsoid there."
            )
        return height.metres - self.geoid_m

    def level_m(self, height: Height) -> Any:
        """Return the z of a height that is above sea level or the ellipsoid."""
        if self.elevation_m is None:
            raise InputError(
                f"its heights are above {height.datum.value}, but the ground's is not known: set "
                "origin.elevation_m or terrain.file."
            )
        return self.above_sea_m(height) - self.elevation_m

    def z_m(self, height: Height, places_m: Floats) -> Floats:
        """Return the z of heights over some places, of which the first is home."""
        if height.datum is Datum.GROUND:
            return np.asarray(height.metres + self.under_m(places_m))
        if height.datum is Datum.HOME:
            return np.asarray(height.metres + self.surface_m(places_m[0, :2]))
        return np.asarray(self.level_m(height))

    def flown_z_m(self, height: Height, places_m: Floats, notes: list[str]) -> Floats:
        """Return the z of a track. Its take-off shows the offset of a receiver's altitudes."""
        if not height.datum.is_level:
            return self.z_m(height, places_m)
        above_m = height.metres - self.under_m(places_m)
        start_m = float(np.median(above_m[:STANDING_ROWS]))
        stands = np.ptp(places_m[:STANDING_ROWS, :2], axis=0).max() < _STANDING_M
        if stands and start_m < above_m.min() + DRIFT_M < above_m.max():
            standing = np.flatnonzero(above_m[:STANDING_ROWS] <= start_m)[-1] + 1
            above_m[:standing] = start_m  # a receiver's first fixes wander
            start_m -= self.pads.at_m(places_m[0, :2])
            off_m = None if self.elevation_m is None else start_m - self.elevation_m
            least_m = DRIFT_M if height.datum is Datum.SEA else 0.0
            lands = abs(above_m[-1] - start_m) < DRIFT_M  # else it may have begun in a hover
            is_off = off_m is not None and least_m <= abs(off_m) < MOST_GEOID_M
            if off_m is None or (is_off and (lands or not self.can_place(height.datum))):
                apart = "" if off_m is None else f", which it puts {off_m:+.0f} m from the ground"
                notes.append(f"its altitudes are measured from its take-off{apart}.")
                return np.asarray(above_m - start_m + self.under_m(places_m))
        return self.z_m(height, places_m)

    def under_m(self, points_m: Floats) -> Floats:
        """Return the ground's z. Unknown ground, over which the judge refuses any route, is 0."""
        if self.terrain is None:
            return np.zeros(len(points_m))
        return np.nan_to_num(self.terrain.ground_m(points_m))

    def at_m(self, place_m: Point | Floats) -> float:
        return float(self.under_m(np.array([place_m]))[0])

    def surface_m(self, place_m: Point | Floats) -> float:
        """Return the z at which an aircraft stands there."""
        return self.at_m(place_m) + self.pads.at_m(place_m)

    def as_written(self, points_m: Floats) -> Floats:
        """Above sea level over terrain, where only that shows what is flown between waypoints."""
        if self.terrain is None:
            return points_m
        altitudes_m = np.round(points_m[:, 2] + self.terrain.elevation_m, 9)
        return np.column_stack([points_m[:, :2], altitudes_m])
