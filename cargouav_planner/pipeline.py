"""One call of the planner, from a request to a result: every altitude, leg and alternative."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace

from numpy.typing import ArrayLike

from .evaluation.route import EvaluatedRoute
from .mission.given_route import itinerary_along, lines_of
from .mission.itinerary import Itinerary
from .mission.request import PlanRequest
from .mission.world import World
from .planning.alternatives import alternatives
from .planning.battery_split import plan_legs, solutions
from .planning.leg_planner import LegPlanner
from .planning.problem import LegProblem, LegSolution
from .planning.tuning import Tuning
from .planning.warmup import warm_up
from .reporting import messages, refusals, report, warnings
from .result import Figures, Option, Result, Search, Status, amended
from .runtime.stop import Stopped, StopToken, TimeBudget

_TUNING = Tuning()
_SAME_COST = 1 + 1e-9


def check(world: World, waypoints: ArrayLike, token: StopToken) -> Result:
    lines_m = lines_of(world, waypoints)
    itinerary = itinerary_along(world, lines_m)
    warm_up(token)
    route = EvaluatedRoute.along(itinerary, lines_m, token)
    return report.with_route(route, "The route meets every limit", token)


def plan(
    world: World,
    request: PlanRequest,
    token: StopToken,
    *,
    with_alternatives: bool = False,
    tuning: Tuning = _TUNING,
) -> Result:
    altitudes_m = world.settings.mission.altitude_m
    itineraries = [Itinerary(world, request, altitude_m) for altitude_m in altitudes_m]
    if len(itineraries) == 1:
        return _plan_at(itineraries[0], token, with_alternatives, tuning)
    results: list[Result] = []
    for itinerary in itineraries:
        token.report("altitudes", len(results), len(itineraries))
        results.append(_plan_at(itinerary, token, with_alternatives, tuning))
        if results[-1].status is Status.CANCELLED:
            return results[-1]
    token.report("altitudes", len(results), len(itineraries))
    best = min(results, key=lambda result: _rank(result, world.settings.weights.energy))
    seconds = sum(result.search.seconds for result in results if result.search)
    search = replace(best.search or Search(), seconds=seconds)
    return amended(best, altitudes=list(map(_summary, results)), search=search)


def _plan_at(
    itinerary: Itinerary, token: StopToken, with_alternatives: bool, tuning: Tuning
) -> Result:
    for leg in itinerary.legs:
        itinerary.grid(leg)  # bad input is refused before any long work
    limit_s = itinerary.settings.search.time_limit_s
    planner = LegPlanner(TimeBudget(limit_s))
    try:
        warm_up(token)
        if (blocked := refusals.no_take_off(itinerary)) is not None:
            return replace(report.without_route(itinerary, blocked, token), search=Search())
        problems = [LegProblem.of(itinerary, leg, token, tuning) for leg in itinerary.legs]
        outcomes = plan_legs(planner, problems)
        if solved := solutions(outcomes):
            route = EvaluatedRoute.of(itinerary, [solution.path for solution in solved])
            result = _found(route, solved, token)
        else:
            result = report.without_route(itinerary, refusals.refusal(problems, outcomes), token)
        if with_alternatives:
            front = alternatives(lambda: LegPlanner(TimeBudget(limit_s)), problems)
            names = ["cheapest", *["between"] * (len(front) - 2), "best connected"]
            result = amended(result, alternatives=list(map(report.option, names, front)))
        token.check()
    except Stopped:  # only a cancel reaches this far
        result = report.without_route(itinerary, messages.CANCELLED, token)
    return amended(
        result, search=replace(result.search or Search(), seconds=planner.budget.spent_s)
    )


def _found(route: EvaluatedRoute, solved: Sequence[LegSolution], token: StopToken) -> Result:
    result = report.with_route(route, "Route found", token)
    assert result.ok, result.message  # the stages hand over only what the same judge accepts
    search = _search(route, solved)
    remarks = warnings.about_search(route.itinerary.world, solved, search.gap)
    return amended(result, search=search, warnings=[*result.warnings, *remarks])


def _search(route: EvaluatedRoute, solved: Sequence[LegSolution]) -> Search:
    """The gap holds for the route as it is flown, which may cost more than its tiles promised."""
    searches = [found.search for found in solved if found.search and found.search.route]
    step_m = min(found.step_m for found in solved)
    if len(searches) < len(solved):
        return Search(step_m=step_m)  # no grid search stands behind the route
    cost = sum(search.cost for search in searches)
    cost = route.cost if route.cost > cost * _SAME_COST else cost
    lower_bound = sum(search.lower_bound for search in searches)
    if cost <= lower_bound * _SAME_COST:
        return Search(cost, lower_bound, 0.0, step_m=step_m)
    return Search(cost, lower_bound, cost / lower_bound - 1 if lower_bound else None, step_m=step_m)


def _rank(result: Result, cost_per_kj: float) -> tuple[int, list[float]]:
    """Between altitudes, the climb and descent count too. With no route, the nearest miss wins."""
    if result.cost is not None and result.energy_kj is not None:
        terminal_kj = result.energy_kj - result.energy_budget_kj["cruise"]
        return 0, [result.cost + cost_per_kj * terminal_kj]
    if result.status is Status.TIMEOUT:  # a route may exist, so "no route" would be untrue
        return 1, []
    keys = ("limits.outage_s", "limits.outage_ratio", "battery.capacity_wh")
    return 2, [result.nearest.get(key, 0.0) for key in keys] if result.nearest else [math.inf]


def _summary(result: Result) -> Option:
    altitude_m = result.inputs["altitude_m"]
    return Option(
        name=f"{altitude_m:g} m",
        status=result.status,
        altitude_m=altitude_m,
        waypoints=result.waypoints,
        **{entry.name: getattr(result, entry.name) for entry in fields(Figures)},
    )
