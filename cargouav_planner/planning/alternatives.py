"""Other routes for a mission, from the cheapest to the best connected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..evaluation.route import EvaluatedRoute
from .battery_split import plan_legs, solutions
from .problem import Infeasible, Interrupted, LegOutcome, LegProblem, LegSolution


@dataclass(frozen=True, eq=False)
class Alternatives:
    routes: list[EvaluatedRoute]  # the cheapest first; each has less outage than the one before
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
    routes = [
        EvaluatedRoute.of(problems[0].itinerary, [solution.path for solution in solved])
        for solved in map(solutions, tried)
        if solved
    ]
    undecided = any(isinstance(outcome, Interrupted) for legs in tried for outcome in legs)
    return Alternatives(pareto_front(routes), not undecided)


def pareto_front(routes: Sequence[EvaluatedRoute]) -> list[EvaluatedRoute]:
    front: list[EvaluatedRoute] = []
    for route in sorted(routes, key=lambda route: (route.cost, route.outage_m)):
        if not front or route.outage_m < front[-1].outage_m - 1e-6:
            front.append(route)
    return front


def _worst_ratio(outcomes: Sequence[LegOutcome]) -> float:
    """Of the paths found, or else of the nearest misses."""
    paths = [outcome.path for outcome in outcomes if isinstance(outcome, LegSolution)]
    paths += [miss.nearest for miss in outcomes if isinstance(miss, Infeasible) and miss.nearest]
    return max((path.outage_ratio for path in paths), default=0.0)
