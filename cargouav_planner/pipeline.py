"""One call of the planner, from a request to a result: every altitude, leg and alternative."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace

from .evaluation.route import EvaluatedRoute
from .mission.given_route import GivenRoute, itinerary_of
from .mission.itinerary import Itinerary
from .mission.request import PlanRequest
from .mission.world import World
from .planning.alternatives import alternatives, best_of, pareto_front
from .planning.battery_split import plan_legs
from .planning.problem import LegProblem, Solution, solutions
from .planning.tuning import Tuning
from .planning.warmup import warm_up
from .reporting import messages, refusals, report
from .reporting.search_warnings import FEWER_ALTERNATIVES, about_search
from .result import Figures, Option, Result, Search, Status, amended
from .runtime.stop import Stopped, StopToken, TimeBudget

_TUNING = Tuning()
_SAME_COST = 1 + 1e-9


def check(world: World, given: GivenRoute, token: StopToken) -> Result:
    itinerary, lines = itinerary_of(world, given)
    warm_up(token)
    route = EvaluatedRoute.along(itinerary, lines, token)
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
    for leg in itineraries[0].legs:
        itineraries[0].grid(leg)  # bad input is refused before any long work
    call = _Call(token, TimeBudget(world.settings.search.time_limit_s), tuning)
    try:
        warm_up(token)
        answers = call.at_each(itineraries)
        best = min(range(len(answers)), key=lambda index: _rank(answers[index].result, world))
        if with_alternatives:
            answers[best] = call.with_alternatives(itineraries[best], answers[best])
        token.check()
        result = answers[best].result
        if len(answers) > 1:
            result = amended(result, altitudes=[_summary(answer.result) for answer in answers])
    except Stopped:  # only a cancel reaches this far
        result = report.without_route(itineraries[0], messages.CANCELLED, token)
    return amended(result, search=replace(result.search or Search(), seconds=call.budget.spent_s))


@dataclass(frozen=True, eq=False)
class _Answer:
    result: Result
    solution: Solution | None = None


@dataclass(frozen=True, eq=False)
class _Call:
    """All of its work shares one time limit, apart from the first map of each leg."""

    token: StopToken
    budget: TimeBudget
    tuning: Tuning

    def at_each(self, itineraries: Sequence[Itinerary]) -> list[_Answer]:
        """Each altitude has an equal share of the time. What is left goes to the undecided."""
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

    def with_alternatives(self, itinerary: Itinerary, answer: _Answer) -> _Answer:
        if refusals.no_take_off(itinerary) is not None:
            return answer
        with self._problems(itinerary) as problems:
            found = alternatives(problems)
        front, best = found.front, best_of(answer.solution, found.front)
        if best is not None and best is not answer.solution:
            answer = self._found(best, hurried=False)
        elif best is not None and any(best.route.dominates(other.route) for other in front):
            front = pareto_front([*front, best])
        names = ["cheapest", *["between"] * (len(front) - 2), "best connected"]
        options = [report.option(name, one.route) for name, one in zip(names, front, strict=False)]
        remarks = [*answer.result.warnings, *([] if found.complete else [FEWER_ALTERNATIVES])]
        return _Answer(amended(answer.result, alternatives=options, warnings=remarks), best)

    def _at(self, itinerary: Itinerary, share: float) -> _Answer:
        if (verdict := refusals.no_take_off(itinerary)) is None:
            with self._problems(itinerary, share) as problems:
                outcomes = plan_legs(problems)
                hurried = problems[0].token.expired
            self.token.check()
            if legs := solutions(outcomes):
                return self._found(Solution(itinerary, legs), hurried=hurried)
            verdict = refusals.refusal(problems, outcomes)
        return _Answer(report.without_route(itinerary, verdict, self.token))

    def _found(self, solution: Solution, *, hurried: bool) -> _Answer:
        result = report.with_route(solution.route, "Route found", self.token)
        assert result.ok, result.message  # the stages hand over only what the same judge accepts
        search = _search(solution)
        remarks = [*result.warnings, *about_search(solution, search.gap, hurried=hurried)]
        return _Answer(amended(result, search=search, warnings=remarks), solution)

    @contextmanager
    def _problems(self, itinerary: Itinerary, share: float = 1.0) -> Iterator[list[LegProblem]]:
        mapped = [LegProblem.of(itinerary, leg, self.token, self.tuning) for leg in itinerary.legs]
        with self.budget.spending(self.token, share) as timed:
            yield [problem.until(timed) for problem in mapped]

    def _report(self, done: int, altitudes: int) -> None:
        if altitudes > 1:
            self.token.report("altitudes", done, altitudes)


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


def _rank(result: Result, world: World) -> tuple[int, list[float]]:
    """Between altitudes, the climb and descent count too. With no route, the nearest miss wins."""
    if result.cost is not None and result.energy_kj is not None:
        terminal_kj = result.energy_kj - result.energy_budget_kj["cruise"]
        return 0, [result.cost + world.settings.weights.energy * terminal_kj]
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
