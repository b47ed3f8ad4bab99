"""The one sentence that says why a plan has no route, and what to change."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..evaluation.constraints import RouteLimits, Violation, violations
from ..evaluation.path import PathTotals
from ..evaluation.route import EvaluatedRoute
from ..mission.free_space import OUT_OF_REACH
from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..plan import verdicts
from ..plan.verdicts import ANOTHER_ALTITUDE, CANCELLED, Verdict
from ..result import Status
from ..runtime.arrays import Floats
from ..runtime.digits import rounded_up
from ..runtime.stop import StopToken
from ..settings.schema import Settings
from .confidence import Confident
from .problem import Infeasible, Interrupted, LegOutcome, LegProblem, LegSolution
from .tack import wind_closes_headings

_USUAL_ALTITUDES_M = (40.0, 60.0, 80.0, 100.0, 120.0)
# A lack of time outranks a small battery, since more search might have found a route that fits.
_GRAVEST_FIRST = (
    *("cancelled", "blocked", "longest_outage", "outage_ratio"),
    *("timeout", "label_cap", "battery"),
)


def no_take_off(itinerary: Itinerary) -> Verdict | None:
    """Take-off and landing stand still in the wind, and pass every height below the cruise."""
    settings = itinerary.settings
    hover = PathTotals(hover_airspeed_mps=settings.wind.speed_mps)
    if violations(hover, RouteLimits.of(settings)):
        return verdicts.gale(settings)
    for leg in itinerary.legs:
        start = "start", "mission.start", leg.start_m, leg.state.z_m
        for name, key, place_m, z_m in (
            start,
            (leg.stop.described, leg.stop.setting, leg.goal_m, 0.0),
        ):
            column_m = np.array([(*place_m, z_m), (*place_m, itinerary.altitude_m)])
            if (where := _unfit(itinerary, column_m)) is not None:
                end = "start" if key == "mission.start" else leg.stop.name
                return Verdict(Status.BLOCKED, f"The {name} is {where}: move {key}.", end=end)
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


def refusal(problems: Sequence[LegProblem], outcomes: Sequence[LegOutcome]) -> Verdict:
    """For the leg with the gravest failure."""
    failures = [
        (problem, outcome)
        for problem, outcome in zip(problems, outcomes, strict=True)
        if not isinstance(outcome, LegSolution)
    ]
    problem, failure = min(failures, key=lambda failed: _gravity(failed[1]))
    route = "route" if len(problems) == 1 else f"{problem.leg.name} route"
    if problem.itinerary.is_tour:
        failed = [one.leg.name for one, miss in failures if _gravity(miss) == _gravity(failure)]
        names = failed[:1] if getattr(failure, "cause", None) == "blocked" else failed
        route = f"route for leg {' or '.join(map(repr, names))}"
    if isinstance(failure, Interrupted):
        return _unfinished(problem.settings, failure)
    if failure.cause == "blocked":
        return _no_passage(problem, route)
    misses = [(problem, miss) for problem, miss in failures if isinstance(miss, Infeasible)]
    paths = [outcome.path for outcome in outcomes if isinstance(outcome, LegSolution)]
    paths += [miss.nearest for _, miss in misses if miss.nearest]
    itinerary = problem.itinerary
    needed_kj = itinerary.usable_kj - itinerary.cruise_kj + sum(path.energy_kj for path in paths)
    if failure.cause == "battery":
        direct = all(len(path.points_m) == 2 for path in paths)
        which = "route" if direct else "route that holds the link"
        return verdicts.flat_battery(itinerary, f"The thriftiest {which}", needed_kj)
    link = _lost_link(misses, route)
    if needed_kj <= itinerary.usable_kj:
        return link
    battery = verdicts.flat_battery(itinerary, "That route", needed_kj)
    direct_kj = max(problem.evaluator.straight().energy_kj for problem in problems)
    status = battery.status if direct_kj > itinerary.cruise_kj else link.status
    return Verdict(
        status, f"{link.cause} {battery.cause}", link.helps, link.nearest | battery.nearest
    )


def not_confident(settings: Settings, found: Confident) -> Verdict:
    """For a plan whose safest route misses the confidence."""
    if found.interrupted is not None:
        return _unfinished(settings, found.interrupted)
    assert found.solution is not None
    route = found.solution.route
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


def short_of_battery(itinerary: Itinerary, found: Confident) -> Verdict | None:
    """`found` is what an ample battery gave. None where that is undecided."""
    if found.solution is None or found.interrupted is not None:
        return None
    route = found.solution.route
    if route.breach() is None:
        direct = all(len(path.points_m) == 2 for path in route.paths)
        subject = "The thriftiest route" + ("" if direct else " that holds the link")
        return verdicts.flat_battery(itinerary, subject, route.energy_kj)
    link = not_confident(itinerary.settings, found)
    battery = verdicts.flat_battery(itinerary, "That route", route.energy_kj)
    return replace(
        battery, cause=f"{link.cause} {battery.cause}", nearest=link.nearest | battery.nearest
    )


def _gravity(failure: Infeasible | Interrupted) -> int:
    return _GRAVEST_FIRST.index(
        failure.cause if isinstance(failure, Infeasible) else failure.reason
    )


def _lost_link(failed: Sequence[tuple[LegProblem, Infeasible]], route: str) -> Verdict:
    """The figures are those of the worst leg, so that easing the limits is enough for all."""
    misses = [(problem, miss.nearest) for problem, miss in failed if miss.nearest]
    itinerary, limits, nearest = failed[0][0].itinerary, failed[0][0].limits, dict[str, float]()
    ratio = rounded_up(max(miss.outage_ratio for _, miss in failed), 3)
    if all(problem.keeps_clock(path) for problem, path in misses):
        aim = f"keeps outage within {limits.outage_ratio * 100:g}% of the cruise"
        least = f"{ratio:.1%}"
    else:
        longest_s = rounded_up(max(path.longest_outage_s for _, path in misses), 1)
        nearest |= verdicts.allowing(itinerary.world, longest_s)
        aim, least = f"keeps every outage within {limits.outage_s:g} s", f"{longest_s:g} s"
    if any(miss.outage_ratio > limits.outage_ratio for _, miss in failed):
        nearest["limits.outage_ratio"] = ratio
    helps = _other_altitudes(itinerary) + _slower(failed[0][0])
    reason = f"the least in the area searched is {least}"
    ends_m = itinerary.altitude_m, itinerary.altitude_m
    found = (
        _unavoidable(one.leg, one.evaluator.terminal_outages_s(*ends_m), limits.outage_s)
        for one, _ in failed
    )
    if unavoidable := next(filter(None, found), None):
        reason, helps = f"{unavoidable}, and {reason}", (*helps, "choose another place")
    elif {"limits.outage_s", "limits.outage_ratio"} <= nearest.keys() and not failed[0][
        0
    ].leg.vehicle.instant:
        # Corners trade one limit against the other, so either alone may well be met.
        aim += f" and all of them within {limits.outage_ratio * 100:g}% of the cruise"
        reason = f"the nearest in the area searched has {least} and {ratio:.1%}"
    message = f"No {route} {aim}: {reason}."
    if itinerary.confidence:
        message += " That is for the mean signal, and limits.confidence will need more."
    helps += verdicts.proving_flight(itinerary.world)
    return Verdict(Status.OUTAGE_LIMIT, message, helps or ("choose other ends",), nearest)


def _other_altitudes(itinerary: Itinerary) -> tuple[str, ...]:
    return (ANOTHER_ALTITUDE,) if itinerary.source.knows_heights else ()


def with_tried_altitude(verdict: Verdict, itinerary: Itinerary, token: StopToken) -> Verdict:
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
        if line.judged(token).breach() is None:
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
    straight = problem.evaluator.straight()
    if problem.breaks(straight, Violation.AIRSPEED):
        return Verdict(
            Status.BLOCKED,
            f"No {route} can be flown in this wind: the straight line needs "
            f"{verdicts.airspeed(problem.settings, straight)}.",
        )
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


def _unfinished(settings: Settings, stop: Interrupted) -> Verdict:
    if stop.reason == "cancelled":
        return CANCELLED
    if stop.reason == "timeout":
        limit, fix = f"its time limit of {settings.search.time_limit_s:g} s", "search.time_limit_s"
    else:
        limit, fix = "its limit on labels", "search.max_gap"
    return Verdict(
        Status.TIMEOUT,
        f"The search reached {limit} undecided, so a route may exist: raise {fix} or area.step_m.",
    )
