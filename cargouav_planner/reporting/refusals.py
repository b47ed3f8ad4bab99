"""The one sentence that says why a plan has no route, and what to change."""

from collections.abc import Sequence

import numpy as np

from ..evaluation.constraints import RouteLimits, Violation, rounded_up, violations
from ..evaluation.path import PathTotals
from ..mission.itinerary import Itinerary
from ..planning.problem import Infeasible, Interrupted, LegOutcome, LegProblem, LegSolution
from ..planning.tack import wind_closes_headings
from ..result import Status
from ..search.labels import MAX_LABELS
from ..settings.schema import Settings
from . import messages
from .messages import CANCELLED, Verdict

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
        return messages.gale(settings)
    for leg in itinerary.legs:
        ends = ("start", leg.start_m, leg.state.z_m), (leg.stop.name, leg.goal_m, 0.0)
        for name, place_m, z_m in ends:
            column_m = np.array([(*place_m, z_m), (*place_m, itinerary.altitude_m)])
            if zones := itinerary.airspace.entered(column_m):
                where = messages.near_zone(itinerary, zones[0])
                return Verdict(Status.BLOCKED, f"The {name} is {where}: move mission.{name}.")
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
        return messages.flat_battery(itinerary, f"The thriftiest {which}", needed_kj)
    link = _lost_link(misses, route)
    if needed_kj <= itinerary.usable_kj:
        return link
    battery = messages.flat_battery(itinerary, "That route", needed_kj)
    direct_kj = max(problem.evaluator.straight().energy_kj for problem in problems)
    status = battery.status if direct_kj > itinerary.cruise_kj else link.status
    return Verdict(status, f"{link.message} {battery.message}", link.nearest | battery.nearest)


def _gravity(failure: Infeasible | Interrupted) -> int:
    return _GRAVEST_FIRST.index(
        failure.cause if isinstance(failure, Infeasible) else failure.reason
    )


def _lost_link(failed: Sequence[tuple[LegProblem, Infeasible]], route: str) -> Verdict:
    """The figures are those of the worst leg, so that easing the limits is enough for all."""
    misses = [(problem, miss.nearest) for problem, miss in failed if miss.nearest]
    limits, nearest = failed[0][0].limits, {}
    ratio = rounded_up(max(miss.outage_ratio for _, miss in failed), 3)
    if all(problem.keeps_clock(path) for problem, path in misses):
        aim = f"keeps outage within {limits.outage_ratio * 100:g}% of the cruise"
        least = f"{ratio:.1%}"
    else:
        longest_s = rounded_up(max(path.longest_outage_s for _, path in misses), 1)
        nearest["limits.outage_s"] = longest_s
        aim, least = f"keeps every outage within {limits.outage_s:g} s", f"{longest_s:g} s"
    if any(miss.outage_ratio > limits.outage_ratio for _, miss in failed):
        nearest["limits.outage_ratio"] = ratio
    fix = messages.raising(nearest) + _or_slower(failed[0][0])
    reason = f"the least in the area searched is {least}"
    if unavoidable := next(filter(None, (_unavoidable(problem) for problem, _ in failed)), None):
        reason, fix = f"{unavoidable}, and {reason}", f"{fix}, or choose another place or altitude"
    elif len(nearest) == 2 and not failed[0][0].leg.flight.instant:
        # Corners trade one limit against the other, so either alone may well be met.
        aim += f" and all of them within {limits.outage_ratio * 100:g}% of the cruise"
        reason = f"the nearest in the area searched has {least} and {ratio:.1%}"
    message = f"No {route} {aim}: {reason}, so {fix}."
    return Verdict(Status.OUTAGE_LIMIT, message, nearest)


def _unavoidable(problem: LegProblem) -> str | None:
    """The outage of a climb or a descent that alone breaks the limit."""
    leg, altitude_m = problem.leg, problem.itinerary.altitude_m
    outages_s = problem.evaluator.terminal_outages_s(altitude_m, altitude_m)
    if leg.flight.instant or outages_s is None or max(outages_s) <= problem.limits.outage_s:
        return None
    climb_s, descent_s = outages_s
    where = (
        "the climb" if climb_s > descent_s else f"the hover and descent at mission.{leg.stop.name}"
    )
    return f"no route can avoid {rounded_up(max(outages_s), 1):g} s without a link in {where}"


def _no_passage(problem: LegProblem, route: str) -> Verdict:
    straight = problem.evaluator.straight()
    if problem.breaks(straight, Violation.AIRSPEED):
        return Verdict(
            Status.BLOCKED,
            f"No {route} can be flown in this wind: the straight line needs "
            f"{messages.airspeed(problem.settings, straight)}.",
        )
    names = ", ".join(map(repr, straight.zones[:3]))
    return Verdict(
        Status.BLOCKED,
        f"No-fly zones ({names}) close every {route} in the area searched: "
        f"widen the area or the map, or lower zones.margin_m{_or_slower(problem)}.",
    )


def _or_slower(problem: LegProblem) -> str:
    if not (problem.leg.flight.instant and wind_closes_headings(problem.leg.flight)):
        return ""
    return ", or lower vehicle.speed_mps to open the headings that the wind closes"


def _unfinished(settings: Settings, stop: Interrupted) -> Verdict:
    if stop.reason == "cancelled":
        return CANCELLED
    if stop.reason == "timeout":
        limit, fix = f"its time limit of {settings.search.time_limit_s:g} s", "search.time_limit_s"
    else:
        limit, fix = f"its limit of {MAX_LABELS:,} labels", "search.max_gap"
    return Verdict(
        Status.TIMEOUT,
        f"The search reached {limit} undecided, so a route may exist: raise {fix} or area.step_m.",
    )
