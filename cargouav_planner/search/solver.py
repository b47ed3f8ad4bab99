"""The cheapest efficient route that meets the ratio.

Sweeps give first routes and a lower bound. Labels, pruned by those sweeps, then close the gap.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.stop import Stopped, StopToken
from .graph import Graph
from .label import Bound, OutOfLabels, Tracked
from .problem import COST, ENERGY, OUTAGE, Limits, Prices, Problem, Route
from .relaxation import Relaxation
from .shortest_paths import ShortestPaths
from .steps import SLACK_M
from .wavefront import Wavefront

Stop = Literal["finished", "timeout", "cancelled", "label_cap"]
_Relaxations = tuple[Relaxation, Relaxation | None]  # of the cost, and of the energy
_FIRST_REACH = 0.004  # labels first look this far above the bound, and then ever further
_GROWTH, _NEARLY = 1.6, 1.15
_NEXT_STAGE = 2.5  # times the labels of the last, as a rule
_MANY = 0.1  # labels for each node, at which a few more sweeps are worth their time
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Outcome:
    """Only a `finished` search of unlimited effort without a route proves that there is none."""

    stop: Stop
    route: Route | None
    cost: float  # in the caller's units, as is the bound
    lower_bound: float
    seen: list[Route]

    @property
    def gap(self) -> float:
        proven = self.cost <= self.lower_bound * _ROUNDING
        return 0.0 if proven else self.cost / self.lower_bound - 1


def solve(
    graph: Graph,
    prices: Prices,
    limits: Limits,
    max_gap: float,
    token: StopToken,
    effort: float = math.inf,
) -> Outcome:
    """With an `effort`, it only proposes: after that many labels it gives what it has."""
    problem = Problem(graph, prices, limits)
    solver = _Solver(ShortestPaths(problem, token), max_gap, effort)
    stop: Stop = "finished"
    try:
        solver.run()
    except Stopped as stopped:
        stop = stopped.reason
    except OutOfLabels:
        stop = "label_cap"
    route = solver.paths.answer()
    cost = route.cost if route else math.inf
    scale = problem.cost_per_m
    return Outcome(stop, route, cost * scale, min(solver.lower, cost) * scale, solver.paths.seen)


class _Solver:
    def __init__(self, paths: ShortestPaths, max_gap: float, effort: float) -> None:
        self.paths, self.problem, self.max_gap = paths, paths.problem, max_gap
        self._effort = effort  # the labels that are left
        self.lower = 0.0  # the answer costs at least this
        self.upper = math.inf  # no efficient route costs more
        self._efficient: list[Route] = []  # as proven
        self._relaxations: _Relaxations

    def run(self) -> None:
        paths, problem = self.paths, self.problem
        self.lower = float(paths.bound(COST).to_go[problem.graph.start])
        if (cheapest := paths.best(COST)) is None:
            return
        self.lower = cheapest.cost
        if self.max_gap > 0 and problem.meets_ratio(cheapest) and cheapest.outage_m > 0:
            paths.best(COST, then=OUTAGE)  # an equal route may have less outage
        by_cost, by_energy = Relaxation(paths, COST, cheapest), None
        while not self._settled() and self._tighten(by_cost):
            self.lower = by_cost.lower
        if self._settled() or (paths.answer() is None and self._too_much_outage()):
            return
        if problem.max_energy < self._incumbent_cost():
            # Where the battery may bind, this finds routes that fit it, or proves that none does.
            by_energy = Relaxation(paths, ENERGY, paths.best(ENERGY) or cheapest)
            while by_energy.lower <= problem.max_energy * _ROUNDING and self._tighten(by_energy):
                pass
            if by_energy.lower > problem.max_energy * _ROUNDING:
                return
        self._close_gap(by_cost, by_energy)

    def _tighten(self, relaxation: Relaxation) -> bool:
        """Where a first try misses the ratio, the route with the least outage shows the way."""
        if relaxation.under is None and relaxation.forms:
            if self._too_much_outage():
                return False
            if self.problem.meets_ratio(self._safest):
                relaxation.under = self._safest
        return relaxation.tighten()

    @cached_property
    def _safest(self) -> Route:
        route = self.paths.best(OUTAGE, then=COST)
        assert route is not None  # the cheapest is one
        if self.problem.meets_others(route):
            self.upper = route.cost
        return route

    def _too_much_outage(self) -> bool:
        return self._safest.outage_m > self._outage_allowed_m(self.upper)

    def _incumbent_cost(self) -> float:
        route = self.paths.answer()
        return route.cost if route else self.upper

    def _settled(self) -> bool:
        """At gap 0, a route with any outage must still be shown to be efficient."""
        route = self.paths.answer()
        if route is None:
            return self.lower > self.upper * _ROUNDING
        if self.max_gap == 0:
            return route.outage_m == 0 and route.cost <= self.lower
        return route.cost <= self.lower * max(1 + self.max_gap, _ROUNDING)

    def _outage_allowed_m(self, cost: float) -> float:
        """A route is no longer than its cost or its energy."""
        ratio = self.problem.limits.ratio
        return (ratio and ratio * min(cost, self.problem.max_energy) * _ROUNDING) + SLACK_M

    def _close_gap(self, by_cost: Relaxation, by_energy: Relaxation | None) -> None:
        """Labels multiply as the ceiling rises above the bound, so it rises in stages."""
        self._relaxations = by_cost, by_energy
        if len(self.paths.seen) > 2:
            self._splice()
        reach, first_lower = _FIRST_REACH, self.lower
        while not self._settled():
            ceiling = min(first_lower * (1 + reach) if reach < 4 else math.inf, self.upper)
            if (route := self.paths.answer()) is not None:
                enough = route.cost / (1 + self.max_gap) * (_ROUNDING if self.max_gap else 1)
                if enough <= first_lower * (1 + reach * _NEARLY):  # no stage between would pay
                    ceiling = min(enough, self.upper)
            expanded = self._search_below(ceiling, self._outage_to_go(), exact=self.max_gap == 0)
            if (route := self.paths.answer()) is not None and route.cost <= ceiling * _ROUNDING:
                self.lower = route.cost
                return
            self.lower = max(self.lower, ceiling)
            self._effort -= expanded
            if ceiling >= self.upper or expanded * _NEXT_STAGE > self._effort:
                return
            if expanded > _MANY * len(self.problem.graph.kinds) and by_cost.widen():
                self._splice()
            reach *= _GROWTH

    def _outage_to_go(self) -> Floats:
        """Under the ceiling of a known route, one more sweep would prune too little to pay."""
        swept = self.paths.answer() is None or self.paths.has_swept(OUTAGE)
        return self.paths.bound(OUTAGE).to_go if swept else self._field(0.0)

    def _splice(self) -> None:
        """The routes seen cross often. Labels held to them find the best mix, and cheaply."""
        on_a_route = self._field(math.inf)
        on_a_route[np.concatenate([route.nodes for route in self.paths.seen])] = 0.0
        self._search_below(self._incumbent_cost(), on_a_route, exact=False)

    def _field(self, value: float) -> Floats:
        return np.full(len(self.problem.graph.kinds), value)

    def _search_below(self, ceiling: float, outage_to_go: Floats, *, exact: bool) -> int:
        """Let `paths` see the answer, if it costs no more than the ceiling. Gives the work done."""
        paths, (by_cost, by_energy) = self.paths, self._relaxations
        bounds = self._ratio_bounds(by_cost, ceiling)
        if by_energy is not None and self.problem.max_energy < ceiling:
            bounds += self._ratio_bounds(by_energy, self.problem.max_energy)
        outage = Bound(OUTAGE, outage_to_go, self._outage_allowed_m(ceiling))
        labels = self._labels([*bounds, outage], ceiling)
        for route in labels:
            answer = paths.answer()
            if answer and answer.cost < route.cost and (not exact or self._is_efficient(answer)):
                break
            paths.seen.append(route)
        while exact and (answer := paths.answer()) is not None and answer.cost <= ceiling:
            if self._is_efficient(answer):
                break
        return labels.expanded

    def _is_efficient(self, route: Route) -> bool:
        """Or else `paths` sees a route that beats it, which is shorter and so misses the ratio."""
        if route.outage_m == 0 or route in self._efficient:
            return True
        by_cost, _ = self._relaxations
        most_m = route.outage_m + SLACK_M
        bounds = [Bound(OUTAGE, self._outage_to_go(), most_m)]
        ratio = self.problem.limits.ratio
        if by_cost.multiplier and (length_weight := 1 - by_cost.multiplier * ratio) > 1e-3:
            price = by_cost.multiplier / length_weight
            limit = (route.cost + price * most_m) * _ROUNDING
            bounds.insert(0, self.paths.bound(COST._replace(outage=price), limit))
        better = next((one for one in self._labels(bounds, route.cost) if one.beats(route)), None)
        (self._efficient if better is None else self.paths.seen).append(better or route)
        return better is None

    def _labels(self, bounds: list[Bound], ceiling: float) -> Wavefront:
        paths, problem = self.paths, self.problem
        bounds = [*bounds, paths.bound(COST, ceiling * _ROUNDING)]
        if battery := problem.max_energy < ceiling:
            bounds.append(paths.bound(ENERGY, problem.max_energy))
        return Wavefront(problem, bounds, Tracked(True, battery, paths.clock_limited), paths.token)

    def _ratio_bounds(self, relaxation: Relaxation, most: float) -> list[Bound]:
        """The sharpest first."""
        if math.isinf(most):
            return []
        forms = sorted(relaxation.forms, key=lambda form: abs(form.outage - relaxation.multiplier))
        tolerance = max((form.outage for form in forms), default=0) * SLACK_M
        return [self.paths.bound(form, most * _ROUNDING + tolerance) for form in forms]
