"""The goal of a PlanRoute action as an order, or a refusal with its error code."""

from collections.abc import Callable
from typing import Any

from cargouav_interfaces.msg import ErrorCode, GeoPoint, Stop
from geometry_msgs.msg import PoseStamped

from ...errors import InputError
from ...flight.configuration import Configuration
from ...flight.jobs import Order
from ...flight.overrides import read_overrides
from ...flight.telemetry import Position
from ...settings.stops import MAX_STOPS
from ...settings.tree import Flat, merged
from .. import decode
from ..inputs import Inputs
from .outcome import Refusal, refused_as

_NOT_GIVEN = -1.0


def order_of(request: Any, configuration: Configuration, inputs: Inputs) -> Order:
    stops, start = _stops(request), None
    if configuration.scenario.settings.mission.phase == "return":
        raise Refusal(
            ErrorCode.INVALID_MISSION,
            "mission.phase is return, so the node plans only the way home: "
            "call ~/plan for that, or set the phase to outbound.",
        )
    if request.use_start:
        with refused_as(ErrorCode.INVALID_START):
            start = _place(request.start, request.start_point, "start", inputs.start, configuration)
    with refused_as(ErrorCode.INVALID_GOAL):
        goals = [
            _place(stop.pose, stop.point, "goal", inputs.goal, configuration) for stop in stops
        ]
    overrides = overrides_of(request, configuration)
    with refused_as(
        ErrorCode.INVALID_GOAL, "A stop's z, drop_kg, pickup_kg, hover_s or pad_m was refused: "
    ):
        of_stop = _settings_of(stops[0])
        if is_tour := len(stops) > 1 or bool(stops[0].pickup_kg or stops[0].pad_m):
            usual_kg = configuration.scenario.replace(overrides).settings.mission.payload_kg
            of_stop = _tour_of(stops, goals, usual_kg)
            overrides.pop("mission.payload_kg", None)
    for key in overrides.keys() & {*of_stop, *(["mission.altitude_m"] if goals[0].z_m else [])}:
        raise Refusal(
            ErrorCode.INVALID_OVERRIDE, f"{key} is overridden, and the goal gives it too: keep one."
        )
    if request.publish and "mission.round_trip" in overrides:
        raise Refusal(
            ErrorCode.INVALID_OVERRIDE,
            "A published route cannot override mission.round_trip, since the node keeps the home "
            "and the phase: set it as a parameter of the node.",
        )
    if is_tour:
        return Order(start, overrides=overrides | of_stop, tour=True)
    return Order(start, goals[0], overrides=overrides | of_stop, name=stops[0].name)


def _place(
    pose: Any, point: Any, what: str, read: Callable[[Any], Any], configuration: Configuration
) -> Any:
    """Return the position of a pose, or of a point in degrees."""
    if point == GeoPoint():
        return read(pose)
    if pose != PoseStamped():
        raise InputError(f"A {what} has both a pose and a point: keep one.")
    try:
        return decode.goal_fix(point, configuration.scenario.frame)
    except InputError as error:
        raise InputError(f"The request's {what} was refused: {error}") from None


def remarks_on(request: Any) -> list[str]:
    points = request.goal_point, request.start_point, *(stop.point for stop in request.stops)
    remarks = []
    if not request.use_start and (request.start, request.start_point) != (
        PoseStamped(),
        GeoPoint(),
    ):
        remarks.append("The start was given without use_start, so it was not used.")
    if any(abs(point.altitude) > 0 for point in points):
        remarks.append("The altitude of a point is not used: the cruise is at mission.altitude_m.")
    return remarks


def overrides_of(request: Any, configuration: Configuration) -> Flat:
    with refused_as(ErrorCode.INVALID_OVERRIDE):
        if overrides := read_overrides(request.overrides):
            configuration.scenario.replace(overrides)  # they must fit the other settings too
    return overrides


def _stops(request: Any) -> list[Any]:
    stops = [*request.stops]
    if request.goal != PoseStamped() or request.goal_point != GeoPoint():
        if stops:
            raise Refusal(ErrorCode.INVALID_GOAL, "Both a goal and stops were given: keep one.")
        stops = [Stop(pose=request.goal, point=request.goal_point)]
    if not stops or any((stop.pose, stop.point) == (PoseStamped(), GeoPoint()) for stop in stops):
        raise Refusal(
            ErrorCode.INVALID_GOAL,
            "The goal is empty: give a position, or for the origin itself, a frame.",
        )
    if len(stops) > MAX_STOPS:
        raise Refusal(
            ErrorCode.TOO_MANY_STOPS,
            f"There are {len(stops)} stops, and a route has at most {MAX_STOPS}: split the tour.",
        )
    return stops


def _tour_of(stops: list[Any], goals: list[Position], usual_kg: float) -> Flat:
    if len(altitudes_m := {goal.z_m for goal in goals if goal.z_m}) > 1:
        raise Refusal(
            ErrorCode.INVALID_GOAL, "A tour has one altitude: give every stop the same z."
        )
    entries = [
        {
            **dict(zip("xy", goal.place_m, strict=True)),
            "name": stop.name.strip(),
            "drop_kg": usual_kg if stop.drop_kg == _NOT_GIVEN else stop.drop_kg,
            "hover_s": None if stop.hover_s == _NOT_GIVEN else stop.hover_s,
            "pickup_kg": stop.pickup_kg or None,
            "pad_m": stop.pad_m or None,
        }
        for stop, goal in zip(stops, goals, strict=True)
    ]
    return merged({}, {"mission.stops": entries, "mission.altitude_m": [*altitudes_m] or None})


def _settings_of(stop: Any) -> Flat:
    given = {"mission.payload_kg": stop.drop_kg, "mission.hover_s": stop.hover_s}
    return merged({}, {key: value for key, value in given.items() if value != _NOT_GIVEN})
