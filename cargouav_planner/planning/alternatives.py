"""Other routes for a mission, from the cheapest to the best connected."""

from collections.abc import Callable, Sequence

import numpy as np

from ..evaluation.route import EvaluatedRoute
from .battery_split import plan_legs, solutions
from .leg_planner import LegPlanner
from .problem import Infeasible, LegOutcome, LegProblem, LegSolution


def alternatives(
    new_planner: Callable[[], LegPlanner], problems: Sequence[LegProblem]
) -> list[EvaluatedRoute]:
    """The Pareto front of cost and outage, sampled by the epsilon-constraint method."""

    def at_ratio(ratio: float) -> Sequence[LegOutcome]:
        capped = [problem.limited(outage_ratio=ratio) for problem in problems]
        return plan_legs(new_planner(), capped)

    cheapest, safest = at_ratio(1.0), at_ratio(0.0)
    if not solutions(cheapest):
        return []
    high, low = _worst_ratio(cheapest), _worst_ratio(safest)
    ratios = np.linspace(high, low + 1e-9, problems[0].tuning.alternatives)[1:].tolist()
    tried = [cheapest, safest, *map(at_ratio, ratios if low < high else [])]
    routes = [
        EvaluatedRoute.of(problems[0].itinerary, [solution.path for solution in solved])
        for solved in map(solutions, tried)
        if solved
    ]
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
