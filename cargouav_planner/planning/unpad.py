"""The unpadding stage: a staircase that meets the ratio only by its zigzags is no route.

Zigzags under coverage add length and no outage, so smoothing cannot remove them within the limit.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..evaluation.path import EvaluatedPath
from ..runtime.stop import Stopped
from ..world.polyline import simplified_length_m
from .problem import LegProblem
from .smooth import smoothed, taut
from .smoother import scatter_m


def unpadded(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath | None:
    """An accepted path, pulled taut if it is a staircase. None if it needs its zigzags."""
    if not _is_staircase(problem, path):
        return path
    padded = plain_ratio(problem, path) > problem.limits.outage_ratio
    try:
        plain = min(_plainer(problem, path), key=lambda one: len(one.points_m))
    except Stopped:  # with no time left, a staircase is better than no route
        return path
    return None if padded and _is_staircase(problem, plain) else plain


def _plainer(problem: LegProblem, path: EvaluatedPath) -> Iterator[EvaluatedPath]:
    """Accepted paths along a staircase, itself among them."""
    yield path
    grazing = replace(problem, tuning=replace(problem.tuning, edge_scatter=0.0))
    for start in (path, taut(problem, path)):
        plain = smoothed(grazing, start)
        # Where corners cost time, fewer of them are worth more than the cornerless cost shows.
        if plain and (not problem.leg.vehicle.instant or problem.cost(plain) <= problem.cost(path)):
            yield plain


def plain_ratio(problem: LegProblem, path: EvaluatedPath) -> float:
    """The outage as a share of the length without zigzags: a limit that leaves room to smooth."""
    if not _is_staircase(problem, path):
        return path.outage_ratio
    outage_m = path.outage_m and path.outage_m + scatter_m(problem, path)
    return min(outage_m / simplified_length_m(path.points_m, problem.grid.step_m), 1.0)


def _is_staircase(problem: LegProblem, path: EvaluatedPath) -> bool:
    tuning, segments_m = problem.tuning, np.hypot(*np.diff(path.points_m[:, :2], axis=0).T)
    stairs_m = segments_m[segments_m < tuning.stair_tiles * problem.grid.step_m]
    most = tuning.stairs if problem.leg.vehicle.instant else tuning.flown_stairs
    many = len(stairs_m) > most and stairs_m.sum() > tuning.stairs_share * path.length_m
    return problem.smooth and bool(many)
