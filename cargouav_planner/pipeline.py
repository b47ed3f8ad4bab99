"""One call of the planner, from a request to a result: every altitude, leg and alternative."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import partial

from .evaluation.route import EvaluatedRoute
from .mission.given_route import GivenRoute, itinerary_of
from .mission.itinerary import Itinerary
from .mission.request import PlanRequest
from .mission.world import World
from .planning.alternatives import alternatives, best_of, pareto_front
from .planning.battery_split import plan_legs
from .planning.confidence import with_confidence
from .planning.ordering import best_order
from .planning.problem import LegProblem, Solution, solutions
from .planning.tuning import Tuning
from .planning.warmup import warm_up
from .radio.coverage import CoverageMap
from .reporting import messages, refusals, report
from .reporting.lost_link import with_contingency
from .reporting.search_warnings import FEWER_ALTERNATIVES, OTHER_ORDER, UNPROVEN_ORDER, about_search
from .result import Figures, Option, Result, Search, Status, amended, with_own_settings
from .runtime.aside import unless_cancelled
from .runtime.memory import release_freed
from .runtime.stop import Stopped, StopToken, TimeBudget

_TUNING = Tuning()
_ORDERING_SHARE = 0.6  # of the time; the rest is for the legs under their loads
_SAME_COST = 1 + 1e-9
_MANY_TILES = 1_000_000  # below this, reusing freed memory is worth more than giving it back


def check(
    world: World, given: GivenRoute, token: StopToken, *, with_returns: bool = True
) -> Result:
    itinerary, lines = itinerary_of(world, given)
    warm_up(token, world.terrain)
    route = EvaluatedRoute.along(itinerary, lines, token)
    result = report.with_route(route, "The route meets every limit", token)
    order = result.inputs.get("order", [])
    if world.settings.mission.order == "given" and order != sorted(order):
        result = amended(result, warnings=[*result.warnings, OTHER_ORDER])
    return with_contingency(result, route, token) if with_returns else result


def plan(
    world: World,
    request: PlanRequest,
    token: StopToken,
    *,
    with_alternatives: bool = False,
    with_returns: bool = True,
    tuning: Tuning = _TUNING,
) -> Result:
    work = partial(
        _plan,
        world,
        request,
        with_alternatives=with_alternatives,
        with_returns=with_returns,
        tuning=tuning,
    )
    return unless_cancelled(work, token) or report.abandoned(world, request)


def _plan(
    world: World,
    request: PlanRequest,
    token: StopToken,
    *,
    with_alternatives: bool,
    with_returns: bool,
    tuning: Tuning,
) -> Result:
    altitudes_m = world.settings.mission.altitude_m
    worlds = [world]
    if many_speeds := len(world.speeds_mps) > 1:
        worlds = [world.changed({"vehicle.speed_mps": speed}) for speed in world.speeds_mps]
    itineraries = [Itinerary(one, request, at_m) for at_m in altitudes_m for one in worlds]
    # Bad input is refused before any long work.
    grids = [itineraries[0].grid(leg) for leg in itineraries[0].legs]
    for itinerary in itineraries:
        itinerary.airspace.check_altitude(itinerary.altitude_m)
    call = _Call(request, token, TimeBudget(world.settings.search.time_limit_s), tuning)
    try:
        warm_up(token, world.terrain)
        answers = call.at_each(itineraries)
        best = min(range(len(answers)), key=lambda index: _rank(answers[index].result, world))
        if with_alternatives:
            answers[best] = call.with_alternatives(answers[best])
        token.check()
        result = answers[best].result
        if with_returns and (solution := answers[best].solution) is not None:
            result = with_contingency(result, solution.route, token, answers[best].coverage)
        if len(answers) > 1:
            options = [_summary(answer, many_speeds=many_speeds) for answer in answers]
            result = amended(result, altitudes=options)
        if many_speeds:
            speed_mps = itineraries[best].settings.vehicle.speed_mps
            message = f"{result.message} That is at {speed_mps:g} m/s, the best of the speeds."
            inputs = {**result.inputs, "speed_mps": speed_mps}
            result = amended(result, inputs=inputs, message=message)
            result = with_own_settings(result, {"vehicle.speed_mps": speed_mps})
    except Stopped:  # only a cancel reaches this far
        result = report.without_route(itineraries[0], messages.CANCELLED, token)
    if sum(grid.tiles for grid in grids) >= _MANY_TILES:
        release_freed()
    return amended(result, search=replace(result.search or Search(), seconds=call.budget.spent_s))


@dataclass(frozen=True, eq=False)
class _Answer:
    itinerary: Itinerary  # with the stops in the order that was chosen
    result: Result
    solution: Solution | None = None
    coverage: CoverageMap | None = None  # of its first leg


@dataclass(frozen=True, eq=False)
class _Call:
    """All of its work shares one time limit, apart from the first map of each leg."""

    request: PlanRequest
    token: StopToken
    budget: TimeBudget
    tuning: Tuning

    def at_each(self, itineraries: Sequence[Itinerary]) -> list[_Answer]:
        """Each choice has an equal share of the time. What is left goes to the undecided."""
        count, answers = len(itineraries), []
        for done, itinerary in enumerate(itineraries):
            self._report(done, count)
            answers.append(self._at(itinerary, 1 / (count - done)))
        undecided = [
            i for i, answer in enumerate(answers) if answer.result.status is Status.TIMEOUT
        ]
        for done, index in enumerate(undecided):
            share = 1 / (len(undecided) - done)
            if share * self.budget.left_s > self.budget.limit_s / count:
                answers[index] = self._at(itineraries[index], share)
        self._report(count, count)
        return answers

    def with_alternatives(self, answer: _Answer) -> _Answer:
        itinerary = answer.itinerary
        if refusals.no_take_off(itinerary) is not None:
            return answer
        with self._problems(itinerary) as problems:
            found = alternatives(problems)
        front, best = found.front, best_of(answer.solution, found.front, self.token)
        if best is not None and best is not answer.solution:
            doubts = [UNPROVEN_ORDER] if UNPROVEN_ORDER in answer.result.warnings else []
            answer = _warned(self._found(best, hurried=False), doubts)
        elif best is not None and any(best.route.dominates(other.route) for other in front):
            front = pareto_front([*front, best])
        names = ["cheapest", *["between"] * (len(front) - 2), "best connected"]
        options = [report.option(name, one.route) for name, one in zip(names, front, strict=False)]
        if best and itinerary.confidence and not any(best.route.same_as(o.route) for o in front):
            options.append(report.option("to the confidence", best.route))
        remarks = [*answer.result.warnings, *([] if found.complete else [FEWER_ALTERNATIVES])]
        return _Answer(
            itinerary, amended(answer.result, alternatives=options, warnings=remarks), best
        )

    def _at(self, itinerary: Itinerary, share: float) -> _Answer:
        if not self.request.reorder or refusals.no_take_off(itinerary) is not None:
            return self._in_order(itinerary, share)
        LegProblem.of(
            itinerary, itinerary.legs[0], self.token, self.tuning
        )  # the first map is free
        ordered = best_order(
            itinerary, self.request, self.token, self.budget, share * _ORDERING_SHARE, self.tuning
        )
        answer = self._in_order(
            Itinerary(itinerary.world, ordered.request, itinerary.altitude_m), share
        )
        return _warned(answer, [] if ordered.proven else [UNPROVEN_ORDER])

    def _in_order(self, itinerary: Itinerary, share: float) -> _Answer:
        if (verdict := refusals.no_take_off(itinerary)) is None:
            with self._problems(itinerary, share) as problems:
                outcomes = plan_legs(problems)
                solution = Solution(itinerary, legs) if (legs := solutions(outcomes)) else None
                if solution is not None and itinerary.confidence is not None:
                    solution = (confident := with_confidence(problems, solution)).solution
                    if solution is None or solution.route.breach() is not None:
                        verdict = refusals.not_confident(itinerary.settings, confident)
                hurried = problems[0].token.expired
            self.token.check()
            if solution is not None and verdict is not None:
                return _Answer(itinerary, report.too_risky(solution.route, verdict, self.token))
            if solution is not None:
                found = self._found(solution.judged(self.token), hurried=hurried)
                return replace(found, coverage=problems[0].coverage)
            verdict = verdict or refusals.refusal(problems, outcomes)
        return _Answer(itinerary, report.without_route(itinerary, verdict, self.token))

    def _found(self, solution: Solution, *, hurried: bool) -> _Answer:
        result = report.with_route(solution.route, "Route found", self.token)
        assert result.ok, result.message  # the stages hand over only what the same judge accepts
        search = _search(solution)
        remarks = [*result.warnings, *about_search(solution, search.gap, hurried=hurried)]
        return _Answer(
            solution.itinerary, amended(result, search=search, warnings=remarks), solution
        )

    @contextmanager
    def _problems(self, itinerary: Itinerary, share: float = 1.0) -> Iterator[list[LegProblem]]:
        mapped = [LegProblem.of(itinerary, leg, self.token, self.tuning) for leg in itinerary.legs]
        with self.budget.spending(self.token, share) as timed:
            yield [problem.until(timed) for problem in mapped]

    def _report(self, done: int, altitudes: int) -> None:
        if altitudes > 1:
            self.token.report("altitudes", done, altitudes)


def _warned(answer: _Answer, remarks: list[str]) -> _Answer:
    result = answer.result
    return replace(answer, result=amended(result, warnings=[*result.warnings, *remarks]))


def _search(solution: Solution) -> Search:
    """The gap holds for the route as it is flown, which may cost more than its tiles promised."""
    route, solved = solution.route, solution.legs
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


def _total_cost(result: Result, world: World) -> float | None:
    """Between altitudes and speeds, the climb, hover and descent count too."""
    if result.cost is None or result.energy_kj is None:
        return None
    terminal_kj = result.energy_kj - result.energy_budget_kj["cruise"]
    return result.cost + world.settings.weights.energy * terminal_kj


def _rank(result: Result, world: World) -> tuple[int, list[float]]:
    """With no route, the nearest miss wins."""
    if (total_cost := _total_cost(result, world)) is not None:
        return 0, [total_cost]
    if result.status is Status.TIMEOUT:  # a route may exist, so "no route" would be untrue
        return 1, []
    if "limits.confidence" in result.nearest:
        return 2, [-result.nearest["limits.confidence"]]
    keys = ("limits.outage_s", "limits.outage_ratio", "battery.capacity_wh")
    return 3, [result.nearest.get(key, 0.0) for key in keys] if result.nearest else [math.inf]


def _summary(answer: _Answer, *, many_speeds: bool) -> Option:
    result, world, altitude_m = answer.result, answer.itinerary.world, answer.itinerary.altitude_m
    speed_mps = world.settings.vehicle.speed_mps if many_speeds else None
    if result.risk is not None:  # a refusal has one too
        result = replace(result, chance=result.risk.chance)
    return Option(
        name=f"{altitude_m:g} m" + (f", {speed_mps:g} m/s" if many_speeds else ""),
        speed_mps=speed_mps,
        total_cost=_total_cost(result, world),
        status=result.status,
        altitude_m=altitude_m,
        waypoints=result.waypoints,
        **{entry.name: getattr(result, entry.name) for entry in fields(Figures)},
    )
