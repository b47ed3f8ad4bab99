"""A plan as a `Result`: the same facts, as plain data."""

from collections import defaultdict
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..evaluation.path import Event
from ..evaluation.route import EvaluatedRoute
from ..mission.landing_sites import LandingSite
from ..notice import warnings_of
from ..plan.assumed import assumed
from ..plan.notices.ground import with_landings_m
from ..plan.plan import Plan
from ..result import LIFTED, Result
from ..settings.tree import plain_settings
from ..world.schedule import in_force
from ..world.zone_index import Outline, hash_of
from .changes import changes

_ZONES_WITHIN_M, _MOST_ZONES = 1000.0, 200


def result_of(plan: Plan, since: Result | None = None) -> Result:
    """With `since`, it lists what differs from that result."""
    result = _result_of(plan)
    return result if since is None else replace(result, changes=changes(since, result))


def _result_of(plan: Plan) -> Result:
    route, found = plan.route, plan.assessment
    return_m = found.contingency.return_m if found.contingency else None
    result = Result(
        status=plan.verdict.status,
        message=plan.verdict.message,
        flyable=plan.flyable,
        **asdict(found.figures),
        landing_charge=found.landing_charge,
        range_m=found.range_m,
        handoffs_a3=found.handoffs_a3,
        terminal_outage_s=found.terminal_outage_s,
        risk=found.risk,
        modems=found.modems,
        contingency=found.contingency,
        ground_risk=found.ground_risk,
        nearest=plan.verdict.nearest,
        straight=found.straight,
        legs=list(found.legs),
        altitudes=list(plan.altitudes),
        alternatives=list(plan.alternatives),
        inputs=_inputs(plan),
        search=plan.search,
        warnings=warnings_of(plan.notices),
        notices=list(plan.notices),
        assumed=assumed(plan.world, plan.altitude_m, return_m),
        route_settings=plan.route_settings,
    )
    if route is None:
        return result
    return replace(
        result,
        waypoints=route.waypoints,
        speeds_mps=_speeds_mps(route),
        waits_s=_waits_s(route),
        energy_budget_kj=route.energy_budget_kj,
        events=_events(route, named=bool(found.legs)),
    )


def _speeds_mps(route: EvaluatedRoute) -> list[float]:
    usual_mps, speeds_mps = route.itinerary.settings.vehicle.speed_mps, list[float]()
    for path, shared in route.joined:
        if speeds_mps and not shared:
            speeds_mps.append(usual_mps)  # for the step from one leg's height to the next one's
        speeds_mps += np.clip(path.speeds_mps, 0.1, 100).tolist()
    return [] if set(speeds_mps) == {usual_mps} else speeds_mps


def _waits_s(route: EvaluatedRoute) -> list[float]:
    waits_s: list[float] = []
    for path, shared in route.joined:
        first_s, *later_s = path.waits_s.tolist()
        waits_s += [first_s + waits_s.pop() if shared else first_s, *later_s]
    return waits_s if any(waits_s) else []


def _events(route: EvaluatedRoute, *, named: bool) -> list[Event]:
    """Distances and times run on from one cruise into the next."""
    events, flown_m, flown_s = [], 0.0, 0.0
    for (leg, _), path in zip(route.flown, route.paths, strict=True):
        events += [
            replace(
                event,
                leg=leg.name if named else None,
                distance_m=event.distance_m + flown_m,
                time_s=event.time_s + flown_s,
            )
            for event in path.events
        ]
        flown_m, flown_s = flown_m + path.length_m, flown_s + path.duration_s
    return events


def _zones(plan: Plan) -> dict[str, str]:
    """Return a short hash for each zone near the flight, which says whether it is in force."""
    places_m = [plan.request.start_m, *(stop.place_m for stop in plan.request.stops)]
    times_s = plan.route.itinerary.times_s if plan.route else ()
    named: dict[str, list[Outline]] = defaultdict(list)
    points_m = np.array(plan.route.waypoints if plan.route else places_m)
    points_m = with_landings_m(plan.route.itinerary, points_m) if plan.route else points_m
    for outline in plan.world.zones.near(points_m, _ZONES_WITHIN_M):
        named[outline.zone.name if len(named) < _MOST_ZONES else "others"].append(outline)
    return {
        name: hash_of(own)[:8]
        + LIFTED * (not any(in_force(one.zone.periods, times_s) for one in own))
        for name, own in named.items()
    }


def _site(site: LandingSite) -> dict[str, Any]:
    own = {} if site.rally_m is None else {"rally_m": site.rally_m}
    return {"name": site.name, "x": site.place_m[0], "y": site.place_m[1], **own}


def _inputs(plan: Plan) -> dict[str, Any]:
    world, stops = plan.world, plan.request.stops
    networks = world.networks.values()
    inputs: dict[str, Any] = {
        "start": list(plan.request.start_m),
        "goal": list(stops[0].place_m),
        "altitude_m": plan.altitude_m,
        "layout_hash": "+".join(one.towers.hash for one in networks if one.towers) or None,
        **({"measurements_hash": "+".join(one.hash for one in world.logs)} if world.logs else {}),
        **({"terrain_hash": world.terrain.elevation.hash} if world.terrain else {}),
        **({"elevation_m": world.terrain.elevation_m} if world.terrain else {}),
        **({"landing_sites": list(map(_site, world.landing_sites))} if world.landing_sites else {}),
        "origin": world.frame.as_dict() if world.frame else None,
        **({"population_hash": world.population.hash} if world.population else {}),
        **({"obstacles_hash": world.obstacles.hash} if len(world.obstacles) else {}),
        **({"zones": _zones(plan)} if world.zones else {}),
        "settings": plain_settings(world.stated),
        **({"timed_track": True} if stops[0].logged else {}),
    }
    if served := [stop for stop in stops if stop.number]:  # in the order of the flight
        inputs |= {
            "stops": [stop.as_dict() for stop in served],
            "order": [stop.number for stop in served],
            "home": None if stops[-1].number else list(stops[-1].place_m),
        }
    return inputs | plan.own_inputs
