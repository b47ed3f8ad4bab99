"""What a file's heights are measured from, and where that puts them in the local frame."""

from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ...world.pads import Pads
from ...world.polyline import Point
from ...world.terrain import Terrain

_LEAST_FLIGHT_M = 2.0
STRAIGHT_BETWEEN = (
    "Heights above the ground hold at the waypoints, and the way between them is judged as "
    "straight."
)


@dataclass(frozen=True)
class Ground:
    """Without terrain it is flat, at z = 0."""

    elevation_m: float | None = None  # of z = 0 above sea level
    terrain: Terrain | None = None
    pads: Pads = field(default_factory=Pads)

    def under_m(self, points_m: Floats) -> Floats:
        """Its z. Unknown ground, over which the judge refuses any route, counts as 0."""
        if self.terrain is None:
            return np.zeros(len(points_m))
        return np.nan_to_num(self.terrain.ground_m(points_m))

    def at_m(self, place_m: Point) -> float:
        return float(self.under_m(np.array([place_m]))[0])

    def surface_m(self, place_m: Point) -> float:
        """Return the z at which an aircraft stands there."""
        return self.at_m(place_m) + self.pads.at_m(place_m)

    def from_ground(self, points_m: Floats, *, timed: bool = False) -> tuple[Floats, list[str]]:
        """The z of points whose heights are above the ground under each, and warnings."""
        warnings = [] if self.terrain is None or timed else [STRAIGHT_BETWEEN]
        return points_m[:, 2] + self.under_m(points_m), warnings

    def from_sea_level(self, altitudes_m: Floats, *, timed: bool) -> tuple[Floats, list[str]]:
        """The z of altitudes, and a warning that says where flat ground was taken to be."""
        if self.terrain is not None:
            return altitudes_m - self.terrain.elevation_m, []
        elevation_m = self.elevation_m
        if elevation_m is None and not timed:
            raise InputError(
                "its heights are above sea level, but the ground's is not known: set "
                "origin.elevation_m, or remove them to fly at mission.altitude_m."
            )
        ground_m = float(altitudes_m[0]) if elevation_m is None else elevation_m
        source = "the track's first point" if elevation_m is None else "origin.elevation_m"
        heights_m = altitudes_m - ground_m
        # A log's ground rows scatter about the ground, but a drawn route has no cause to.
        if heights_m.max() < _LEAST_FLIGHT_M or (heights_m.min() < 0 and not timed):
            raise InputError(
                f"its heights of {altitudes_m.min():g} to {altitudes_m.max():g} m above sea level "
                f"do not clear the ground at {ground_m:g} m ({source}): set origin.elevation_m to "
                "the ground's, or remove them to fly at mission.altitude_m."
            )
        return heights_m, [
            f"The file's heights are above sea level, and the ground is taken as flat at "
            f"{ground_m:g} m, from {source}."
        ]

    def as_written(self, points_m: Floats) -> Floats:
        """Above sea level over terrain, where only that shows what is flown between waypoints."""
        if self.terrain is None:
            return points_m
        altitudes_m = np.round(points_m[:, 2] + self.terrain.elevation_m, 9)
        return np.column_stack([points_m[:, :2], altitudes_m])
