"""The diagnosis stage: with no route on the grid, which limit is in the way, and by how much."""

import math
from collections.abc import Callable

from ..evaluation.path import EvaluatedPath
from ..runtime.stop import StopToken
from ..search import nearest
from ..search.problem import Route
from .lazy_graph import LazyGraph
from .problem import Infeasible, LegProblem
from .smooth import smoothed


def diagnose(problem: LegProblem) -> Infeasible:
    """The nearest miss does not depend on the limit that it misses, so easing that one finds it."""
    lazy = LazyGraph(problem)
    route = nearest.min_energy(lazy.graph, problem.token)
    shortest = lazy.path(route) if route else problem.evaluator.straight()
    if not problem.flyable(shortest):
        unlimited = problem.min_energy().limited(outage_ratio=1.0, outage_s=math.inf)
        if (eased := smoothed(unlimited, shortest)) is None:
            return Infeasible("blocked", None)
        if not problem.flyable(eased):
            return Infeasible("battery", eased)
        shortest = eased
    paths = list(filter(problem.keeps_clock, _best_connected(lazy) or [shortest]))
    if not paths:
        briefest = _briefest_outage(LazyGraph(problem))
        paths = [min([*briefest, shortest], key=lambda path: path.longest_outage_s)]
        if not problem.keeps_clock(paths[0]):
            return Infeasible("longest_outage", paths[0])
    best = min(paths, key=lambda path: (path.outage_ratio, problem.cost(path)))
    return Infeasible("outage_ratio", best)


def is_near(problem: LegProblem, miss: Infeasible, size: float) -> bool:
    """Whether a miss of a link limit is within `size` quarters of it, plus twice as many tiles."""
    path, limits = miss.nearest, problem.limits
    if path is None or miss.cause not in ("longest_outage", "outage_ratio"):
        return False
    share, slack_m = 1 + size / 4, 2 * size * problem.settings.area.step_m
    if miss.cause == "longest_outage":
        slack_s = slack_m / problem.cost_model.speed_mps
        return path.longest_outage_s <= limits.outage_s * share + slack_s
    return path.outage_m <= limits.outage_ratio * path.length_m * share + slack_m


def remoteness(miss: Infeasible) -> tuple[int, float]:
    """Orders misses: by the ratio alone, then by the longest outage, then with no path at all."""
    if miss.nearest is None:
        return 2, 0.0
    if miss.cause == "longest_outage":
        return 1, miss.nearest.longest_outage_s
    return 0, miss.outage_ratio


def _best_connected(lazy: LazyGraph) -> list[EvaluatedPath]:
    problem = lazy.problem
    prices, limits = problem.prices, problem.search_limits
    # A proof is worth its time only where the tiles are the truth.
    exact = problem.settings.search.max_gap == 0 and problem.itinerary.source.tiles_are_exact
    return _while_correcting(
        lazy,
        lambda token: nearest.best_connected(lazy.graph, prices, limits, token, exact=exact),
    )


def _briefest_outage(lazy: LazyGraph) -> list[EvaluatedPath]:
    prices, limits = lazy.problem.prices, lazy.problem.search_limits
    return _while_correcting(
        lazy, lambda token: nearest.briefest_outage(lazy.graph, prices, limits, token)
    )


def _while_correcting(
    lazy: LazyGraph, search: Callable[[StopToken], Route | None]
) -> list[EvaluatedPath]:
    """The flyable paths that a search gives as the graph is evaluated along each in turn."""
    paths, rounds = [], lazy.problem.tuning.diagnosis_rounds
    for effort in range(1, rounds + 1):
        if (route := search(lazy.problem.token)) is None:
            break
        paths.append(lazy.path(route))
        if effort == rounds or not lazy.evaluate_along([route], effort):
            break
    return list(filter(lazy.problem.flyable, paths))
