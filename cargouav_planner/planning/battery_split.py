"""Shares one battery between the legs of a mission."""

from collections.abc import Sequence
from dataclasses import replace

from .least_energy import least_energy
from .leg_planner import LegPlanner
from .problem import (
    Infeasible,
    Interrupted,
    LegOutcome,
    LegProblem,
    LegSolution,
    solutions,
    total_kj,
)

_Mix = tuple[float, float, list[LegSolution]]  # energy above the least, cost, and the legs so far
_MOST_MIXES = 2000


def plan_legs(problems: Sequence[LegProblem]) -> Sequence[LegOutcome]:
    """One outcome for each leg. Each problem's energy limit is what all have together."""
    alone = [LegPlanner(problem).plan() for problem in problems]
    budget_kj = problems[0].limits.energy_kj
    if any(map(_fails_whatever_the_battery, alone)):
        return alone
    if (solved := solutions(alone)) and total_kj(solved) <= budget_kj:
        return alone
    outcomes = least_energy(problems)
    if not (frugal := solutions(outcomes)):
        return list(map(_explained, alone, outcomes))
    if total_kj(frugal) > budget_kj:
        return [Infeasible("battery", solution.path) for solution in frugal]
    split: Sequence[LegOutcome] = frugal
    if len(problems) == 2:
        split = _cheapest_split(problems, frugal, list(map(_needs_kj, alone)), budget_kj)
    elif len(problems) > 2:
        split = _knapsack_split(problems, frugal, alone, budget_kj)
    return list(map(_bounded_by, split, alone))


def _explained(alone: LegOutcome, frugal: LegOutcome) -> LegOutcome:
    """A leg's outcome where some leg has no route of least energy."""
    if isinstance(frugal, Interrupted):
        too_far = isinstance(alone, Infeasible) and alone.cause == "battery"
        return alone if too_far and frugal.reason != "cancelled" else frugal
    if (
        isinstance(alone, Infeasible)
        and alone.cause != "battery"
        and isinstance(frugal, Infeasible)
    ):
        return alone  # its nearest miss fits the battery
    return frugal


def _cheapest_split(
    problems: Sequence[LegProblem],
    frugal: list[LegSolution],
    wanted_kj: list[float],
    budget_kj: float,
) -> Sequence[LegOutcome]:
    """Give the first leg less and less, and the others the rest, until they have all they want."""
    first = problems[0]
    if len(problems) == 1:
        last = LegPlanner(first.limited(energy_kj=budget_kj)).plan()
        return frugal if isinstance(last, Infeasible) else [last]
    least_kj, limit_kj = frugal[0].path.energy_kj, budget_kj - total_kj(frugal[1:])
    stride_kj = 1e-6 * budget_kj
    if first.settings.search.max_gap > 0:
        stride_kj = max(stride_kj, (limit_kj - least_kj) / first.tuning.battery_splits)
    best = frugal
    while True:
        outcome = LegPlanner(first.limited(energy_kj=max(limit_kj, least_kj))).plan()
        head = outcome if isinstance(outcome, LegSolution) else frugal[0]
        left_kj = budget_kj - head.path.energy_kj
        split = [head, *_cheapest_split(problems[1:], frugal[1:], wanted_kj[1:], left_kj)]
        if Interrupted("cancelled") in split:
            return split
        if (solved := solutions(split)) and _cost(problems, solved) < _cost(problems, best):
            best = solved
        if (
            first.token.expired
            or left_kj >= sum(wanted_kj[1:])
            or head is frugal[0]
            or limit_kj <= least_kj
        ):
            return best
        limit_kj = min(limit_kj, head.path.energy_kj) - stride_kj


def _knapsack_split(
    problems: Sequence[LegProblem],
    frugal: list[LegSolution],
    alone: Sequence[LegOutcome],
    budget_kj: float,
) -> Sequence[LegOutcome]:
    """A multiple-choice knapsack: each leg is planned a few times, and one of each is taken."""
    spare_kj = budget_kj - total_kj(frugal)
    mixes: list[_Mix] = [(0.0, 0.0, [])]
    for problem, least, cheapest in zip(problems, frugal, alone, strict=True):
        choices = _choices(problem, least, cheapest, spare_kj)
        if isinstance(choices, Interrupted):
            return [choices] * len(problems)
        longer = [
            (extra_kj + more_kj, cost + problem.cost(choice.path), [*chosen, choice])
            for choice in choices
            for extra_kj, cost, chosen in mixes
            if extra_kj + (more_kj := choice.path.energy_kj - least.path.energy_kj) <= spare_kj
        ]
        mixes = _undominated(longer, spare_kj / _MOST_MIXES)
    return mixes[-1][2]


def _choices(
    problem: LegProblem, least: LegSolution, cheapest: LegOutcome, spare_kj: float
) -> list[LegSolution] | Interrupted:
    """Routes of one leg under less and less of the spare energy."""
    least_kj, choices = least.path.energy_kj, [least]
    limit_kj, stride_kj = least_kj + spare_kj, 1e-6 * problem.limits.energy_kj
    if isinstance(cheapest, LegSolution) and cheapest.path.energy_kj <= limit_kj:
        choices.append(cheapest)
        limit_kj = cheapest.path.energy_kj - stride_kj
    if problem.settings.search.max_gap > 0:
        stride_kj = max(stride_kj, (limit_kj - least_kj) / problem.tuning.battery_splits)
    while limit_kj > least_kj and not problem.token.expired:
        outcome = LegPlanner(problem.limited(energy_kj=limit_kj)).plan()
        if isinstance(outcome, Interrupted) and outcome.reason == "cancelled":
            return outcome
        if not isinstance(outcome, LegSolution):
            break
        choices.append(outcome)
        limit_kj = min(limit_kj, outcome.path.energy_kj) - stride_kj
    return choices


def _undominated(mixes: list[_Mix], grain_kj: float) -> list[_Mix]:
    """By rising energy and falling cost. Besides the thriftiest, one is kept in each grain."""
    kept: list[_Mix] = []
    for mix in sorted(mixes, key=lambda mix: mix[:2]):
        if kept and mix[1] >= kept[-1][1]:
            continue
        if len(kept) > 1 and grain_kj > 0 and mix[0] // grain_kj == kept[-1][0] // grain_kj:
            kept.pop()
        kept.append(mix)
    return kept


def _bounded_by(outcome: LegOutcome, alone: LegOutcome) -> LegOutcome:
    """Only a search with the whole battery bounds a leg's cost under every split."""
    if not isinstance(outcome, LegSolution):
        return outcome
    return replace(outcome, search=alone.search if isinstance(alone, LegSolution) else None)


def _fails_whatever_the_battery(outcome: LegOutcome) -> bool:
    if isinstance(outcome, Infeasible):
        return not (outcome.cause == "battery" or outcome.battery_binds)
    return isinstance(outcome, Interrupted)


def _needs_kj(outcome: LegOutcome) -> float:
    if isinstance(outcome, LegSolution):
        return outcome.path.energy_kj
    return outcome.nearest.energy_kj if isinstance(outcome, Infeasible) and outcome.nearest else 0.0


def _cost(problems: Sequence[LegProblem], solved: Sequence[LegSolution]) -> float:
    return sum(problem.cost(found.path) for problem, found in zip(problems, solved, strict=True))
