"""With no route on the grid, the path that comes nearest to the limits."""

import math
from collections.abc import Callable
from functools import partial

from ..evaluation.path import EvaluatedPath
from ..search import nearest
from ..search.problem import Route
from .lazy_graph import LazyGraph
from .problem import LegProblem
from .smooth import smoothed
from .tuning import NEAR_MISS, ROUNDS


def nearest_miss(problem: LegProblem) -> EvaluatedPath | None:
    """None where every way is closed. It does not depend on the limit that it misses."""
    lazy = LazyGraph(problem)
    route = nearest.min_energy(lazy.graph, problem.token)
    shortest = lazy.path(route) if route else problem.evaluator.straight()
    if not problem.flyable(shortest):
        free = problem.thrifty().limited(outage_ratio=1.0, outage_s=math.inf, energy_kj=math.inf)
        if (eased := smoothed(free, shortest)) is None or not problem.flyable(eased):
            return eased
        shortest = eased
    # A proof is worth its time only where the tiles are the truth.
    exact = problem.settings.search.max_gap == 0 and problem.view.source.tiles_are_exact
    paths = _while_correcting(lazy, partial(nearest.best_connected, exact=exact)) or [shortest]
    if held := list(filter(problem.keeps_clock, paths)):
        return min(held, key=lambda path: (path.outage_ratio, problem.cost(path)))
    briefest = _while_correcting(LazyGraph(problem), nearest.briefest_outage)
    return min([*briefest, shortest], key=lambda path: path.longest_outage_s)


def is_near(problem: LegProblem, path: EvaluatedPath, times: float) -> bool:
    """Whether it misses a link limit by no more than so many near misses, each with two tiles."""
    limits, share = problem.limits, 1 + times * NEAR_MISS
    slack_m = 2 * times * problem.settings.area.step_m
    if not problem.flyable(path):
        return False
    if problem.keeps_clock(path):
        return path.outage_m <= limits.outage_ratio * path.length_m * share + slack_m
    return path.longest_outage_s <= limits.outage_s * share + slack_m / problem.cost_model.speed_mps


def _while_correcting(lazy: LazyGraph, search: Callable[..., Route | None]) -> list[EvaluatedPath]:
    """The flyable paths that a search gives as the graph is evaluated along each in turn."""
    paths, problem = [], lazy.problem
    for effort in range(1, ROUNDS):
        if (
            route := search(lazy.graph, problem.prices, problem.search_limits, problem.token)
        ) is None:
            break
        paths.append(lazy.path(route))
        if effort == ROUNDS - 1 or not lazy.evaluate_along([route], effort):
            break
    return list(filter(problem.flyable, paths))
