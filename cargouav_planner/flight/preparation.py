"""From a call for a plan to its job: the start, the load and the lead that the flight gives it."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..autopilot.flight_plan import turning_room_m
from ..errors import IncompleteError, InputError
from ..mission.itinerary import Itinerary
from ..mission.request import PlanRequest, stated_request
from ..mission.world import World
from ..scenario import Scenario
from ..settings.tree import Flat
from ..vehicle.base import AT_CRUISE_M
from ..world.polyline import ground_length_m
from ..world.terrain import ground_at_m
from .causes import GoalError, NoLayoutError, OdometryError, OriginError, StartError
from .height import Height
from .jobs import Order, PlanJob
from .lead import LEAST_M, Lead
from .motion import MOVING_MPS
from .packs import ASSUMED_FULL
from .telemetry import Position
from .topics import topic_prefixes
from .tour import diverted

if TYPE_CHECKING:
    from .session import FlightSession

_MOST_PLANNING_S = 10.0
_LEAST_S = 1.5  # to send it, where a hazard leaves no more
_PAYLOAD = "mission.payload_kg"
_ORDER_KEPT = "The flight is under way, so mission.stops keep their order."


def lacking(session: "FlightSession", order: Order) -> list[tuple[str, type[InputError]]]:
    """Return each input that a plan still lacks, with its error."""
    world = session.configuration.scenario.world
    start, goal = order.start or session.telemetry.position, order.goal or session.goal
    mission = world.settings.mission
    needs_no_goal = mission.phase == "return" or mission.stops or order.tour
    known: dict[tuple[str, type[InputError]], object] = {
        (f"a layout on {at}base_stations or {at}cells", NoLayoutError): world.networks[
            name
        ].coverage_hash
        for name, at in topic_prefixes(world).items()
    }
    known |= {
        ("a start on odom or initialpose", StartError): start or world.place_m("start"),
        ("a goal on goal_pose", GoalError): needs_no_goal or goal or world.place_m("goal"),
        ("odom, since state_file has a flight under way", StartError): order.start
        or not session.memory.is_pending,
    }
    return [what for what, found in known.items() if not found]


def prepared(session: "FlightSession", order: Order) -> PlanJob:
    _require_inputs(session, order)
    telemetry, journey = session.telemetry, session.journey
    start, goal = order.start or telemetry.position, order.goal or session.goal
    goal = None if order.tour else goal
    scenario = configured = session.configuration.scenario
    terrain, misplaced = scenario.world.terrain, None
    state = telemetry.state_at(start, scenario.world)
    state = replace(state, home_m=journey.home_m if state.z_m or order.replan else None)
    is_flying = bool(state.z_m) and start is telemetry.odom
    overrides, remark = _overrides_for(session, order, goal, is_flying=is_flying)
    if overrides:
        scenario = scenario.replace(overrides)
    if goal is not None and goal.z_m:
        scenario = scenario.replace({"mission.altitude_m": goal.z_m})
    if is_flying:
        scenario = _with_known_home(session, scenario, order)
    ends_m = [None if end is None else end.place_m for end in (start, goal)]
    request = stated_request(scenario.world, state, *ends_m)
    is_loaded = order.start is None and not order.tour and (is_flying or journey.is_under_way)
    if request.reorder and (order.replan or is_loaded):  # the parcels were loaded in this order
        request = replace(request, reorder=False)
        remark = remark if order.replan else _ORDER_KEPT
    lead = None
    if is_flying or (order.start is None and journey.is_under_way):
        left_kg = journey.aboard_kg - sum(stop.drop_kg for stop in request.stops)
        request = replace(request, state=replace(state, cargo_kg=max(round(left_kg, 6), 0.0)))
    if is_flying:
        request, lead = _under_way(session, scenario.world, request)
    if terrain is not None and start is not None and telemetry.is_measured(start):
        misplaced = Height.of(terrain, start).misplaced
    battery = telemetry.battery_doubt()
    if order.start is None and state.z_m and state.charge is None:
        battery = battery or ASSUMED_FULL  # in the air, some of it has been spent
    doubts = tuple(filter(None, [remark, battery, misplaced, *session.links.doubts()]))
    now_s = session.clock.steady_s()
    return PlanJob(
        order,
        configured,
        scenario,
        request,
        session.goal,
        doubts,
        overrides,
        lead,
        now_s,
        session.routes_dropped,
    )


def _require_inputs(session: "FlightSession", order: Order) -> None:
    if order.start is None and session.telemetry.odom_refusal:
        raise OdometryError(f"{session.stale_odom()}.")
    if session.configuration.incomplete:
        raise IncompleteError(session.configuration.incomplete)
    if missing := lacking(session, order):
        awaited, causes = zip(*missing, strict=True)
        raise causes[0](f"Nothing to plan yet: waiting for {', and for '.join(awaited)}.")
    if wrong := session.wrong_origin():
        raise OriginError(wrong)
    if order.start is None and (stale := session.stale_odom()):
        raise OdometryError(f"{stale}: check its publisher and its clock.")


def _overrides_for(
    session: "FlightSession", order: Order, goal: Position | None, *, is_flying: bool
) -> tuple[Flat, str | None]:
    """With a remark, where a goal replaces a tour."""
    world, held = session.configuration.scenario.world, session.overrides
    if (overrides := order.overrides) is None:
        homeward = order.goal is None and world.settings.mission.phase == "return"
        overrides = held.values if order.replan or homeward or goal is held.goal else {}
    if order.diverts and held.diversion:  # from one diversion to another
        return overrides, None
    if goal is not None and world.settings.mission.is_tour:
        return diverted(world, overrides)
    if is_flying and _PAYLOAD in held.values and session.journey.aboard_kg and not order.tour:
        overrides = {_PAYLOAD: held.values[_PAYLOAD], **overrides}  # it goes to the new goal
    return overrides, None


def _with_known_home(session: "FlightSession", scenario: Scenario, order: Order) -> Scenario:
    """A node that was started in the air must not guess how far the flight has come."""
    mission, journey = scenario.settings.mission, session.journey
    is_told = order.goal or order.tour or mission.phase == "return" or journey.knows_progress
    if (mission.round_trip or len(mission.stops) > 1) and not is_told:
        raise IncompleteError(
            "The aircraft is in the air, and the node has not seen which stops it has served: set "
            "mission.phase, or mission.stops to those that remain. A state_file outlives a restart."
        )
    if not mission.round_trip or scenario.place_m("home") is not None:
        return scenario
    if (home_m := journey.home_m or scenario.place_m("start")) is None:
        raise IncompleteError(
            "The aircraft is in the air, and the node has not seen it take off: set mission.home."
        )
    return scenario.replace({"mission.home": dict(zip("xy", home_m, strict=True))})


def _under_way(
    session: "FlightSession", world: World, request: PlanRequest
) -> tuple[PlanRequest, Lead | None]:
    """Return the request from the aircraft's place on its lead, if it is on its way."""
    if (lead := _lead(session, world)) is None:
        return request, None
    x_m, y_m, z_m = lead.points_m[0].tolist()
    above_m = z_m - ground_at_m(world.terrain, (x_m, y_m))
    state = replace(request.state, climbing=request.state.z_m < above_m - AT_CRUISE_M)
    request = replace(request, start_m=(x_m, y_m), state=state)
    return request, lead.short_of_hazards(
        Itinerary(world, request, world.settings.mission.altitude_m[0])
    )


def _lead(session: "FlightSession", world: World) -> Lead | None:
    """The way on is the route that it follows, or else straight ahead."""
    motion, here = session.telemetry.motion, session.telemetry.odom
    route, is_flown = session.followed_route()
    is_moving, cruise_mps = motion.speed_mps >= MOVING_MPS, max(world.speeds_mps)
    if here is None or not (is_moving or is_flown) or (route is not None and route.arrived):
        return None
    speed_mps = min(motion.speed_mps, cruise_mps) * is_moving
    follows = route is not None and route.is_followed(motion.velocity_mps if is_moving else (0, 0))
    if not (follows or is_moving):
        return None
    top_mps = route.paths[0].top_mps if route and follows else speed_mps
    room_m = turning_room_m(top_mps, world.settings.vehicle.accel_mps2)
    room_m += top_mps * min(session.planning_s, _MOST_PLANNING_S)
    ahead_m = room_m + top_mps * session.configuration.options.join_s
    if route is not None and follows:
        line_m = route.rest_m
    else:
        heading = np.divide([*motion.velocity_mps, 0], motion.speed_mps)
        line_m = np.add((*here.place_m, here.z_m), np.outer([0, ahead_m + LEAST_M], heading))
    if (ahead_m := min(ahead_m, ground_length_m(line_m) - LEAST_M)) < LEAST_M:
        return None
    halts = is_flown and world.autopilot.overwrites_mission
    return Lead(line_m, speed_mps, None, room_m + top_mps * _LEAST_S, halts).up_to(ahead_m)
