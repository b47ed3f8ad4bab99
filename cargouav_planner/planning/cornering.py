"""The cornering stage: a path that was planned as if corners were free, made to pay for them."""

import math
from contextlib import suppress

from ..evaluation.constraints import RouteLimits
from ..evaluation.path import EvaluatedPath
from ..runtime.stop import Stopped
from .problem import Infeasible, LegProblem
from .smooth import smoothed
from .smoother import Smoother
from .unpad import unpadded


def cornered(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath:
    """The best path near `path` as it is flown: an accepted one, or else the nearest miss."""
    flown = problem.evaluator.level(path.points_m[:, :2])
    if not problem.smooth or len(flown.points_m) == 2:
        return flown
    smoother = Smoother(problem, flown)
    with suppress(Stopped):  # a cancel is seen again by the caller
        track_m = flown.points_m[:, :2]
        for distance_m, direction in problem.tuning.slides:
            track_m = smoother.shift(track_m, distance_m, direction)
        track_m = smoother.cut_short(track_m)
        if smoother.best is None:
            smoother.nudge(track_m)
    return smoother.best or min(smoother.evaluated, key=lambda one: excess(one, problem.limits))


def cornered_miss(problem: LegProblem, miss: Infeasible, path: EvaluatedPath) -> EvaluatedPath:
    """The nearest miss as it is flown. It does not depend on the limit that it misses."""
    outage_s = path.longest_outage_s if miss.cause == "longest_outage" else problem.limits.outage_s
    ratio = max(miss.outage_ratio, problem.limits.outage_ratio)
    eased = problem.limited(outage_s=outage_s, outage_ratio=ratio)
    path = smoothed(eased.cornerless(), path) or path
    return cornered(eased, unpadded(eased.cornerless(), path) or path)


def excess(path: EvaluatedPath, limits: RouteLimits) -> float:
    """How far a path is from its limits, as the sum of the shares by which it passes them."""
    if path.zones or path.obstacles:
        return math.inf
    return sum(
        max(figure - limit, 0.0) / max(limit, least)
        for figure, limit, least in (
            (path.longest_outage_s, limits.outage_s, 1.0),
            (path.outage_ratio, limits.outage_ratio, 0.01),
            (path.energy_kj, limits.energy_kj, 1.0),
        )
    )


def tighter(
    aim: LegProblem, planned: EvaluatedPath, flown: EvaluatedPath, limits: RouteLimits
) -> LegProblem:
    """The relaxed problem whose answers leave room for what this one lost when it was flown."""
    if (over_s := flown.longest_outage_s - limits.outage_s) > 0:
        less_s = max(over_s, aim.tuning.corner_margin_s)
        aim = aim.limited(outage_s=max(planned.longest_outage_s - less_s, 0.0))
    if (over_kj := flown.energy_kj - limits.energy_kj) > 0:
        aim = aim.limited(energy_kj=planned.energy_kj - over_kj)
    if (over := flown.outage_ratio - limits.outage_ratio) > 0:
        aim = aim.limited(outage_ratio=max(planned.outage_ratio - over, 0.0))
    return aim
