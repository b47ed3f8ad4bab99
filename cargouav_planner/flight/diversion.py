"""The safest way down, for an aircraft that has no route to its goal."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from operator import or_

import numpy as np

from ..errors import InputError
from ..evaluation.evaluator import Evaluator
from ..mission.itinerary import Itinerary
from ..mission.landing_sites import HOME, LandingSite
from ..mission.request import Escape, PlanRequest, Stop, plain_line
from ..mission.world import World
from ..notice import Code
from ..plan.flyable import listed
from ..plan.plan import Plan
from ..plan.verdicts import CANCELLED, Verdict
from ..result import Status
from ..runtime.stop import StopToken
from ..settings.tree import Flat
from ..warmup import warm_up
from ..world.terrain import ground_at_m
from .lead import Lead, plan_after

_ONE_WAY = {"mission.phase": "outbound", "mission.round_trip": False, "mission.stops": None}
_NO_DROP = {"mission.payload_kg": 0.0, "mission.hover_s": 0.0}
_ANY_LINK = {"limits.outage_ratio": 1.0, "limits.outage_s": 3000.0, "limits.confidence": 0.0}
_ANY_LINK |= {"export.link_timeout_s": 3600.0}  # for the judge alone: the autopilot keeps its own
_FLY_ON = {"contingency.action": "continue"}  # or a long outage would turn it off the route
_ANY_WIND: Flat = {"vehicle.max_wind_mps": None, "wind.gust_mps": None}
_NEAREST = 3
_EXITS_M = np.geomspace(10, 10_000, 70)
_HEADINGS_RAD = np.radians(np.arange(0, 360, 10))
_OUT_BY_M = 10.0


def best_diversion(lead: Lead | None, world: World, request: PlanRequest, token: StopToken) -> Plan:
    """Plan to the nearest place that holds. Only if none does, give up one limit after another.

    The plan's `route_settings` are those that it was judged under. The parcels stay aboard.
    """
    state = request.state
    aboard_kg = state.cargo_kg + sum(stop.drop_kg for stop in request.stops)
    request = replace(request, state=replace(state, cargo_kg=aboard_kg), reorder=False)
    itinerary = Itinerary(world, request, world.settings.mission.altitude_m[0])
    warm_up(token, world.terrain)
    lead, escape = _way_out(lead, itinerary, token)
    request = replace(request, state=replace(request.state, escape=escape))
    tried = Verdict(Status.BLOCKED, "No home or landing site is known: set contingency.sites.")
    for changes, given_up, site in _attempts(itinerary):
        stop = Stop("goal", "outbound", site.place_m, title=site.name)
        with suppress(InputError):  # such as a site beyond the coverage map
            one_way = replace(request, stops=(stop,))
            plan = plan_after(lead, world.changed(changes), one_way, token, with_advice=False)
            if plan.ok:
                return _marked(plan, changes, given_up, escape)
            if (tried := plan.verdict) is CANCELLED:
                return plan
    verdict = Verdict(tried.status, f"No diversion is safe either. {tried.cause}")
    return Plan(world, itinerary.request, itinerary.altitude_m, verdict)


def _attempts(itinerary: Itinerary) -> Iterator[tuple[Flat, str, LandingSite]]:
    """Yield the settings to try, what they give up, and the place."""
    settings, request = itinerary.settings, itinerary.request
    home, *sites = itinerary.airspace.destinations.sites

    def away_m(site: LandingSite) -> float:
        return math.dist(site.place_m, request.start_m)

    places = [*sorted(sites, key=away_m)[:_NEAREST], *[home] * itinerary.knows_home]
    stop = request.stops[0]  # a way to it that loses the link may be the shortest way down
    own = [LandingSite(stop.title or stop.name, stop.place_m)] * (stop.name != HOME)
    usual: Flat = _ONE_WAY | _NO_DROP | {"search.time_limit_s": settings.search.time_limit_s / 4}
    least_wh = itinerary.world.autopilot.critical_charge * settings.battery.capacity_wh + 1e-6
    yield from ((usual, "", site) for site in sorted(places, key=away_m))
    easings: dict[str, Flat] = {"the limits on the link": _ANY_LINK | _FLY_ON}
    if settings.contingency.action == "return":
        easings = {"the limits on the link": _ANY_LINK, "the stated return": _FLY_ON}
    if settings.wind.peak_mps > min(
        settings.vehicle.max_wind_mps or math.inf, settings.vehicle.max_airspeed_mps or math.inf
    ):
        easings = {"the limit on the wind": _ANY_WIND} | easings  # it must come down somewhere
    if settings.limits.ground_risk_class is not None:
        easings["the limit on the ground risk class"] = {"limits.ground_risk_class": None}
    if least_wh < settings.battery.reserve_wh:
        easings["the battery's reserve"] = {"battery.reserve_wh": least_wh}
    for count, changes in enumerate(accumulate(easings.values(), or_), start=1):
        given_up = listed(list(easings)[:count])
        yield from ((usual | changes, given_up, site) for site in sorted(places + own, key=away_m))


def _way_out(
    lead: Lead | None, itinerary: Itinerary, token: StopToken
) -> tuple[Lead | None, Escape | None]:
    """Where the aircraft is in a zone, or will be, lengthen the lead to the nearest way out."""
    space, world, start_m = itinerary.airspace, itinerary.world, itinerary.request.start_m
    z_m = itinerary.state.z_m + ground_at_m(world.terrain, start_m)
    inside = lead or Lead(np.array([(*start_m, z_m)]), 0.0, None)
    if not (
        zones := space.zones_entered(
            inside.points_m[[0, *range(len(inside.points_m))]], follows=False
        )
    ):
        return lead, None
    headings = np.column_stack([np.sin(_HEADINGS_RAD), np.cos(_HEADINGS_RAD)])
    evaluator = Evaluator(itinerary, itinerary.legs[0], token)
    for distance_m in _EXITS_M:
        edges_m, exits_m = (
            inside.end_m + headings * (distance_m + by_m) for by_m in (0, _OUT_BY_M)
        )
        for exit_m in exits_m[~space.closed(edges_m, exits_m, itinerary.altitude_m)]:
            way_m = np.vstack(
                [
                    inside.points_m[-1],
                    evaluator.level(np.array([inside.end_m, exit_m])).points_m[1:],
                ]
            )
            others = set(space.zones_entered(way_m, follows=False)) - set(zones)
            if not (others or space.obstacles_met(way_m, follows=False)):
                out = replace(inside, points_m=np.vstack([inside.points_m, way_m[1:]]))
                return out, Escape(tuple(zones), out.end_m)
    return lead, None


def _marked(plan: Plan, changes: Flat, given_up: str, escape: Escape | None) -> Plan:
    figures, name = plan.assessment.figures, plain_line(plan.request.stops[0].title)
    cause = plan.verdict.cause
    if given_up:  # its chance is of no limit at all
        cause = (
            f"Route found: {(figures.length_m or 0) / 1000:.2f} km, with up to "
            f"{figures.longest_outage_s:.0f} s without a link. It gives up {given_up}."
        )
        if plan.world.settings.contingency.action == "return":
            cause += " The autopilot still returns if an outage outlasts its timeout."
    if escape is not None:
        cause += f" It first leaves {', '.join(map(repr, escape.zones))} by the shortest way."
    return replace(
        plan,
        verdict=Verdict(Status.OK, cause),
        route_settings=changes | plan.route_settings,
        own_inputs=plan.own_inputs | {"diversion": name},
    ).noting(Code.ROUTE.warning(f"This is a diversion to {name}, with any parcel still aboard."))
