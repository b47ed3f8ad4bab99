"""Checks a route from a file or from rows. A mission is judged as it is commanded."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from . import pipeline
from .errors import InputError
from .formats.text.files import about, plain_name
from .mission.given_route import GivenRoute
from .mission.landing_sites import rally_sites
from .mission.request import VehicleState
from .mission.world import World
from .notice import Code, Notice
from .plan.plan import Plan
from .runtime.source_file import sha256_of
from .runtime.stop import StopToken
from .scenario import Scenario
from .settings.tree import plain_settings

if TYPE_CHECKING:
    from .formats.routes.route_file import Commands, RouteFile

_SAME_END_M = 30.0  # with room for a track's error of position
_ELEVATION = "origin.elevation_m"
_UNKNOWN = VehicleState()


def check_rows(world: World, given: GivenRoute, token: StopToken) -> Plan:
    plan = pipeline.check(world, given, token)
    return plan.noting(*_about_ends(world, plan))


def check_file(
    scenario: Scenario, path: Path, token: StopToken, state: VehicleState = _UNKNOWN
) -> Plan:
    """`state` is that of the aircraft that will fly it, before take-off."""
    from .formats.heights import SAME_GROUND_M

    file = {"name": plain_name(path.name), "sha256": sha256_of(path)}
    route = read_in(scenario, path)
    home_m = route.commands and route.commands.home_altitude_m
    stated_m = scenario.settings.origin.elevation_m
    differs = home_m and stated_m is not None and abs(home_m - stated_m) > SAME_GROUND_M
    if scenario.world.terrain is not None or not differs:
        plan = _judged(scenario, path, route, token, state)
    else:
        # One of the two is wrong, and either error can hide a zone, so both must hold.
        own = read_in(scenario.replace({_ELEVATION: home_m}), path)
        own = replace(own, settings=own.settings | {_ELEVATION: home_m})
        plan = _judged(scenario, path, own, token, state)
        if plan.ok and not (other := _judged(scenario, path, route, token, state)).ok:
            plan = other
        plan = plan.noting(
            Code.GROUND.warning(
                f"The mission's home is {home_m:g} m above sea level, and {_ELEVATION} is "
                f"{stated_m:g} m. It is judged over both grounds: correct one of them."
            )
        )
    return replace(plan, own_inputs=plan.own_inputs | {"checked_file": file})


def read_in(scenario: Scenario, path: Path) -> "RouteFile":
    """Read a route in a scenario's frame, over its ground."""
    from .formats.any_route import read_route  # a plan need not wait for every reader
    from .formats.heights import Ground

    settings, world = scenario.settings, scenario.world
    ground = replace(Ground.of(settings, world.frame, world.terrain), pads=world.pads)
    route = read_route(path, settings, ground)
    if not settings.mission.is_tour:
        return route
    # A file that turns back somewhere must not replace the stops.
    own = {key: value for key, value in route.settings.items() if not key.startswith("mission.")}
    return replace(route, settings=own)


def _judged(
    scenario: Scenario, path: Path, route: "RouteFile", token: StopToken, state: VehicleState
) -> Plan:
    stated, notices = scenario.world, list(map(Code.INPUT.warning, route.warnings))
    own_mps = route.settings.get("vehicle.speed_mps")
    if own_mps is not None and own_mps not in stated.speeds_mps:
        text = f"The mission's own speed of {own_mps:g} m/s replaces vehicle.speed_mps."
        notices.append(Code.MISSION.warning(text))
    with about(path):
        world = scenario.replace(route.settings).world
        if (commands := route.commands) is not None:
            route = replace(route, faults=route.faults or _parcel_faults(commands, stated))
            route, of_speeds = _at_commanded_speeds(route, commands, world)
            world, of_sites = _as_loaded(world, route, commands)
            notices += [*commands.notices, *of_speeds, *of_sites]
        given = GivenRoute(
            route.points_m,
            route.speeds_mps,
            route.waits_s,
            route.times_s,
            route.places_from_m,
            route.goal_index,
            route.on_curve,
            route.spans,
            route.hovers_s,
            state,
            route.faults,
        )
        plan = pipeline.check(world, given, token)
    from_list = len(stated.speeds_mps) > 1 and own_mps is not None
    plan = replace(
        plan,
        notices=(*notices, *plan.notices),
        route_settings=route.settings,
        own_inputs={"settings": plain_settings(stated.stated)}
        | ({"speed_mps": own_mps} if from_list else {}),
    )
    return plan.noting(*_about_ends(stated, plan))


def _parcel_faults(commands: "Commands", world: World) -> list[str]:
    """The mission's drops must match the scenario's parcels, whose mass no file holds."""
    mission = world.settings.mission
    parcels = sum(stop.drop_kg > 0 for stop in mission.stops) or int(mission.payload_kg > 0)
    if mission.is_tour:
        known = len(mission.stops) if commands.only_places else parcels
    else:
        lands_by_placing = commands.only_places and mission.round_trip
        known = int("mission.payload_kg" in world.stated or lands_by_placing or parcels > 0)
    if commands.drops > known:
        fix = "set mission.payload_kg to its mass, or to 0 if it carries none"
        if mission.is_tour or commands.drops > 1:
            fix = "give each drop its place and its drop_kg in mission.stops"
        raise InputError(f"it releases a parcel whose mass is not known: {fix}.")
    if parcels and commands.flights > 1 and not commands.actuates:
        return [
            "The mission has no command that releases a parcel, so the aircraft would fly on "
            "laden: add one, or check it with no parcel."
        ]
    return []


def _at_commanded_speeds(
    route: "RouteFile", commands: "Commands", world: World
) -> tuple["RouteFile", list[Notice]]:
    """Where no speed item holds, an autopilot flies at its own parameter, whatever the wind."""
    lengths_m = np.hypot(*np.diff(route.points_m[:, :2], axis=0).T)
    speeds_mps = np.full(len(lengths_m), np.nan) if route.speeds_mps is None else route.speeds_mps
    if (unset_m := lengths_m[np.isnan(speeds_mps)].sum()) < 1 or len(world.speeds_mps) > 1:
        return route, []
    (parameter, speed_mps), whose = commands.autopilot.own_speed, "its default"
    if "vehicle.speed_mps" in world.stated or world.settings.fidelity == "ideal":
        speed_mps, whose = world.settings.vehicle.speed_mps, "vehicle.speed_mps"
    notice = Code.MISSION.warning(
        f"No speed item holds for {unset_m:,.0f} m, which {commands.autopilot.name} flies at its "
        f"own {parameter}. That is taken to be {whose}, {speed_mps:g} m/s."
    )
    return replace(route, speeds_mps=np.nan_to_num(speeds_mps, nan=speed_mps)), [notice]


def _as_loaded(
    world: World, route: "RouteFile", commands: "Commands"
) -> tuple[World, list[Notice]]:
    """The world with the fences and the rally points that the autopilot gets from the file."""
    from .formats.zones import read_fences

    assert world.frame is not None
    world, known = (
        replace(world, fences=read_fences(commands.stored.fence, world.frame)),
        world.landing_sites,
    )
    notices = []
    if world.fences:
        text = (
            "The mission's own fences are judged. An export of this result has the zones instead."
        )
        notices.append(Code.FENCE.info(text))
    if world.settings.export.corridor and not any(one.inclusion for one in world.fences):
        notices.append(Code.FENCE.warning("The mission has no fence for its corridor."))
    if route.rally_m is None:
        text = (
            "The file holds no landing sites, so a return must be safe both to home and to "
            "contingency.sites, which may be loaded apart."
        )
        return replace(world, sites_in_doubt=bool(known)), [Code.LOST_LINK.info(text)] * bool(known)
    sites = rally_sites(route.rally_m, known)
    if known and [site.name for site in known] != [site.name for site in sites]:
        text = f"The mission's own rally points ({len(sites)}) replace contingency.sites."
        notices.append(Code.LOST_LINK.warning(text))
    return replace(world, landing_sites=sites), notices


def _about_ends(world: World, plan: Plan) -> Iterator[Notice]:
    """Where the route is not the flight that the scenario describes."""
    mission, request = world.settings.mission, plan.request
    ends_m = {"start": ("begins", request.start_m)}
    if not mission.is_tour:
        ends_m["goal" if mission.phase == "outbound" else "home"] = (
            "lands",
            request.stops[0].place_m,
        )
    for name, (verb, found_m) in ends_m.items():
        stated_m = world.place_m(name)
        if stated_m is not None and (away_m := math.dist(stated_m, found_m)) > _SAME_END_M:
            yield Code.OTHER_ENDS.warning(
                f"The route {verb} {away_m:,.0f} m from mission.{name}, and is judged where it is: "
                "check that it is the right route."
            )
