"""The unpadding stage: a staircase that meets the ratio only by its zigzags is no route.

Zigzags under coverage add length and no outage, so smoothing cannot remove them within the limit.
"""

import numpy as np

from ..evaluation.path import EvaluatedPath
from ..runtime.stop import Stopped
from ..world.polyline import simplified_length_m
from .problem import LegProblem
from .smooth import taut


def unpadded(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath | None:
    """An accepted path, pulled taut if it is a staircase. None if it needs its zigzags."""
    if not _is_staircase(problem, path):
        return path
    padded = plain_ratio(problem, path) > problem.limits.outage_ratio
    try:
        plain = taut(problem, path)
    except Stopped:  # with no time left, a staircase is better than no route
        return path
    better = len(plain.points_m) < len(path.points_m) and problem.cost(plain) <= problem.cost(path)
    if better and problem.accepts(plain):
        return plain
    return None if padded else path


def plain_ratio(problem: LegProblem, path: EvaluatedPath) -> float:
    """The outage as a share of the length without zigzags: a limit that leaves room to smooth."""
    if not _is_staircase(problem, path):
        return path.outage_ratio
    return min(path.outage_m / simplified_length_m(path.points_m, problem.grid.step_m), 1.0)


def _is_staircase(problem: LegProblem, path: EvaluatedPath) -> bool:
    tuning, segments_m = problem.tuning, np.hypot(*np.diff(path.points_m[:, :2], axis=0).T)
    stairs = np.count_nonzero(segments_m < tuning.stair_tiles * problem.grid.step_m)
    return problem.smooth and bool(stairs > max(tuning.stairs, len(segments_m) / 2))
