"""One call of the planner, from a request to a plan: every altitude, leg and alternative."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import partial

from .evaluation.route import EvaluatedRoute
from .mission.given_route import GivenRoute, itinerary_of
from .mission.itinerary import Itinerary
from .mission.request import PlanRequest
from .mission.world import World
from .notice import Code
from .plan.assessment import option, with_route, without_route
from .plan.plan import Assessment, Plan
from .plan.procedure import with_procedure
from .plan.verdicts import CANCELLED, Verdict
from .planning import refusals
from .planning.alternatives import alternatives, best_of, pareto_front
from .planning.battery_split import plan_legs
from .planning.confidence import with_confidence
from .planning.ordering import best_order
from .planning.problem import LegProblem, Solution, solutions
from .planning.search_notices import FEWER_ALTERNATIVES, UNPROVEN_ORDER, about_search
from .planning.tuning import Tuning
from .planning.warmup import warm_up
from .radio.coverage import CoverageMap
from .result import Option, Search, Status
from .runtime.aside import unless_cancelled
from .runtime.memory import release_freed
from .runtime.stop import Stopped, StopToken, TimeBudget

_OTHER_ORDER = Code.ROUTE.warning(
    "The route serves the stops in another order than mission.stops, and is judged so."
)
_ORDERING_SHARE = 0.6  # of the time; the rest is for the legs under their loads
_AMPLE_BATTERY = {"battery.capacity_wh": 1e7, "battery.reserve_wh": 0}
_SAME_COST = 1 + 1e-9
_MANY_TILES = 1_000_000  # below this, reusing freed memory is worth more than giving it back


def check(world: World, given: GivenRoute, token: StopToken) -> Plan:
    itinerary, lines = itinerary_of(world, given)
    warm_up(token, world.terrain)
    route = EvaluatedRoute.along(itinerary, lines, token)
    found = with_route(route, "The route meets every limit", token, given.faults)
    order = [stop.number for stop in itinerary.request.stops if stop.number]
    if world.settings.mission.order == "given" and order != sorted(order):
        found = found.noting(_OTHER_ORDER)
    return with_procedure(found, token)


def plan(
    world: World,
    request: PlanRequest,
    token: StopToken,
    *,
    with_alternatives: bool = False,
) -> Plan:
    work = partial(_plan, world, request, with_alternatives=with_alternatives)
    if (found := unless_cancelled(work, token)) is not None:
        return found
    # It was cancelled in the middle of a long step, so this does no work of its own.
    altitude_m = world.settings.mission.altitude_m[0]
    return Plan(world, request, altitude_m, CANCELLED, notices=world.notices, search=Search())


def _plan(world: World, request: PlanRequest, token: StopToken, *, with_alternatives: bool) -> Plan:
    altitudes_m = world.settings.mission.altitude_m
    worlds = [world]
    if many_speeds := len(world.speeds_mps) > 1:
        worlds = [world.changed({"vehicle.speed_mps": speed}) for speed in world.speeds_mps]
    itineraries = [Itinerary(one, request, at_m) for at_m in altitudes_m for one in worlds]
    # Bad input is refused before any long work.
    grids = [itineraries[0].grid(leg) for leg in itineraries[0].legs]
    for itinerary in itineraries:
        itinerary.airspace.check_altitude(itinerary.altitude_m)
    call = _Call(request, token, TimeBudget(world.settings.search.time_limit_s), Tuning())
    try:
        warm_up(token, world.terrain)
        answers = call.at_each(itineraries)
        best = min(range(len(answers)), key=lambda index: _rank(answers[index].plan))
        if with_alternatives:
            answers[best] = call.with_alternatives(answers[best])
        token.check()
        found = call.finished(answers[best])
        if len(answers) > 1:
            options = (_summary(answer.plan, many_speeds=many_speeds) for answer in answers)
            found = replace(found, altitudes=tuple(options))
        if many_speeds:
            found = _at_its_speed(found)
    except Stopped:  # only a cancel reaches this far
        found = without_route(itineraries[0], CANCELLED, token)
    if sum(grid.tiles for grid in grids) >= _MANY_TILES:
        release_freed()
    return replace(found, search=replace(found.search or Search(), seconds=call.budget.spent_s))


def _at_its_speed(found: Plan) -> Plan:
    """For a plan that has chosen from a list of speeds."""
    speed_mps = found.world.settings.vehicle.speed_mps
    cause = f"{found.verdict.cause} That is at {speed_mps:g} m/s, the best of the speeds."
    return replace(
        found,
        verdict=replace(found.verdict, cause=cause),
        route_settings={"vehicle.speed_mps": speed_mps},
        own_inputs={"speed_mps": speed_mps},
    )


@dataclass(frozen=True, eq=False)
class _Answer:
    itinerary: Itinerary  # with the stops in the order that was chosen
    plan: Plan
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
            i for i, one in enumerate(answers) if one.plan.verdict.status is Status.TIMEOUT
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
            doubts = [UNPROVEN_ORDER] if UNPROVEN_ORDER in answer.plan.notices else []
            if (rival := self._found(best, hurried=False)).plan.ok:
                answer = replace(rival, plan=rival.plan.noting(*doubts))
        elif best is not None and any(best.route.dominates(other.route) for other in front):
            front = pareto_front([*front, best])
        names = ["cheapest", *["between"] * (len(front) - 2), "best connected"]
        options = [option(name, one.route) for name, one in zip(names, front, strict=False)]
        if best and itinerary.confidence and not any(best.route.same_as(o.route) for o in front):
            options.append(option("to the confidence", best.route))
        listed = replace(answer.plan, alternatives=tuple(options))
        return replace(answer, plan=listed if found.complete else listed.noting(FEWER_ALTERNATIVES))

    def finished(self, answer: _Answer) -> Plan:
        """Add what only the final answer needs: its procedure on a lost link, or tried advice."""
        found = answer.plan
        if found.route is None:
            verdict = refusals.with_tried_altitude(found.verdict, answer.itinerary, self.token)
            return replace(found, verdict=verdict)
        if found.assessment.contingency is not None:
            return found
        return with_procedure(found, self.token, answer.coverage)

    def _at(self, itinerary: Itinerary, share: float) -> _Answer:
        if not self.request.reorder or refusals.no_take_off(itinerary) is not None:
            return self._in_order(itinerary, share)
        # The first map is free.
        LegProblem.of(itinerary, itinerary.legs[0], self.token, self.tuning)
        ordered = best_order(
            itinerary, self.request, self.token, self.budget, share * _ORDERING_SHARE, self.tuning
        )
        answer = self._in_order(
            Itinerary(itinerary.world, ordered.request, itinerary.altitude_m), share
        )
        return (
            answer if ordered.proven else replace(answer, plan=answer.plan.noting(UNPROVEN_ORDER))
        )

    def _in_order(self, itinerary: Itinerary, share: float) -> _Answer:
        if (verdict := refusals.no_take_off(itinerary)) is None:
            with self._problems(itinerary, share) as problems:
                outcomes = plan_legs(problems)
                solution = Solution(itinerary, legs) if (legs := solutions(outcomes)) else None
                if solution is not None and (itinerary.simulated or itinerary.confidence):
                    solution = (confident := with_confidence(problems, solution)).solution
                    if solution is None or solution.route.breach() is not None:
                        verdict = refusals.not_confident(itinerary.settings, confident)
                hurried = problems[0].token.expired
            self.token.check()
            if solution is not None and verdict is not None:
                return _Answer(
                    itinerary, without_route(itinerary, verdict, self.token, solution.route)
                )
            if solution is not None:
                return self._found(
                    solution.judged(self.token), problems[0].coverage, hurried=hurried
                )
            verdict = verdict or refusals.refusal(problems, outcomes)
            if itinerary.simulated and verdict.status is Status.BATTERY_LIMIT:
                verdict = self._short_of_battery(itinerary, share) or verdict
        return _Answer(itinerary, without_route(itinerary, verdict, self.token))

    def _short_of_battery(self, itinerary: Itinerary, share: float) -> Verdict | None:
        """Plan with no limit on energy, to learn what a route that holds the link would need."""
        world = itinerary.world.changed(_AMPLE_BATTERY)
        ample = Itinerary(world, itinerary.request, itinerary.altitude_m)
        with self._problems(ample, share) as problems:
            thrifty = [problem.min_energy() for problem in problems]
            if not (legs := solutions(plan_legs(thrifty))):
                return None
            return refusals.short_of_battery(
                itinerary, with_confidence(thrifty, Solution(ample, legs))
            )

    def _found(
        self, solution: Solution, coverage: CoverageMap | None = None, *, hurried: bool
    ) -> _Answer:
        found, search = with_route(solution.route, "Route found", self.token), _search(solution)
        assert found.ok, found.verdict  # the stages hand over only what the same judge accepts
        found = replace(found, search=search)
        found = found.noting(*about_search(solution, search.gap, hurried=hurried))
        if found.world.settings.contingency.action == "return":  # it decides between answers
            found = with_procedure(found, self.token, coverage)
        if found.ok:
            return _Answer(solution.itinerary, found, solution, coverage)
        kept = found.assessment
        kept = Assessment(
            contingency=kept.contingency, range_m=kept.range_m, straight=kept.straight
        )
        return _Answer(solution.itinerary, replace(found, route=None, assessment=kept, search=None))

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
    if len(searches) < len(solved) or solution.itinerary.simulated:
        return Search(step_m=step_m)  # no grid search bounds the cost that is reported
    cost = sum(search.cost for search in searches)
    cost = route.cost if route.cost > cost * _SAME_COST else cost
    lower_bound = sum(search.lower_bound for search in searches)
    if cost <= lower_bound * _SAME_COST:
        return Search(cost, lower_bound, 0.0, step_m=step_m)
    return Search(cost, lower_bound, cost / lower_bound - 1 if lower_bound else None, step_m=step_m)


def _total_cost(found: Plan) -> float | None:
    """Between altitudes and speeds, the climb, hover and descent count too."""
    if (route := found.route) is None:
        return None
    terminal_kj = route.energy_kj - route.energy_budget_kj["cruise"]
    return route.cost + found.world.settings.weights.energy * terminal_kj


def _rank(found: Plan) -> tuple[int, list[float]]:
    """With no route, the nearest miss wins."""
    status, nearest = found.verdict.status, found.verdict.nearest
    if (total_cost := _total_cost(found)) is not None:
        return 0, [total_cost]
    if status is Status.TIMEOUT:  # a route may exist, so "no route" would be untrue
        return 1, []
    if status is Status.RETURN_LIMIT:
        return 2, []
    if "limits.confidence" in nearest:
        return 3, [-nearest["limits.confidence"]]
    keys = ("limits.outage_s", "limits.outage_ratio", "battery.capacity_wh")
    return 4, [nearest.get(key, 0.0) for key in keys] if nearest else [math.inf]


def _summary(found: Plan, *, many_speeds: bool) -> Option:
    speed_mps = found.world.settings.vehicle.speed_mps if many_speeds else None
    figures, risk = found.assessment.figures, found.assessment.risk  # a refusal may have a risk
    return Option(
        name=f"{found.altitude_m:g} m" + (f", {speed_mps:g} m/s" if many_speeds else ""),
        speed_mps=speed_mps,
        total_cost=_total_cost(found),
        status=found.verdict.status,
        altitude_m=found.altitude_m,
        waypoints=[] if found.route is None else found.route.waypoints,
        **asdict(replace(figures, chance=risk.chance if risk else None)),
    )
