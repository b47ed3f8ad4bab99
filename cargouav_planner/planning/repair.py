"""The grid's answer: search, evaluate the answer, correct the graph, search again.

An evaluated strip always looks worse than the hopeful tiles beside it, so a search of the whole
map would only move next door. The second search is therefore held to the evaluated strips, where
it cannot be wrong. The whole map is searched again only if they hold no good route.
"""

from dataclasses import replace
from math import inf

from ..evaluation.constraints import Violation
from ..evaluation.path import EvaluatedPath
from ..runtime.stop import Stopped
from ..search.graph import Graph
from ..search.solver import Outcome, Stop, solve
from .lazy_graph import LazyGraph
from .problem import LegProblem
from .tuning import PROPOSAL_LABELS, REPAIR_ABOVE, ROUNDS, SEARCH_SHARE


def solve_and_repair(problem: LegProblem) -> tuple[EvaluatedPath | None, Outcome]:
    """A path that the problem accepts, and the last search of the whole map."""
    problem = problem.until(problem.token.with_share(SEARCH_SHARE))
    lazy, max_gap = LazyGraph(problem), problem.settings.search.max_gap
    repairs, again = REPAIR_ABOVE
    best: tuple[EvaluatedPath, Outcome] | None = None
    for effort in range(1, ROUNDS + 2):
        # The gap is proven once, on the tiles that were asked for. Further searches only propose.
        search = _solve(problem, lazy.graph, max_gap, proves=effort == 1 and not problem.refined)
        if search.route is None or search.stop == "cancelled":
            break
        paths = list(filter(problem.accepts, [lazy.path(search.route), *(best or ())[:1]]))
        enough = repairs * search.cost
        if min(map(problem.cost, paths), default=inf) > enough and search.stop != "timeout":
            repaired, stop = _repaired(lazy, search, effort)
            paths += [repaired] if repaired else []
            search = search if stop == "finished" else replace(search, stop=stop)
        if paths:
            best = min(paths, key=problem.cost), search
        settled = best and (effort > 1 or problem.cost(best[0]) <= again * search.cost)
        if settled or search.stop in ("timeout", "cancelled"):
            break
    return (None, search) if best is None or search.stop == "cancelled" else best


def _solve(problem: LegProblem, graph: Graph, max_gap: float, *, proves: bool) -> Outcome:
    labels = inf if proves or problem.settings.search.max_gap == 0 else PROPOSAL_LABELS
    return solve(graph, problem.prices, problem.search_limits, max_gap, problem.token, labels)


def _repaired(lazy: LazyGraph, whole: Outcome, effort: int) -> tuple[EvaluatedPath | None, Stop]:
    """The best path in strips along an answer, and along the cheapest with clearly less outage.

    A whole path is sampled at other places than its steps, so it can still miss by a metre.
    """
    assert whole.route is not None
    safer = [route for route in whole.seen if route.outage_m < 0.8 * whole.route.outage_m]
    try:
        lazy.evaluate_along([whole.route, *sorted(safer, key=lambda one: one.cost)[:1]], effort)
    except Stopped as stopped:
        return None, stopped.reason
    problem, strips, model = lazy.problem, lazy.evaluated_only(), lazy.problem.cost_model
    max_gap = max(problem.settings.search.max_gap, 0.003)  # strips prove nothing
    aim, spares = problem, []
    for _ in range(ROUNDS + 1):
        if (route := (search := _solve(aim, strips, max_gap, proves=False)).route) is None:
            break
        if problem.accepts(path := lazy.path(route)):
            return path, search.stop
        spares += [other for other in search.seen if aim.seems_feasible(other.steps)]
        if problem.breaks(path, Violation.OUTAGE_RATIO):
            missed = path.outage_ratio - problem.limits.outage_ratio
            aim = aim.limited(outage_ratio=max(route.ratio - missed, 0.0))
        else:
            clock_m = max(route.clock_m - model.source.resolution_m, 0.0)
            aim = aim.limited(outage_s=clock_m / model.speed_mps)
    paths = map(lazy.path, sorted(spares, key=lambda route: route.cost))
    return next(filter(problem.accepts, paths), None), search.stop
