"""A route as read from a file of any format."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...autopilot.base import Autopilot
from ...autopilot.stored import StoredMission
from ...errors import InputError
from ...notice import Notice
from ...result import Result
from ...runtime.arrays import Bools, Floats
from ...world.polyline import Point
from ..text.json_file import number

SLOWEST_MPS, FASTEST_MPS = 0.1, 100.0  # the range of vehicle.speed_mps
LONGEST_WAIT_S = 1e5  # and of mission.hover_s
SAME_PLACE_M = 0.1
TOUR_LEG, CRUISE = "tour_leg", "cruise_mps"  # the names of what exports note on a line
VOLUME = "sora_volume"  # and of the kind of their polygons


@dataclass(frozen=True, eq=False)
class Commands:
    """What a mission holds besides its route."""

    autopilot: Autopilot
    notices: list[Notice]
    flights: int
    drops: int  # the flights in which it opens the gripper
    only_places: bool  # it does so only by placing, which is also how to land and fly on
    actuates: bool  # it has some command that may let a parcel go
    home_altitude_m: float | None
    stored: StoredMission


@dataclass(frozen=True, eq=False)
class RouteFile:
    points_m: Floats  # [waypoint, (x, y) or (x, y, z)]
    settings: dict[str, Any] = field(default_factory=dict)  # what the file says of the flight
    warnings: list[str] = field(default_factory=list)
    speeds_mps: Floats | None = None  # from each waypoint to the next; NaN is vehicle.speed_mps
    waits_s: Floats | None = None  # at each waypoint
    times_s: Floats | None = None  # of each point of a flown track, which may begin on the ground
    places_from_m: list[float | None] | None = None  # each leg's height of setting down slowly
    goal_index: int | None = None  # where a mission's first flight ends; the second starts after it
    on_curve: Bools | None = None  # the waypoints that are no corners, but points of a spline
    rally_m: list[tuple[Point, float]] | None = None  # with heights above home; only in a .plan
    in_metres: bool = False  # the file holds local metres, which have not been through degrees
    spans: list[tuple[int, int]] | None = None  # the first and last waypoint of each leg of a tour
    hovers_s: list[float] | None = None  # at each stop of a tour's mission
    commands: Commands | None = None
    faults: list[str] = field(default_factory=list)  # why it would not be flown as it is judged


def with_pace(route: RouteFile, speeds_mps: Floats | None, waits_s: Floats | None) -> RouteFile:
    """The route with these speeds and waits. One speed for all of the way is a setting too."""
    settings = route.settings
    if speeds_mps is not None:
        moves = np.hypot(*np.diff(route.points_m[:, :2], axis=0).T) > SAME_PLACE_M
        distinct_mps = np.unique(speeds_mps[moves])  # with NaN once
        if np.isnan(distinct_mps).all():
            speeds_mps = None
        elif len(distinct_mps) == 1:
            speeds_mps = np.full(len(moves), distinct_mps[0])
            settings = {**settings, "vehicle.speed_mps": float(distinct_mps[0])}
    waits_s = waits_s if waits_s is not None and waits_s.any() else None
    return replace(route, settings=settings, speeds_mps=speeds_mps, waits_s=waits_s)


def turning_at(point_m: Floats) -> dict[str, Any]:
    """The settings of a round trip that turns there."""
    goal = {"x": float(point_m[0]), "y": float(point_m[1])}
    return {"mission.round_trip": True, "mission.phase": "outbound", "mission.goal": goal}


def spans_between(lasts: list[int]) -> list[tuple[int, int]] | None:
    """For the legs of a tour, each of which starts at the last waypoint of the one before."""
    return list(zip([0, *lasts], lasts, strict=False)) or None


def notes_of(result: Result, leg: int) -> dict[str, float]:
    """What a drawn line cannot show: its turn in a tour, and the speed that was chosen."""
    notes: dict[str, float] = {TOUR_LEG: leg + 1} if "stops" in result.inputs else {}
    return notes | ({CRUISE: result.inputs["speed_mps"]} if "speed_mps" in result.inputs else {})


def cruising_at(speed: object, *later: object) -> dict[str, Any]:
    """The settings of a file whose lines may note their speed."""
    if any(other != speed for other in later):
        raise InputError(f"its lines differ in {CRUISE}: give the same for each.")
    if speed is None:
        return {}
    return {"vehicle.speed_mps": number(speed, "its speed", SLOWEST_MPS, FASTEST_MPS)}


def ways_of(result: Result) -> dict[str, Floats]:
    if result.legs:
        return {leg.name: np.array(leg.waypoints) for leg in result.legs}
    return {"route": np.array(result.waypoints)}
