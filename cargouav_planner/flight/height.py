"""The aircraft's height above the terrain, against the band that its cruise must keep."""

import math
from dataclasses import dataclass

import numpy as np

from ..mission.free_space import HeightBand
from ..plan.verdicts import UNKNOWN_GROUND
from ..world.terrain import Terrain
from .telemetry import Position

_BURIED_M = 10.0  # more than an elevation file and a satellite fix usually disagree by


@dataclass(frozen=True)
class Height:
    """Each is NaN over unknown ground."""

    above_m: float  # the ground right below
    clearance_m: float  # over the highest ground nearby
    most_m: float  # over the lowest that the ground below may be

    @classmethod
    def of(cls, terrain: Terrain, position: Position) -> "Height":
        place_m = np.array([position.place_m])
        grounds_m = terrain.ground_m(place_m), *terrain.bounds_m(place_m)
        return cls(*(round(position.z_m - float(ground_m[0]), 2) for ground_m in grounds_m))

    @property
    def misplaced(self) -> str | None:
        """A height that no aircraft can have says that the frame is not where it should be."""
        if not self.above_m < -_BURIED_M:
            return None
        return (
            f"The aircraft's z is {-self.above_m:.0f} m under the terrain: "
            "check origin, origin.elevation_m and ground_z_m."
        )

    def fault(self, band: HeightBand, *, cruising: bool) -> str | None:
        """Take-off and landing need no clearance."""
        if math.isnan(self.clearance_m + self.most_m):
            return f"The aircraft is {UNKNOWN_GROUND}, so its height is not known."
        if self.misplaced:
            return self.misplaced
        if cruising and self.clearance_m < band.clearance_m:
            return (
                f"The aircraft is too near the ground: it clears it by {self.clearance_m:.1f} m, "
                f"under terrain.clearance_m ({band.clearance_m:g} m)."
            )
        if self.most_m > band.ceiling_m:
            return (
                f"The aircraft is {self.most_m:.1f} m above the terrain, "
                f"over terrain.ceiling_m ({band.ceiling_m:g} m)."
            )
        return None


UNKNOWN = Height(math.nan, math.nan, math.nan)
