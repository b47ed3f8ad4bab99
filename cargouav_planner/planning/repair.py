"""The solve and repair stages: search, evaluate the answer, correct the graph, search again.

An evaluated strip always looks worse than the hopeful tiles beside it, so a search of the whole
map would only move next door. The second search is therefore held to the evaluated strips, where
it cannot be wrong. The whole map is searched again only if they hold no good route.
"""

from dataclasses import dataclass, replace
from math import inf

from ..evaluation.constraints import Violation
from ..evaluation.path import EvaluatedPath
from ..runtime.stop import Stopped
from ..search.graph import Graph
from ..search.problem import Route
from ..search.solver import Outcome, Stop, solve
from .lazy_graph import LazyGraph
from .problem import LegProblem


@dataclass(frozen=True, eq=False)
class GridAnswer:
    path: EvaluatedPath | None  # one that the problem accepts
    search: Outcome  # the last of the whole map


def solve_and_repair(problem: LegProblem) -> GridAnswer:
    problem = problem.until(problem.token.with_share(problem.tuning.search_share))
    tuning, lazy = problem.tuning, LazyGraph(problem)
    answer: GridAnswer | None = None
    accepted: list[EvaluatedPath] = []

    def found_within(threshold: float) -> bool:
        return any(problem.cost(path) <= search.cost * threshold for path in accepted)

    for effort in range(1, tuning.repair_rounds + 1):
        search = _whole_map(lazy, again=effort > 1)
        if search.route is None or search.stop == "cancelled":
            break
        if problem.accepts(path := lazy.path(search.route)):
            accepted.append(path)
        if not found_within(tuning.repair_threshold) and search.stop != "timeout":
            repaired, stop = _repaired(lazy, [search.route, *_runner_up(problem, search)], effort)
            if repaired is not None:
                accepted.append(repaired)
            if stop != "finished":
                search = replace(search, stop=stop)
        if accepted:
            answer = GridAnswer(min(accepted, key=problem.cost), search)
        settled = accepted and (effort > 1 or found_within(tuning.search_again_threshold))
        if settled or search.stop in ("timeout", "cancelled"):
            break
    return GridAnswer(None, search) if answer is None or search.stop == "cancelled" else answer


def _whole_map(lazy: LazyGraph, *, again: bool) -> Outcome:
    """The gap is proven once, on the tiles that were asked for. Further searches only propose."""
    problem, max_gap = lazy.problem, lazy.problem.settings.search.max_gap
    proposes = max_gap > 0 and (again or problem.refined)
    return _solve(problem, lazy.graph, max_gap, problem.tuning.proposal_labels if proposes else inf)


def _solve(problem: LegProblem, graph: Graph, max_gap: float, labels: float = inf) -> Outcome:
    return solve(graph, problem.prices, problem.search_limits, max_gap, problem.token, labels)


def _runner_up(problem: LegProblem, search: Outcome) -> list[Route]:
    """The cheapest route seen with clearly less outage, in case the answer's strip cannot hold."""
    assert search.route is not None
    most_m = problem.tuning.runner_up_share * search.route.outage_m
    safer = [route for route in search.seen if route.outage_m < most_m]
    return sorted(safer, key=lambda route: route.cost)[:1]


def _repaired(
    lazy: LazyGraph, routes: list[Route], effort: int
) -> tuple[EvaluatedPath | None, Stop]:
    """The best path in the strips along some routes.

    A whole path is sampled at other places than its steps, so it can still miss by a metre.
    """
    try:
        lazy.evaluate_along(routes, effort)
    except Stopped as stopped:
        return None, stopped.reason
    problem, strips = lazy.problem, lazy.evaluated_only()
    max_gap = max(problem.settings.search.max_gap, problem.tuning.strip_gap)
    aim, spares, proposes = problem, [], problem.settings.search.max_gap > 0
    for _ in range(problem.tuning.strip_aims):
        search = _solve(aim, strips, max_gap, problem.tuning.proposal_labels if proposes else inf)
        if search.route is None:
            break
        if problem.accepts(path := lazy.path(search.route)):
            return path, search.stop
        spares += [route for route in search.seen if aim.seems_feasible(route.steps)]
        aim = aim.limited(**_tighter(problem, search.route, path))
    paths = map(lazy.path, sorted(spares, key=lambda route: route.cost))
    return next(filter(problem.accepts, paths), None), search.stop


def _tighter(problem: LegProblem, route: Route, path: EvaluatedPath) -> dict[str, float]:
    """The limit that shuts out a route whose evaluated path has missed."""
    if problem.breaks(path, Violation.OUTAGE_RATIO):
        missed = path.outage_ratio - problem.limits.outage_ratio
        return {"outage_ratio": max(route.ratio - missed, 0.0)}
    model = problem.cost_model
    return {"outage_s": max(route.clock_m - model.source.resolution_m, 0.0) / model.speed_mps}
