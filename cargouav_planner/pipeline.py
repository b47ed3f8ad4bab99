"""One call of the planner, from a request to a plan: every altitude, leg and alternative."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial

from .evaluation.route import EvaluatedRoute
from .mission.given_route import GivenRoute, itinerary_of
from .mission.itinerary import Itinerary
from .mission.request import PlanRequest
from .mission.world import World
from .notice import Code, Notice
from .plan import verdicts
from .plan.assessment import figures, option, with_route, without_route
from .plan.plan import Assessment, Plan
from .plan.procedure import with_procedure
from .plan.verdicts import CANCELLED, Verdict
from .planning import refusals
from .planning.alternatives import alternatives, around_people
from .planning.loop import Loop
from .planning.ordering import best_order
from .planning.pool import Pool
from .planning.problem import LegProblem
from .planning.search_notices import FEWER_ALTERNATIVES, UNPROVEN_ORDER, about_search, search_of
from .planning.tuning import ROUNDS
from .result import Figures, Option, Search, Status
from .runtime.aside import unless_cancelled
from .runtime.memory import release_freed
from .runtime.stop import Stopped, StopToken, TimeBudget
from .settings.tree import plain_settings
from .warmup import warm_up

_OTHER_ORDER = Code.ROUTE.warning(
    "The route serves the stops in another order than mission.stops, and is judged so."
)
_ORDERING_SHARE = 0.6  # of the time; the rest is for the legs under their loads
# For the thriftiest route that holds the link, whatever it needs.
_AMPLE = {
    "battery": {"capacity_wh": 1e7, "reserve_wh": 0, "charge": None},
    "weights": {"handoff": 0, "reconnect": 0, "people": 0},
}
_FOUND = Verdict(Status.OK, "Route found")
_UNSAFE_RETURN = Verdict(Status.RETURN_LIMIT, "A return on a lost link is unsafe.")
_Shortcut = Callable[[Loop, StopToken], EvaluatedRoute | None]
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
    with_advice: bool = True,
) -> Plan:
    """Advice takes further plans, which an aircraft on a broken route cannot wait for."""
    work = partial(
        _plan, world, request, with_alternatives=with_alternatives, with_advice=with_advice
    )
    if (found := unless_cancelled(work, token)) is not None:
        return found
    # It was cancelled in the middle of a long step, so this does no work of its own.
    altitude_m = world.settings.mission.altitude_m[0]
    return Plan(world, request, altitude_m, CANCELLED, notices=world.notices, search=Search())


def settle(itinerary: Itinerary, token: StopToken) -> "Answer":
    """Whether a plan has a route, without the work that only betters it or explains it."""
    call = _Call(token, TimeBudget(itinerary.settings.search.time_limit_s))
    return call.in_order(itinerary, 1.0, Loop.holding_line)


def _plan(
    world: World,
    request: PlanRequest,
    token: StopToken,
    *,
    with_alternatives: bool,
    with_advice: bool,
) -> Plan:
    itineraries = _itineraries(world, request)
    # Bad input is refused before any long work.
    grids = [itineraries[0].grid(leg) for leg in itineraries[0].legs]
    for itinerary in itineraries:
        itinerary.airspace.check_altitude(itinerary.altitude_m)
    call = _Call(token, TimeBudget(world.settings.search.time_limit_s))
    many_speeds = len(world.speeds_mps) > 1
    try:
        warm_up(token, world.terrain)
        answers = call.at_each(itineraries)
        best = min(range(len(answers)), key=lambda index: _rank(answers[index]))
        if with_alternatives:
            answers[best] = call.with_alternatives(answers[best])
        untried = replace(answers[best], verdict=replace(answers[best].verdict, nearest={}))
        found = call.finished(
            call.advised(answers[best], world, request) if with_advice else untried
        )
        if len(answers) > 1:
            options = (_summary(answer, many_speeds=many_speeds) for answer in answers)
            found = replace(found, altitudes=tuple(options))
        if many_speeds:
            found = _at_its_speed(found, world)
    except Stopped:  # only a cancel reaches this far
        found = without_route(itineraries[0], CANCELLED, token)
    if sum(grid.tiles for grid in grids) >= _MANY_TILES:
        release_freed()
    return replace(found, search=replace(found.search or Search(), seconds=call.budget.spent_s))


def _itineraries(world: World, request: PlanRequest) -> list[Itinerary]:
    worlds = [world]
    if len(world.speeds_mps) > 1:
        worlds = [world.changed({"vehicle.speed_mps": speed}) for speed in world.speeds_mps]
    altitudes_m = world.settings.mission.altitude_m
    return [Itinerary(one, request, at_m) for at_m in altitudes_m for one in worlds]


def _at_its_speed(found: Plan, stated: World) -> Plan:
    """For a plan that has chosen from a list of speeds."""
    speed_mps = found.world.settings.vehicle.speed_mps
    cause = f"{found.verdict.cause} That is at {speed_mps:g} m/s, the best of the speeds."
    return replace(
        found,
        verdict=replace(found.verdict, cause=cause),
        route_settings={"vehicle.speed_mps": speed_mps},
        own_inputs={"speed_mps": speed_mps, "settings": plain_settings(stated.stated)},
    )


@dataclass(frozen=True, eq=False)
class Answer:
    """Of one altitude and speed."""

    itinerary: Itinerary  # with the stops in the order that was chosen
    verdict: Verdict
    loop: Loop | None = None
    route: EvaluatedRoute | None = None
    notices: tuple[Notice, ...] = ()
    alternatives: tuple[Option, ...] = ()


@dataclass(frozen=True, eq=False)
class _Call:
    """All of its work shares one pool and one time limit, apart from the first map of each leg."""

    token: StopToken
    budget: TimeBudget
    pool: Pool = field(default_factory=Pool)

    def at_each(self, itineraries: Sequence[Itinerary]) -> list[Answer]:
        """Each choice has an equal share of the time. What is left goes to the undecided."""
        count, answers = len(itineraries), []
        for done, itinerary in enumerate(itineraries):
            self._report(done, count)
            answers.append(self._at(itinerary, 1 / (count - done)))
        undecided = [i for i, one in enumerate(answers) if one.verdict.status is Status.TIMEOUT]
        for done, index in enumerate(undecided):
            share = 1 / (len(undecided) - done)
            if share * self.budget.left_s > self.budget.limit_s / count:
                answers[index] = self._at(itineraries[index], share)
        self._report(count, count)
        return answers

    def in_order(self, itinerary: Itinerary, share: float, *shortcuts: _Shortcut) -> Answer:
        if (verdict := refusals.no_take_off(itinerary)) is not None:
            return Answer(itinerary, verdict)
        loop = Loop(itinerary, self.pool, self.token)
        with self.budget.spending(self.token, share) as timed:
            # A plan falls back on these, so each shows that it will find a route.
            routes = (shortcut(loop, timed) for shortcut in (*shortcuts, Loop.run))
            route = next(filter(None, routes), None)
        self.token.check()
        if route is not None:
            return Answer(itinerary, _FOUND, loop, route)
        return Answer(
            itinerary, _UNSAFE_RETURN if loop.unreturnable else refusals.refusal(loop), loop
        )

    def with_alternatives(self, answer: Answer) -> Answer:
        """They widen the pool, which may then hold a better answer."""
        if (loop := answer.loop) is None:
            return answer
        stop, loop.stop = loop.stop, "finished"
        with self.budget.spending(self.token) as timed:
            others = around_people(loop, timed.with_share(0.4))
            front = alternatives(loop, timed)
            notices = answer.notices + ((FEWER_ALTERNATIVES,) if loop.stop != "finished" else ())
            route = loop.run(timed) or answer.route
        loop.stop = stop
        names = ["cheapest", *["between"] * (len(front) - 2), "best connected"]
        options = [option(name, one) for name, one in zip(names, front, strict=False)]
        if route and answer.itinerary.confidence and not any(map(route.same_as, front)):
            others = {"to the confidence": route} | others
        for name, other in others.items():
            options += [] if any(map(other.same_as, front)) else [option(name, other)]
            front.append(other)
        verdict = answer.verdict if route is None else _FOUND
        return Answer(answer.itinerary, verdict, loop, route, notices, tuple(options))

    def advised(self, answer: Answer, world: World, request: PlanRequest) -> Answer:
        """A refusal names looser limits only once a plan under them has found a route."""
        verdict, itinerary = answer.verdict, answer.itinerary
        if itinerary.simulated and verdict.status is Status.BATTERY_LIMIT:
            verdict = self._short_of_battery(itinerary) or verdict
        nearest = verdict.nearest
        for left in reversed(range(ROUNDS if nearest else 0)):
            self.pool.tracks_m.clear()  # the user's own plan would begin without them
            trials: list[Answer] = []
            for one in _itineraries(world.changed(nearest), request):
                if not trials or trials[-1].route is None:
                    trials.append(self._at(one, 1.0, Loop.holding_line, _safest_on_rates))
            if (trial := min(trials, key=_rank)).route is not None:
                break
            nearest = nearest | more if (more := trial.verdict.nearest) and left else {}
            if not nearest:
                break
        verdict = replace(verdict, nearest=nearest)
        return replace(
            answer, verdict=refusals.with_tried_altitude(verdict, itinerary, self.pool, self.token)
        )

    def finished(self, answer: Answer) -> Plan:
        """Add what only the final answer needs: its risks, and its procedure on a lost link."""
        loop, token = answer.loop, self.token
        token.check()
        if loop is None:
            found = without_route(answer.itinerary, answer.verdict, token)
        elif (route := answer.route or loop.unreturnable) is None:
            safest = None if answer.verdict.status is Status.TIMEOUT else loop.safest
            found = without_route(answer.itinerary, answer.verdict, token, safest, loop.line(token))
        else:
            problem, search = loop.legs[0].problem, search_of(loop, route)
            found = with_route(route, _FOUND.cause, token, straight=loop.line(token))
            found = replace(found, search=search).noting(*about_search(loop, search))
            found = with_procedure(found, token, None if problem.on_rates else problem.coverage)
        if found.route is not None and not found.ok:
            kept = found.assessment
            kept = Assessment(
                contingency=kept.contingency,
                ground_risk=kept.ground_risk,
                range_m=kept.range_m,
                straight=kept.straight,
            )
            found = replace(found, route=None, assessment=kept, search=None)
        return replace(found, alternatives=answer.alternatives).noting(*answer.notices)

    def _at(self, itinerary: Itinerary, share: float, *shortcuts: _Shortcut) -> Answer:
        proven = True
        if itinerary.request.reorder and refusals.no_take_off(itinerary) is None:
            LegProblem.of(itinerary, itinerary.legs[0], self.token)  # the first map is free
            request, proven = best_order(
                itinerary, self.token, self.budget, share * _ORDERING_SHARE
            )
            itinerary = Itinerary(itinerary.world, request, itinerary.altitude_m)
        answer = self.in_order(itinerary, share, *shortcuts)
        return answer if proven else replace(answer, notices=(UNPROVEN_ORDER,))

    def _short_of_battery(self, itinerary: Itinerary) -> Verdict | None:
        """Where nothing fits the battery, no flight has been simulated: a detour may be needed."""
        world = itinerary.world.changed(_AMPLE)
        ample = self.in_order(Itinerary(world, itinerary.request, itinerary.altitude_m), 1.0)
        if ample.route is not None:
            return refusals.too_far(ample.route, itinerary)
        if ample.verdict.status is not Status.OUTAGE_LIMIT or not (
            ample.loop and ample.loop.safest
        ):
            return None
        link = ample.verdict
        battery = verdicts.flat_battery(itinerary, "That route", ample.loop.safest.energy_kj)
        cause = f"{link.cause} {battery.cause}"
        return replace(battery, cause=cause, nearest=link.nearest | battery.nearest)

    def _report(self, done: int, altitudes: int) -> None:
        if altitudes > 1:
            self.token.report("altitudes", done, altitudes)


def _safest_on_rates(loop: Loop, token: StopToken) -> EvaluatedRoute | None:
    returns = loop.itinerary.settings.contingency.action == "return"
    return loop.the_safest(token) if loop.legs[0].problem.on_rates and not returns else None


def _total_cost(route: EvaluatedRoute) -> float:
    """Between altitudes and speeds, the climb, hover and descent count too."""
    terminal_kj = route.energy_kj - route.energy_budget_kj["cruise"]
    return route.cost + route.itinerary.settings.weights.energy * terminal_kj


def _rank(answer: Answer) -> tuple[int, list[float]]:
    """With no route, the nearest miss wins."""
    status, nearest = answer.verdict.status, answer.verdict.nearest
    if answer.route is not None:
        return 0, [_total_cost(answer.route)]
    if status is Status.TIMEOUT:  # a route may exist, so "no route" would be untrue
        return 1, []
    if status is Status.RETURN_LIMIT:
        return 2, []
    if "limits.confidence" in nearest:
        return 3, [-nearest["limits.confidence"]]
    keys = (
        "limits.ground_risk_class",
        "limits.outage_s",
        "limits.outage_ratio",
        "battery.capacity_wh",
    )
    return 4, [nearest.get(key, 0.0) for key in keys] if nearest else [math.inf]


def _summary(answer: Answer, *, many_speeds: bool) -> Option:
    itinerary, route = answer.itinerary, answer.route
    speed_mps = itinerary.settings.vehicle.speed_mps if many_speeds else None
    chance = answer.loop.safest.chance() if answer.loop and answer.loop.safest else None
    return Option(
        name=f"{itinerary.altitude_m:g} m" + (f", {speed_mps:g} m/s" if many_speeds else ""),
        speed_mps=speed_mps,
        total_cost=None if route is None else _total_cost(route),
        status=answer.verdict.status,
        altitude_m=itinerary.altitude_m,
        waypoints=[] if route is None else route.waypoints,
        **asdict(figures(route) if route else Figures(chance=chance.value if chance else None)),
    )
