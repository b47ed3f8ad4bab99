"""The least-energy stage, for a mission whose cheapest routes do not fit the battery.

A staircase may not fit where its smoothed path does, so this stage searches without the battery.
A larger battery repeats the same searches, so the energy that it reports gives a route.
"""

from collections.abc import Sequence
from dataclasses import replace

from .leg_planner import LegPlanner
from .problem import LegOutcome, LegProblem, LegSolution, solutions, total_kj
from .smooth import polished


def least_energy(problems: Sequence[LegProblem]) -> Sequence[LegOutcome]:
    """Each problem's energy limit is what all have together."""
    unlimited = [problem.min_energy() for problem in problems]
    planners = [LegPlanner(problem) for problem in unlimited]
    outcomes = [planner.plan() for planner in planners]
    best = solutions(outcomes)
    # Coarse tiles miss short cuts, so a near miss gets polish, and then smaller tiles.
    latest: Sequence[LegOutcome | None] = best
    while any(latest) and _nearly_fits(problems[0], best):
        best = list(map(_more_frugal, unlimited, best, latest))
        if _nearly_fits(problems[0], best):
            latest = [planner.plan_finer() for planner in planners]
    return best or outcomes


def _nearly_fits(problem: LegProblem, solved: Sequence[LegSolution]) -> bool:
    """Whether legs are over the battery, but by no more than their tiles could explain."""
    doubt_kj = 0.0
    for leg in solved:
        tiles = leg.path.length_m / leg.step_m
        doubt_kj += leg.path.energy_kj * (problem.tuning.frugal_miss + 2 / max(tiles, 2))
    return 0 < total_kj(solved) - problem.limits.energy_kj <= doubt_kj


def _more_frugal(problem: LegProblem, best: LegSolution, other: LegOutcome | None) -> LegSolution:
    if not isinstance(other, LegSolution):
        return best
    path = polished(problem, other.path)
    return replace(other, path=path) if path.energy_kj < best.path.energy_kj else best
