"""Other routes for a mission, from the cheapest to the best connected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..runtime.stop import StopToken
from .battery_split import plan_legs
from .confidence import may_be_chosen
from .problem import (
    Infeasible,
    Interrupted,
    LegOutcome,
    LegProblem,
    LegSolution,
    Solution,
    solutions,
)


@dataclass(frozen=True, eq=False)
class Alternatives:
    front: list[Solution]  # the cheapest first; each has less outage than the one before
    complete: bool  # False if a search ended undecided


def alternatives(problems: Sequence[LegProblem]) -> Alternatives:
    """The Pareto front of cost and outage, sampled by the epsilon-constraint method."""
    token, count = problems[0].token, problems[0].tuning.alternatives
    tried: list[Sequence[LegOutcome]] = []

    def try_ratio(ratio: float) -> float:
        share = token.with_share(1 / (count + 1 - len(tried)))
        tried.append(plan_legs([leg.limited(outage_ratio=ratio).until(share) for leg in problems]))
        return _worst_ratio(tried[-1])

    high = try_ratio(1.0)
    if solutions(tried[0]) and (low := try_ratio(0.0)) < high:
        for ratio in np.linspace(high, low + 1e-9, count)[1:].tolist():
            try_ratio(ratio)
    found = [Solution(problems[0].itinerary, legs) for legs in map(solutions, tried) if legs]
    undecided = any(isinstance(outcome, Interrupted) for legs in tried for outcome in legs)
    front = [solution.judged(token.untimed()) for solution in pareto_front(found)]
    return Alternatives(front, not undecided)


def pareto_front(found: Sequence[Solution]) -> list[Solution]:
    front: list[Solution] = []
    for solution in sorted(found, key=lambda one: (one.route.cost, one.route.outage_m)):
        if not front or solution.route.outage_m < front[-1].route.outage_m - 1e-6:
            front.append(solution)
    return front


def best_of(
    answer: Solution | None, front: Sequence[Solution], token: StopToken
) -> Solution | None:
    """The answer, unless an alternative meets every limit and beats it."""
    for rival in front:
        better = answer is None or rival.route.beats(answer.route)
        if better and rival.route.breach() is None and may_be_chosen(rival, token):
            return rival.bounded_like(answer)
    return answer


def _worst_ratio(outcomes: Sequence[LegOutcome]) -> float:
    """Of the paths found, or else of the nearest misses."""
    paths = [outcome.path for outcome in outcomes if isinstance(outcome, LegSolution)]
    paths += [miss.nearest for miss in outcomes if isinstance(miss, Infeasible) and miss.nearest]
    return max((path.outage_ratio for path in paths), default=0.0)
