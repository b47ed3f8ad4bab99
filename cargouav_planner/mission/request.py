"""Where to fly: from a start, in a known state, through any number of stops."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..errors import InputError
from ..settings.schema import MissionSettings
from ..world.polyline import Point
from .column import Column
from .world import World


@dataclass(frozen=True)
class VehicleState:
    """What is known of an aircraft that may already be flying."""

    z_m: float = 0.0
    charge: float | None = None  # the share of the capacity that is left
    clock_s: tuple[float, float] = (0.0, 0.0)  # an outage under way, and the wait for its end
    climbing: bool = False  # whether it is on its way up, and not at rest


@dataclass(frozen=True)
class Stop:
    """A place where the aircraft lands."""

    name: str  # of its setting under `mission`
    leg_name: str  # of the leg that ends here
    place_m: Point
    drop_kg: float = 0.0
    hover_s: float = 0.0
    place_from_m: float | None = None  # where the slow descent begins, if a mission says so
    logged: tuple[Column, Column] | None = None  # the climb and descent of a flown track


@dataclass(frozen=True)
class PlanRequest:
    start_m: Point
    stops: tuple[Stop, ...]
    state: VehicleState = field(default_factory=VehicleState)


def stated_request(
    world: World,
    state: VehicleState | None = None,
    start_m: Point | None = None,
    goal_m: Point | None = None,
) -> PlanRequest:
    """The scenario's own mission. A start or goal that is given here replaces the scenario's."""
    mission, home_m = world.settings.mission, world.place_m("home")
    if (start_m := start_m or world.place_m("start")) is None:
        raise InputError("mission.start is not set: give {x: .., y: ..} or {lat: .., lon: ..}.")
    if mission.phase == "return":
        if home_m is None:
            raise InputError("mission.phase is return, but mission.home is not set: give it.")
        return request_through(mission, [start_m, home_m], state)
    if (goal_m := goal_m or world.place_m("goal")) is None:
        raise InputError("mission.goal is not set: give {x: .., y: ..} or {lat: .., lon: ..}.")
    places_m = [start_m, goal_m, home_m or start_m] if mission.round_trip else [start_m, goal_m]
    return request_through(mission, places_m, state)


def request_through(
    mission: MissionSettings, places_m: Sequence[Point], state: VehicleState | None = None
) -> PlanRequest:
    """The mission's parcel and hover, on a trip from the first place through the others."""
    start_m, *ends_m = places_m
    stops = []
    if mission.phase == "outbound":
        stops.append(Stop("goal", "outbound", ends_m.pop(0), mission.payload_kg, mission.hover_s))
    stops += [Stop("home", "return", end_m) for end_m in ends_m]
    return PlanRequest(start_m, tuple(stops), state or VehicleState())
