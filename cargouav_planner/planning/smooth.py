"""From a grid's staircase to a few segments at any angle, whose corners are paid for."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..evaluation.constraints import RouteLimits
from ..evaluation.path import EvaluatedPath
from ..runtime.stop import Stopped
from ..world.polyline import simplified_length_m, with_midpoints
from .problem import LegProblem
from .smoother import Smoother, scatter_m
from .tuning import ROUNDS, SLIDES, STAIRS


def smoothed(
    problem: LegProblem, path: EvaluatedPath, *, grazing: bool = False
) -> EvaluatedPath | None:
    """The best accepted path found near `path`. It costs no more, if `path` is accepted too.

    At the time limit, it is the best so far.
    """
    if not problem.smooth:
        return path if problem.accepts(path) else None
    smoother = Smoother(problem, path, grazing=grazing)
    smoother.offer(straight := problem.evaluator.straight())
    if smoother.best is straight and not (straight.events or problem.tolls):
        return straight
    try:
        smoother.run_passes(path)
        smoother.thin()
    except Stopped as stopped:
        if stopped.reason == "cancelled" or smoother.best is None:
            raise
    return smoother.best


def polished(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath:
    """An accepted path, smoothed for its last metre: waypoints are cheap, and limits are grazed."""
    smoother = Smoother(problem, path, grazing=True, waypoint_m=0.2)
    with suppress(Stopped):  # a cancel is seen again by the caller
        for _ in range(ROUNDS - 1 if problem.smooth and problem.hills is None else 0):
            smoother.nudge(with_midpoints((smoother.best or path).points_m[:, :2]))
    return smoother.best or path


def unpadded(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath | None:
    """An accepted path, pulled taut if it is a staircase. None if it needs its zigzags.

    Zigzags under coverage add length and no outage, so smoothing cannot remove them in the limit.
    """
    if not _is_staircase(problem, path):
        return path
    try:
        others = [smoothed(problem, one, grazing=True) for one in (path, _taut(problem, path))]
    except Stopped:  # with no time left, a staircase is better than no route
        return path
    # Where corners cost time, fewer of them are worth more than the cornerless cost shows.
    most = problem.cost(path) if problem.leg.vehicle.instant else math.inf
    plainer = [one for one in others if one and problem.cost(one) <= most]
    plain = min([path, *plainer], key=lambda one: len(one.points_m))
    padded = plain_ratio(problem, path) > problem.limits.outage_ratio
    return None if padded and _is_staircase(problem, plain) else plain


def plain_ratio(problem: LegProblem, path: EvaluatedPath) -> float:
    """The outage as a share of the length without zigzags: a limit that leaves room to smooth."""
    if not _is_staircase(problem, path):
        return path.outage_ratio
    outage_m = path.outage_m and path.outage_m + scatter_m(problem, path)
    return min(outage_m / simplified_length_m(path.points_m, problem.grid.step_m), 1.0)


def cornered(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath:
    """The best path near `path` under an autopilot: an accepted one, or else the nearest miss."""
    problem = replace(problem, corners=True)
    flown = problem.evaluator.level(track_m := path.points_m[:, :2])
    if not problem.smooth or len(track_m) == 2:
        return flown
    smoother = Smoother(problem, flown)
    with suppress(Stopped):  # a cancel is seen again by the caller
        for distance_m, direction in SLIDES:
            track_m = smoother.shift(track_m, distance_m, direction)
        track_m = smoother.cut_short(track_m)
        if smoother.best is None:
            smoother.nudge(track_m)
    return smoother.best or min(smoother.evaluated, key=lambda one: excess(one, problem.limits))


def excess(path: EvaluatedPath, limits: RouteLimits) -> float:
    """How far a path is from its limits, as the sum of the shares by which it passes them."""
    if path.zones or path.obstacles or path.crowded:
        return math.inf
    return sum(
        max(figure - limit, 0.0) / max(limit, least)
        for figure, limit, least in (
            (path.longest_outage_s, limits.outage_s, 1.0),
            (path.outage_ratio, limits.outage_ratio, 0.01),
            (path.energy_kj, limits.energy_kj, 1.0),
        )
    )


def _taut(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath:
    """A staircase pulled tight, for the least outage. It does not depend on the ratio allowed."""
    smoother = Smoother(problem.limited(outage_ratio=0.0), path)
    path = problem.evaluator.level(smoother.nudge(smoother.run_passes(path)))
    # The last metre of outage is not worth a waypoint.
    return smoothed(problem.limited(outage_ratio=1.02 * path.outage_ratio), path) or path


def _is_staircase(problem: LegProblem, path: EvaluatedPath) -> bool:
    tiles, most, most_flown = STAIRS
    segments_m = np.hypot(*np.diff(path.points_m[:, :2], axis=0).T)
    stairs_m = segments_m[segments_m < tiles * problem.grid.step_m]
    many = len(stairs_m) > (most if problem.leg.vehicle.instant else most_flown)
    return bool(problem.smooth and many and stairs_m.sum() > path.length_m / 5)
