"""The unpadding stage: a staircase that meets the ratio only by its zigzags is no route.

Zigzags under coverage add length and no outage, so smoothing cannot remove them within the limit.
"""

from ..evaluation.constraints import Violation, violations
from ..evaluation.path import EvaluatedPath
from ..runtime.stop import Stopped
from .problem import LegProblem
from .smooth import taut


def unpadded(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath:
    """The plain path that a staircase follows. It may break the ratio, but no other limit."""
    tuning = problem.tuning
    if not problem.settings.route.smooth or len(path.points_m) <= tuning.plain_waypoints:
        return path
    try:
        plain = taut(problem, path)
    except Stopped:  # with no time left, a staircase is better than no route
        return path
    fewer = len(plain.points_m) <= tuning.plain_share * len(path.points_m)
    if fewer and set(violations(plain, problem.limits)) <= {Violation.OUTAGE_RATIO}:
        return plain
    return path
