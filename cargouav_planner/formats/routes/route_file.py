"""A route as read from a file of any format."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...result import Result
from ...runtime.arrays import Bools, Floats

SLOWEST_MPS, FASTEST_MPS = 0.1, 100.0  # the range of vehicle.speed_mps
LONGEST_WAIT_S = 1e5  # and of mission.hover_s
SAME_PLACE_M = 0.1


@dataclass(frozen=True, eq=False)
class RouteFile:
    points_m: Floats  # [waypoint, (x, y) or (x, y, z)]
    settings: dict[str, Any] = field(default_factory=dict)  # what the file says of the flight
    warnings: list[str] = field(default_factory=list)
    speeds_mps: Floats | None = None  # from each waypoint to the next; NaN is vehicle.speed_mps
    waits_s: Floats | None = None  # at each waypoint
    times_s: Floats | None = None  # of each point of a flown track, which may begin on the ground
    place_from_m: float | None = None  # the height from which the parcel is set down slowly
    goal_index: int | None = None  # where a mission's first flight ends; the second starts after it
    on_curve: Bools | None = None  # the waypoints that are no corners, but points of a spline
    in_metres: bool = False  # the file holds local metres, which have not been through degrees


def with_pace(route: RouteFile, speeds_mps: Floats | None, waits_s: Floats | None) -> RouteFile:
    """The route with these speeds and waits. One speed for all of the way becomes a setting."""
    settings = route.settings
    if speeds_mps is not None:
        moves = np.hypot(*np.diff(route.points_m[:, :2], axis=0).T) > SAME_PLACE_M
        distinct_mps = np.unique(speeds_mps[moves])  # with NaN once
        if len(distinct_mps) <= 1:
            speeds_mps = None
        if len(distinct_mps) == 1 and not np.isnan(distinct_mps[0]):
            settings = {**settings, "vehicle.speed_mps": float(distinct_mps[0])}
    waits_s = waits_s if waits_s is not None and waits_s.any() else None
    return replace(route, settings=settings, speeds_mps=speeds_mps, waits_s=waits_s)


def turning_at(point_m: Floats) -> dict[str, Any]:
    """The settings of a round trip that turns there."""
    goal = {"x": float(point_m[0]), "y": float(point_m[1])}
    return {"mission.round_trip": True, "mission.phase": "outbound", "mission.goal": goal}


def ways_of(result: Result) -> dict[str, Floats]:
    if result.legs:
        return {leg.name: np.array(leg.waypoints) for leg in result.legs}
    return {"route": np.array(result.waypoints)}
