"""The smoothing stages: from a staircase to a few segments at any angle."""

from contextlib import suppress
from dataclasses import replace

from ..evaluation.path import EvaluatedPath
from ..runtime.stop import Stopped
from ..world.polyline import with_midpoints
from .problem import LegProblem
from .smoother import Smoother


def smoothed(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath | None:
    """The best accepted path found near `path`. It costs no more, if `path` is accepted too.

    At the time limit, it is the best so far.
    """
    if not problem.smooth:
        return path if problem.accepts(path) else None
    smoother = Smoother(problem, path)
    straight = problem.evaluator.straight()
    smoother.offer(straight)
    if smoother.best is straight and not straight.events:
        return straight
    try:
        smoother.run_passes(path)
        smoother.thin()
    except Stopped as stopped:
        if stopped.reason == "cancelled" or smoother.best is None:
            raise
    return smoother.best


def taut(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath:
    """A staircase pulled tight, for the least outage. It does not depend on the ratio allowed."""
    smoother = Smoother(problem.limited(outage_ratio=0.0), path)
    path = problem.evaluator.level(smoother.nudge(smoother.run_passes(path)))
    # The last metre of outage is not worth a waypoint.
    ratio = path.outage_ratio * problem.tuning.taut_leeway
    return smoothed(problem.limited(outage_ratio=ratio), path) or path


def polished(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath:
    """An accepted path, smoothed for its last metre: waypoints are cheap, and limits are grazed."""
    if not problem.smooth or problem.hills is not None:
        return path
    tuning = replace(problem.tuning, waypoint_m=problem.tuning.polish_waypoint_m, edge_scatter=0.0)
    smoother = Smoother(replace(problem, tuning=tuning), path)
    with suppress(Stopped):  # a cancel is seen again by the caller
        for _ in range(tuning.polish_rounds):
            smoother.nudge(with_midpoints((smoother.best or path).points_m[:, :2]))
    return smoother.best or path
