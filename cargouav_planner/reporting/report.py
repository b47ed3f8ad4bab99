"""From an evaluated route to a result."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..evaluation.constraints import RouteLimits, Violation, violations
from ..evaluation.evaluator import Evaluator
from ..evaluation.modem import handoffs_a3
from ..evaluation.path import EvaluatedPath, Event
from ..evaluation.route import EvaluatedRoute
from ..mission.given_route import GivenRoute, itinerary_of
from ..mission.itinerary import Itinerary
from ..mission.world import World
from ..result import Figures, Option, Result, Status, Waypoint, with_paths
from ..runtime.stop import StopToken
from ..settings.tree import Flat
from ..vehicle.flight import KJ_PER_WH
from . import messages, warnings
from .messages import Verdict


def with_route(route: EvaluatedRoute, opening: str, token: StopToken) -> Result:
    """The same for a plan and a check. `opening` begins the message if every limit is met."""
    itinerary, totals = route.itinerary, figures(route)
    verdict = _broken(route) or messages.success(opening, totals)
    terminal_s = _terminal_outage_s(route, token)
    waypoints = _waypoints(route.paths)
    remarks = [
        *warnings.about_inputs(itinerary.world, itinerary.altitude_m, np.array(waypoints)),
        *warnings.about_route(route, terminal_s),
    ]
    legs = [option(leg.name, replace(route, flown=[(leg, path)])) for leg, path in route.flown]
    result = replace(
        without_route(itinerary, verdict, token),
        **asdict(totals),
        waypoints=waypoints,
        handoffs_a3=sum(handoffs_a3(itinerary.source, path) for path in route.paths),
        terminal_outage_s=terminal_s,
        speeds_mps=_speeds_mps(route),
        waits_s=_waits_s(route),
        landing_charge=_landing_charge(route),
        energy_budget_kj=route.energy_budget_kj,
        events=_events(route.paths),
        legs=legs if len(legs) > 1 else [],
        warnings=list(dict.fromkeys(remarks)),
    )
    return with_paths(result, route.paths)


def rejudged(world: World, result: Result) -> Result:
    """A result's route, with its speeds and waits, in another world."""
    given = GivenRoute(result.waypoints, result.speeds_mps or None, result.waits_s or None)
    mission: Flat = {
        "mission.round_trip": bool(result.legs) or world.settings.mission.phase == "return"
    }
    if result.legs:
        mission["mission.goal"] = dict(zip("xy", result.legs[0].waypoints[-1], strict=False))
        if sum(len(leg.waypoints) for leg in result.legs) == len(result.waypoints):
            given = replace(given, goal_index=len(result.legs[0].waypoints) - 1)
    itinerary, lines = itinerary_of(world.changed(mission), given)
    route = EvaluatedRoute.along(itinerary, lines, StopToken())
    return with_route(route, "The route meets every limit", StopToken())


def without_route(itinerary: Itinerary, verdict: Verdict, token: StopToken) -> Result:
    ends_m = np.array([(leg.start_m, leg.goal_m) for leg in itinerary.legs]).reshape(-1, 2)
    return Result(
        status=verdict.status,
        message=verdict.message,
        nearest=verdict.nearest,
        range_m=_range_m(itinerary),
        straight=None if verdict is messages.CANCELLED else _straight(itinerary, token),
        inputs=_inputs(itinerary),
        warnings=list(warnings.about_inputs(itinerary.world, itinerary.altitude_m, ends_m)),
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
        outage_ratio=min(route.outage_m / length_m, 1.0) if route.outage_m else 0.0,
        longest_outage_s=max(_shown_outage_s(route.itinerary, path) for path in paths),
    )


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
        outages_s += evaluator.terminal_outages_s(*path.points_m[[0, -1], 2]) or ()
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


def _straight(itinerary: Itinerary, token: StopToken) -> Option:
    paths = [Evaluator(itinerary, leg, token).straight() for leg in itinerary.legs]
    return option("straight", EvaluatedRoute.of(itinerary, paths))


def _range_m(itinerary: Itinerary) -> float:
    """The paper's d_max, at the mean price of the legs' direct headings."""
    prices = [
        leg.flight.cruise_kj_per_m(*np.subtract(leg.goal_m, leg.start_m)) for leg in itinerary.legs
    ]
    return max(itinerary.cruise_kj, 0.0) / float(np.mean(prices))


def _waypoints(paths: Sequence[EvaluatedPath]) -> list[Waypoint]:
    points_m = np.vstack([path.points_m[int(shared) :] for path, shared in _joined(paths)])
    return [(x_m, y_m, z_m) for x_m, y_m, z_m in points_m.tolist()]


def _events(paths: Sequence[EvaluatedPath]) -> list[Event]:
    """Distances and times run on from one cruise into the next."""
    events, flown_m, flown_s = [], 0.0, 0.0
    for path in paths:
        events += [
            replace(event, distance_m=event.distance_m + flown_m, time_s=event.time_s + flown_s)
            for event in path.events
        ]
        flown_m, flown_s = flown_m + path.length_m, flown_s + path.duration_s
    return events


def _inputs(itinerary: Itinerary) -> dict[str, Any]:
    world, first = itinerary.world, itinerary.legs[0]
    return {
        "start": list(first.start_m),
        "goal": list(first.goal_m),
        "altitude_m": itinerary.altitude_m,
        "layout_hash": None if world.towers is None else world.towers.hash,
        "origin": asdict(world.frame) if world.frame else None,
        **({"timed_track": True} if first.stop.logged else {}),
    }
