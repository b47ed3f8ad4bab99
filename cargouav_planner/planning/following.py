"""The terrain stage: a track that was planned at a steady height above the ground, given slopes."""

from dataclasses import replace

import numpy as np

from ..evaluation.constraints import OF_THE_LINK, RouteLimits, Violation, violations
from ..evaluation.path import EvaluatedPath
from ..mission.height_profile import profiled_m
from ..mission.line import Line
from .cornering import excess
from .problem import LegProblem

_OF_A_MISS = OF_THE_LINK | {Violation.BATTERY}


def at_steady_height(problem: LegProblem) -> LegProblem:
    """The relaxation. Among hills the profile will move its link, so a rough look is enough."""
    assert problem.hills is not None
    if np.ptp(problem.hills.z_m) < problem.tuning.hilly_m:
        return replace(problem, hugs=True)
    tuning = replace(problem.tuning, shifts=problem.tuning.hilly_shifts)
    return replace(problem, hugs=True, itinerary=problem.itinerary.roughly(), tuning=tuning)


def with_profile(problem: LegProblem, planned: EvaluatedPath) -> EvaluatedPath | None:
    """An accepted path, or else the nearest miss. None where no profile is free."""
    misses = []
    for closeness, side in problem.tuning.profiles:
        points_m = profiled_m(problem.itinerary, problem.leg, planned.points_m, closeness, side)
        if points_m is None:
            continue
        if problem.accepts(path := problem.evaluator.evaluate(Line(points_m))):
            return path
        if _OF_A_MISS.issuperset(violations(path, problem.limits)):
            misses.append(path)
    return min(misses, key=lambda path: excess(path, problem.limits), default=None)


def with_room(aim: LegProblem, flown: EvaluatedPath, limits: RouteLimits) -> LegProblem:
    """Each profile moves the link anew, so an aim that would only just do seldom does."""
    if Violation.OUTAGE_RATIO not in violations(flown, limits):
        return aim
    return aim.limited(outage_ratio=aim.limits.outage_ratio * aim.tuning.terrain_room)


def at_its_best(aim: LegProblem, flown: EvaluatedPath, limits: RouteLimits) -> LegProblem:
    """The last aim, whose nearest miss is the best that there is by the limit that was broken."""
    broken = violations(flown, limits)
    if Violation.LONGEST_OUTAGE in broken:
        return aim.limited(outage_s=0.0)
    return aim.limited(outage_ratio=0.0) if Violation.OUTAGE_RATIO in broken else aim
