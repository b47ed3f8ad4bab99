"""From an evaluated route to a result."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..evaluation.constraints import RouteLimits, Violation, violations
from ..evaluation.evaluator import Evaluator
from ..evaluation.modem import handoffs_a3
from ..evaluation.path import EvaluatedPath, Event, overall_ratio
from ..evaluation.route import EvaluatedRoute
from ..mission.given_route import GivenRoute, itinerary_of
from ..mission.itinerary import Itinerary
from ..mission.landing_sites import LandingSite
from ..mission.request import PlanRequest
from ..mission.world import World
from ..result import (
    Figures,
    Option,
    Result,
    Search,
    Status,
    Waypoint,
    spans_of,
    with_blocked_end,
    with_paths,
)
from ..runtime.stop import StopToken
from ..settings.tree import Flat
from ..vehicle.base import KJ_PER_WH
from . import messages, warnings
from .extrapolation import about_route_range
from .ground_warnings import about_the_ground
from .messages import Verdict
from .risk import risk_of


def with_route(route: EvaluatedRoute, opening: str, token: StopToken) -> Result:
    """The same for a plan and a check. `opening` begins the message if every limit is met."""
    route = route.judged(token)
    itinerary, totals = route.itinerary, figures(route)
    verdict = _broken(route) or messages.success(opening, totals)
    terminal_s = _terminal_outage_s(route, token)
    waypoints = _waypoints(route.paths)
    remarks = [
        *warnings.about_inputs(itinerary.world, np.array(waypoints)),
        *about_route_range(route),
        *warnings.about_route(route, terminal_s),
        *about_the_ground(route),
    ]
    legs = [option(leg.name, route.leg(index)) for index, (leg, _) in enumerate(route.flown)]
    has_legs = len(legs) > 1 or itinerary.is_tour
    handoffs = sum(handoffs_a3(itinerary.source, path) for path in route.paths)
    result = replace(
        without_route(itinerary, verdict, token, route),
        **asdict(totals),
        waypoints=waypoints,
        handoffs_a3=handoffs,
        risk=risk_of(route, handoffs, token),
        terminal_outage_s=terminal_s,
        speeds_mps=_speeds_mps(route),
        waits_s=_waits_s(route),
        landing_charge=_landing_charge(route),
        energy_budget_kj=route.energy_budget_kj,
        events=_events(route, named=has_legs),
        legs=legs if has_legs else [],
        warnings=list(dict.fromkeys(remarks)),
    )
    bands = [leg.band for leg in route.draws] if route.draws else [None] * len(legs)
    paths = zip(route.paths, bands, strict=True)
    return with_paths(result, [replace(path, band=band) for path, band in paths])


def too_risky(safest: EvaluatedRoute, verdict: Verdict, token: StopToken) -> Result:
    """A refusal, with the risk of the safest route that was found."""
    handoffs = sum(handoffs_a3(safest.itinerary.source, path) for path in safest.paths)
    refusal = without_route(safest.itinerary, verdict, token, safest)
    remarks = [*refusal.warnings, *about_route_range(safest, "the safest route")]
    return replace(refusal, risk=risk_of(safest, handoffs, token), warnings=remarks)


def rejudged(world: World, result: Result) -> Result:
    """A result's route, with its speeds and waits, in another world."""
    given = GivenRoute(result.waypoints, result.speeds_mps or None, result.waits_s or None)
    mission: Flat = {
        "mission.round_trip": bool(result.legs) or world.settings.mission.phase == "return"
    }
    if stops := result.inputs.get("stops"):
        mission = {"mission.stops": stops, "mission.order": "given"}
        mission["mission.round_trip"] = len(result.legs) > len(stops)
        given = replace(given, spans=spans_of(result))
    elif result.legs:
        mission["mission.goal"] = dict(zip("xy", result.legs[0].waypoints[-1], strict=False))
        if sum(len(leg.waypoints) for leg in result.legs) == len(result.waypoints):
            given = replace(given, goal_index=len(result.legs[0].waypoints) - 1)
    itinerary, lines = itinerary_of(world.changed(mission), given)
    route = EvaluatedRoute.along(itinerary, lines, StopToken())
    return with_route(route, "The route meets every limit", StopToken())


def without_route(
    itinerary: Itinerary, verdict: Verdict, token: StopToken, known: EvaluatedRoute | None = None
) -> Result:
    """`known` is a judged route that may be the straight line."""
    ends_m = np.array([(leg.start_m, leg.goal_m) for leg in itinerary.legs]).reshape(-1, 2)
    remarks = list(warnings.about_inputs(itinerary.world, ends_m))
    straight = None if verdict is messages.CANCELLED else _straight(itinerary, token, known)
    if straight and known is None and verdict.status in (Status.OUTAGE_LIMIT, Status.BATTERY_LIMIT):
        remarks += about_route_range(straight, "the straight line")
    result = Result(
        status=verdict.status,
        message=verdict.message,
        nearest=verdict.nearest,
        range_m=_range_m(itinerary),
        straight=None if straight is None else option("straight", straight),
        inputs=_inputs(itinerary),
        warnings=remarks,
    )
    return result if verdict.end is None else with_blocked_end(result, verdict.end)


def abandoned(world: World, request: PlanRequest) -> Result:
    """For a plan that was cancelled in the middle of a long step. It does no work of its own."""
    inputs = {
        "start": list(request.start_m),
        "goal": list(request.stops[0].place_m),
        "altitude_m": world.settings.mission.altitude_m[0],
        "layout_hash": None if world.towers is None else world.towers.hash,
        "origin": world.frame.as_dict() if world.frame else None,
    }
    verdict, remarks = messages.CANCELLED, list(world.warnings)
    return Result(
        status=verdict.status,
        message=verdict.message,
        inputs=inputs,
        search=Search(),
        warnings=remarks,
    )


def option(name: str, route: EvaluatedRoute) -> Option:
    broken = _broken(route)
    return Option(
        name=name,
        status=broken.status if broken else Status.OK,
        altitude_m=route.itinerary.altitude_m,
        waypoints=_waypoints(route.paths),
        **asdict(figures(route)),
    )


def figures(route: EvaluatedRoute) -> Figures:
    paths, usable_kj = route.paths, route.itinerary.usable_kj
    length_m = sum(path.length_m for path in paths)
    return Figures(
        length_m=length_m,
        duration_s=sum(path.duration_s for path in paths),
        flight_s=sum(path.flight_s for path in paths),
        cost=route.cost,
        energy_kj=route.energy_kj,
        battery_used=route.energy_kj / usable_kj if usable_kj > 0 else None,
        handoffs=sum(path.handoffs for path in paths),
        reconnects=sum(path.reconnects for path in paths),
        outage_m=route.outage_m,
        outage_ratio=overall_ratio(paths),
        longest_outage_s=max(_shown_outage_s(route.itinerary, path) for path in paths),
        min_clearance_m=_known(np.min([path.heights.lowest.height_m for path in paths])),
        max_height_m=_known(np.max([path.heights.highest.height_m for path in paths])),
        chance=None if (chance := route.chance()) is None else chance.value,
    )


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _shown_outage_s(itinerary: Itinerary, path: EvaluatedPath) -> float:
    """The sampled figure agrees with the events, so it stands unless the closer look matters."""
    settings = itinerary.settings
    sample_s = itinerary.source.resolution_m / settings.vehicle.speed_mps
    joined = path.longest_outage_s > path.sampled_outage_s + 2 * sample_s
    too_long = Violation.LONGEST_OUTAGE in violations(path, RouteLimits.of(settings))
    return path.longest_outage_s if joined or too_long else path.sampled_outage_s


def _terminal_outage_s(route: EvaluatedRoute, token: StopToken) -> float | None:
    outages_s: list[float] = []
    for leg, path in route.flown:
        evaluator = Evaluator(route.itinerary, leg, token)
        outages_s += evaluator.terminal_outages_s(*path.ends_m) or ()
    return max(outages_s, default=None)


def _speeds_mps(route: EvaluatedRoute) -> list[float]:
    usual_mps, speeds_mps = route.itinerary.settings.vehicle.speed_mps, list[float]()
    for path, shared in _joined(route.paths):
        if speeds_mps and not shared:
            speeds_mps.append(usual_mps)  # for the step from one leg's height to the next one's
        speeds_mps += np.clip(path.speeds_mps, 0.1, 100).tolist()
    return [] if set(speeds_mps) == {usual_mps} else speeds_mps


def _waits_s(route: EvaluatedRoute) -> list[float]:
    waits_s: list[float] = []
    for path, shared in _joined(route.paths):
        first_s, *later_s = path.waits_s.tolist()
        waits_s += [first_s + waits_s.pop() if shared else first_s, *later_s]
    return waits_s if any(waits_s) else []


def _joined(paths: Sequence[EvaluatedPath]) -> list[tuple[EvaluatedPath, bool]]:
    """Each with whether it begins where the one before ends. Such a waypoint stands once."""
    shared = (np.array_equal(one.points_m[-1], other.points_m[0]) for one, other in pairwise(paths))
    return list(zip(paths, [False, *shared], strict=True))


def _landing_charge(route: EvaluatedRoute) -> float:
    battery = route.itinerary.settings.battery
    spare_wh = (route.itinerary.usable_kj - route.energy_kj) / KJ_PER_WH
    return (spare_wh + battery.reserve_wh) / battery.capacity_wh


def _broken(route: EvaluatedRoute) -> Verdict | None:
    breach = route.breach()
    return None if breach is None else messages.broken(route, breach)


def _straight(
    itinerary: Itinerary, token: StopToken, known: EvaluatedRoute | None
) -> EvaluatedRoute:
    paths = [Evaluator(itinerary, leg, token).straight() for leg in itinerary.legs]
    straight = EvaluatedRoute.of(itinerary, paths)
    if known is not None and known.same_as(straight):
        straight = replace(straight, draws=known.draws)
    return straight.judged(token, briefly=True)


def _range_m(itinerary: Itinerary) -> float:
    """The paper's d_max, at the mean price of the legs' direct headings."""
    prices = [
        leg.vehicle.cruise_kj_per_m(*np.subtract(leg.goal_m, leg.start_m)) for leg in itinerary.legs
    ]
    return max(itinerary.cruise_kj, 0.0) / float(np.mean(prices))


def _waypoints(paths: Sequence[EvaluatedPath]) -> list[Waypoint]:
    points_m = np.vstack([path.points_m[int(shared) :] for path, shared in _joined(paths)])
    return [(x_m, y_m, z_m) for x_m, y_m, z_m in points_m.tolist()]


def _events(route: EvaluatedRoute, *, named: bool) -> list[Event]:
    """Distances and times run on from one cruise into the next."""
    events, flown_m, flown_s = [], 0.0, 0.0
    for leg, path in route.flown:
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


def _site(site: LandingSite) -> dict[str, Any]:
    own = {} if site.rally_m is None else {"rally_m": site.rally_m}
    return {"name": site.name, "x": site.place_m[0], "y": site.place_m[1], **own}


def _inputs(itinerary: Itinerary) -> dict[str, Any]:
    world, first = itinerary.world, itinerary.legs[0]
    return {
        "start": list(first.start_m),
        "goal": list(first.goal_m),
        "altitude_m": itinerary.altitude_m,
        "layout_hash": None if world.towers is None else world.towers.hash,
        **({"measurements_hash": world.measurements.hash} if world.measurements else {}),
        **({"terrain_hash": world.terrain.elevation.hash} if world.terrain else {}),
        **({"elevation_m": world.terrain.elevation_m} if world.terrain else {}),
        **({"landing_sites": list(map(_site, world.landing_sites))} if world.landing_sites else {}),
        "origin": world.frame.as_dict() if world.frame else None,
        **({"timed_track": True} if first.stop.logged else {}),
        **(_of_tour(itinerary) if itinerary.is_tour else {}),
    }


def _of_tour(itinerary: Itinerary) -> dict[str, Any]:
    """The stops are in the order of the flight."""
    stops, last = [leg.stop for leg in itinerary.legs if leg.stop.number], itinerary.legs[-1].stop
    return {
        "stops": [stop.as_dict() for stop in stops],
        "order": [stop.number for stop in stops],
        "home": None if last.number else list(last.place_m),
    }
