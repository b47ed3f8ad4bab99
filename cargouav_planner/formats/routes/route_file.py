"""A route as read from a file of any format."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...result import Result
from ...runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class RouteFile:
    points_m: Floats  # [waypoint, (x, y) or (x, y, z)]
    settings: dict[str, Any] = field(default_factory=dict)  # what the file says of the flight
    warnings: list[str] = field(default_factory=list)
    speeds_mps: Floats | None = None  # from each waypoint to the next; NaN is vehicle.speed_mps
    waits_s: Floats | None = None  # at each waypoint
    times_s: Floats | None = None  # of each point of a flown track, which may begin on the ground
    place_from_m: float | None = None  # the height from which the parcel is set down slowly


def turning_at(point_m: Floats) -> dict[str, Any]:
    """The settings of a round trip that turns there."""
    goal = {"x": float(point_m[0]), "y": float(point_m[1])}
    return {"mission.round_trip": True, "mission.phase": "outbound", "mission.goal": goal}


def ways_of(result: Result) -> dict[str, Floats]:
    if result.legs:
        return {leg.name: np.array(leg.waypoints) for leg in result.legs}
    return {"route": np.array(result.waypoints)}
