"""The one sentence that says why a plan has no route, and what to change."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..evaluation.chance import StoppingRule
from ..evaluation.constraints import RouteLimits, Violation, violations
from ..evaluation.path import PathTotals
from ..evaluation.route import EvaluatedRoute
from ..mission.free_space import OUT_OF_REACH
from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..plan import verdicts
from ..plan.verdicts import ANOTHER_ALTITUDE, Verdict
from ..result import Status
from ..runtime.arrays import Floats
from ..runtime.digits import rounded_up
from ..runtime.stop import StopToken
from ..settings.schema import Settings
from .loop import Loop
from .pool import Candidate, LegPool, Pool
from .problem import LegProblem
from .tack import wind_closes_headings

_USUAL_ALTITUDES_M = (40.0, 60.0, 80.0, 100.0, 120.0)


def no_take_off(itinerary: Itinerary) -> Verdict | None:
    """Take-off and landing stand still in the wind, and pass every height below the cruise."""
    settings = itinerary.settings
    hover = PathTotals(hover_airspeed_mps=settings.wind.speed_mps, wind_mps=settings.wind.peak_mps)
    if broken := violations(hover, RouteLimits.of(settings)):
        return verdicts.gale(settings, broken[0])
    for leg in itinerary.legs:
        start = "start", "mission.start", leg.start_m, leg.from_m
        for name, key, place_m, z_m in (
            start,
            (leg.stop.described, leg.stop.setting, leg.goal_m, leg.pads_m[1]),
        ):
            column_m = np.array([(*place_m, z_m), (*place_m, itinerary.altitude_m)])
            end = "start" if key == "mission.start" else leg.stop.name
            is_aloft = end == "start" and leg.state.z_m > 0
            if (where := _unfit(itinerary, column_m)) is not None:
                if is_aloft:
                    return Verdict(Status.BLOCKED, f"The aircraft is {where}.", end="start")
                return Verdict(Status.BLOCKED, f"The {name} is {where}: move {key}.", end=end)
            if itinerary.airspace.crowds.near(column_m[:1], column_m[1:]).any():
                subject, helps = (
                    ("The aircraft", ()) if is_aloft else (f"The {name}", (f"move {key}",))
                )
                return replace(verdicts.too_near(itinerary, subject, column_m, helps), end=end)
    return None


def _unfit(itinerary: Itinerary, column_m: Floats) -> str | None:
    space, terrain = itinerary.airspace, itinerary.world.terrain
    if terrain is not None and np.isnan(terrain.bounds_m(column_m)).any():
        return verdicts.UNKNOWN_GROUND
    if zones := space.zones_entered(column_m, follows=True):
        return verdicts.near_zone(itinerary, zones[0])
    if obstacles := space.obstacles_met(column_m, follows=True):
        return verdicts.near_obstacle(itinerary, obstacles[0])
    if space.too_steep(column_m[:1], column_m[1:]).any():
        return "on ground too steep to stay between terrain.clearance_m and terrain.ceiling_m"
    return None


def refusal(loop: Loop) -> Verdict:
    """For a loop that has given no route."""
    itinerary, failed = loop.itinerary, [leg for leg in loop.legs if not leg.usable()]
    if loop.stop != "finished":
        return _unfinished(itinerary.settings, loop.stop)
    if loop.safest is not None:
        return not_confident(loop.safest)
    if blocked := [leg for leg in failed if not leg.candidates]:
        return _no_passage(blocked[0].problem, _named(itinerary, blocked[:1]))
    nearest = list(map(_nearest, loop.legs))
    needed_kj = sum(one.energy_kj for one in nearest)
    if not failed:
        return too_far(loop.route_of(nearest))
    link = _lost_link(failed, _named(itinerary, failed))
    if needed_kj <= itinerary.usable_kj:
        return link
    battery = verdicts.flat_battery(itinerary, "That route", needed_kj)
    direct_kj = max(leg.straight.energy_kj for leg in loop.legs)
    status = battery.status if direct_kj > itinerary.cruise_kj else link.status
    return Verdict(
        status, f"{link.cause} {battery.cause}", link.helps, link.nearest | battery.nearest
    )


def too_far(route: EvaluatedRoute, itinerary: Itinerary | None = None) -> Verdict:
    """`route` is the thriftiest that holds the link, perhaps on another battery."""
    direct = all(len(path.points_m) == 2 for _, path in route.flown)
    subject = "The thriftiest route" + ("" if direct else " that holds the link")
    return verdicts.flat_battery(itinerary or route.itinerary, subject, route.energy_kj)


def not_confident(route: EvaluatedRoute) -> Verdict:
    """For the safest route of a plan, which misses the confidence."""
    breach, helps = route.breach(), _other_altitudes(route.itinerary)
    assert breach is not None
    opening = "No route is safe enough: the safest found"
    if breach.chance is not None:
        return verdicts.unlikely(route, f"{opening} keeps its link limits", breach.chance, helps)
    legs = zip(route.flown, route.paths, strict=True)
    ends = (_unavoidable(leg, path.terminal_s, breach.limits.outage_s) for (leg, _), path in legs)
    if (unavoidable := next(filter(None, ends), None)) is None:
        return verdicts.lost_link(route, breach, opening, helps)
    verdict = verdicts.lost_link(route, breach, opening, (*helps, "choose another place"))
    return replace(verdict, cause=f"{verdict.cause} N{unavoidable[1:]}.")


def _named(itinerary: Itinerary, failed: Sequence[LegPool]) -> str:
    names = [leg.problem.leg.name for leg in failed]
    if itinerary.is_tour:
        return f"route for leg {' or '.join(map(repr, names))}"
    return "route" if len(itinerary.legs) == 1 else f"{names[0]} route"


def _nearest(leg: LegPool) -> Candidate:
    """The thriftiest route; with none, the nearest miss, which fits the battery if one does."""

    def remoteness(one: Candidate) -> tuple[float, ...]:
        over_s = 0.0 if leg.problem.keeps_clock(one.path) else one.path.longest_outage_s
        return not leg.problem.flyable(one.path), over_s, one.outage_ratio, one.energy_kj

    thriftiest = min(leg.usable(), key=lambda one: one.energy_kj, default=None)
    return thriftiest or min(leg.candidates, key=remoteness)


def _lost_link(failed: Sequence[LegPool], route: str) -> Verdict:
    """The figures are those of the worst leg, so that easing the limits is enough for all."""
    misses, problem = list(map(_nearest, failed)), failed[0].problem
    itinerary, limits, nearest = problem.itinerary, problem.limits, dict[str, float]()
    ratio = max(miss.outage_ratio for miss in misses)
    aim = f"keeps outage within {limits.outage_ratio * 100:g}% of the cruise"
    least = f"{rounded_up(ratio, 3):.1%}"
    reason = f"the least in the area searched is {least}"
    if not all(problem.keeps_clock(miss.path) for miss in misses):
        longest_s = rounded_up(max(miss.path.longest_outage_s for miss in misses), 1)
        nearest |= verdicts.allowing(itinerary.world, longest_s)
        aim = f"keeps every outage within {limits.outage_s:g} s"
        reason = f"the least in the area searched is {longest_s:g} s"
    if ratio > limits.outage_ratio:
        nearest["limits.outage_ratio"] = rounded_up(ratio, 3)
    helps = _other_altitudes(itinerary) + _slower(problem)
    ends_m, judges = (itinerary.altitude_m,) * 2, (leg.problem.judge for leg in failed)
    found = (
        _unavoidable(one.leg, one.terminal_outages_s(*ends_m), limits.outage_s) for one in judges
    )
    if unavoidable := next(filter(None, found), None):
        reason, helps = f"{unavoidable}, and {reason}", (*helps, "choose another place")
    elif (
        "limits.outage_s" in nearest
        and ratio > limits.outage_ratio
        and not problem.leg.vehicle.instant
    ):
        # Corners trade one limit against the other, so either alone may well be met.
        aim += f" and all of them within {limits.outage_ratio * 100:g}% of the cruise"
        reason = f"the nearest in the area searched has {longest_s:g} s and {least}"
    helps += verdicts.proving_flight(itinerary.world)
    return Verdict(
        Status.OUTAGE_LIMIT,
        f"No {route} {aim}: {reason}.",
        helps or ("choose other ends",),
        nearest,
    )


def _other_altitudes(itinerary: Itinerary) -> tuple[str, ...]:
    return (ANOTHER_ALTITUDE,) if itinerary.source.knows_heights else ()


def with_tried_altitude(
    verdict: Verdict, itinerary: Itinerary, pool: Pool, token: StopToken
) -> Verdict:
    """Name an altitude at which the straight line keeps every limit, if one of a few does.

    A line needs no map, so this costs little beside the search that has failed.
    """
    world, band = itinerary.world, itinerary.airspace.band
    if ANOTHER_ALTITUDE not in verdict.helps or world.settings.fidelity == "ideal":
        return verdict
    untried_m = set(_USUAL_ALTITUDES_M) - set(world.settings.mission.altitude_m)
    for altitude_m in sorted(untried_m, key=lambda at_m: (abs(at_m - itinerary.altitude_m), at_m)):
        if not band.clearance_m <= altitude_m <= band.ceiling_m:
            continue
        line = EvaluatedRoute.straight(Itinerary(world, itinerary.request, altitude_m), token)
        if line.itinerary.source.link.uncertain:
            flights, rule = pool.flights(line, token), StoppingRule.of(itinerary)
            if flights.chance(flights.screen(rule)).value < rule.aim:
                continue
            line = replace(line, draws=flights.judge(rule))
        if line.breach() is None:
            found = f"set mission.altitude_m to {altitude_m:g}, where the straight line holds"
            return replace(verdict, helps=(found,))
    return verdict


def _unavoidable(leg: Leg, outages_s: tuple[float, float] | None, limit_s: float) -> str | None:
    """The outage of a climb or a descent that alone breaks the limit."""
    if leg.vehicle.instant or outages_s is None or max(outages_s) <= limit_s:
        return None
    climb_s, descent_s = outages_s
    where = "the climb" if climb_s > descent_s else f"the hover and descent at {leg.stop.setting}"
    return f"no route can avoid {rounded_up(max(outages_s), 1):g} s without a link in {where}"


def _no_passage(problem: LegProblem, route: str) -> Verdict:
    verdict = _closed(problem, route)
    if (
        most_m := problem.settings.contingency.max_divert_m
    ) and OUT_OF_REACH not in verdict.message:
        also = f"{OUT_OF_REACH} ({most_m:g} m) may close the ways round."
        return Verdict(verdict.status, f"{verdict.message} {also}")
    return verdict


def _closed(problem: LegProblem, route: str) -> Verdict:
    straight = problem.judge.straight()
    if problem.breaks(straight, Violation.AIRSPEED):
        return Verdict(
            Status.BLOCKED,
            f"No {route} can be flown in this wind: the straight line needs "
            f"{verdicts.airspeed(problem.settings, straight)}.",
        )
    if straight.crowded:
        verdict = verdicts.too_near(
            problem.itinerary, "The straight line", straight.points_m, ("widen the area",)
        )
        others = [*map(repr, straight.zones), *straight.obstacles]
        clear = f" and clear of {', '.join(others[:3])}" if others else ""
        cause = f"No {route} in the area searched keeps far enough from people{clear}."
        # The line's class is enough, and a detour may do with less.
        most = (problem.settings.limits.ground_risk_class or 0) + 1
        nearest = dict.fromkeys(verdict.nearest, float(most))
        return replace(verdict, cause=f"{cause} {verdict.cause}", nearest=nearest)
    if OUT_OF_REACH in straight.zones:
        others = [*map(repr, straight.zones), *straight.obstacles]
        others.remove(repr(OUT_OF_REACH))
        clear = f", clear of {', '.join(others[:3])}" if others else ""
        return Verdict(
            Status.BLOCKED,
            f"No {route} in the area searched stays within {OUT_OF_REACH} "
            f"({problem.settings.contingency.max_divert_m:g} m) of home or a landing site{clear}: "
            "add to contingency.sites or widen the area; failing that, raise that distance.",
        )
    if straight.obstacles or not straight.zones:
        names = ", ".join(straight.obstacles[:3])
        what = (
            f"Obstacles ({names}) close"
            if names
            else "Terrain that is too steep or not known closes"
        )
        fix = "lower obstacles.margin_m" if names else "widen the band, or add to terrain.file"
        return Verdict(
            Status.BLOCKED,
            f"{what} every {route} in the area searched: fly higher or widen the area; "
            f"failing that, {fix}.",
        )
    names = ", ".join(map(repr, straight.zones[:3]))
    return Verdict(
        Status.BLOCKED,
        f"No-fly zones ({names}) close every {route} in the area searched: "
        f"{', or '.join(['widen the area or the map', *_slower(problem)])}; failing that, "
        "lower zones.margin_m.",
    )


def _slower(problem: LegProblem) -> tuple[str, ...]:
    if not (problem.leg.vehicle.instant and wind_closes_headings(problem.leg.vehicle)):
        return ()
    return ("lower vehicle.speed_mps to open the headings that the wind closes",)


def _unfinished(settings: Settings, stop: str) -> Verdict:
    if stop == "timeout":
        limit, fix = f"its time limit of {settings.search.time_limit_s:g} s", "search.time_limit_s"
    else:
        limit, fix = "its limit on labels", "search.max_gap"
    return Verdict(
        Status.TIMEOUT,
        f"The search reached {limit} undecided, so a route may exist: raise {fix} or area.step_m.",
    )
