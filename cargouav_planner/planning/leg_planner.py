"""Plans one leg, by running the stages in order."""

from dataclasses import replace

from ..runtime.stop import Stopped
from ..search.labels import OutOfLabels
from .diagnose import diagnose, is_near, remoteness
from .problem import Infeasible, Interrupted, LegOutcome, LegProblem, LegSolution
from .repair import solve_and_repair
from .smooth import smoothed
from .tack import best_tack

_OF_THE_LINK = ("longest_outage", "outage_ratio")


class LegPlanner:
    def plan(self, problem: LegProblem) -> LegOutcome:
        try:
            outcome, finest = self._refining(problem)
            if isinstance(outcome, Infeasible) and outcome.cause in _OF_THE_LINK:
                return self._with_least_energy(finest, outcome)
        except Stopped as stopped:
            return Interrupted(stopped.reason)
        except OutOfLabels:
            return Interrupted("label_cap")
        return outcome

    def _on_grid(self, problem: LegProblem) -> LegOutcome:
        answer = solve_and_repair(problem)
        search, step_m = answer.search, problem.grid.step_m
        if search.stop == "cancelled":
            return Interrupted(search.stop)
        if (path := best_tack(problem, answer.path)) is not None:
            return LegSolution(smoothed(problem, path) or path, search, step_m)
        if search.stop != "finished":
            return Interrupted(search.stop)
        miss = diagnose(problem)
        near = is_near(problem, miss, problem.tuning.rescue_miss)
        if near and miss.nearest and (rescued := smoothed(problem, miss.nearest)):
            return LegSolution(rescued, search, step_m)
        needs_kj = (route.steps["energy_kj"].sum() for route in search.seen)
        return replace(miss, battery_binds=max(needs_kj, default=0) > problem.limits.energy_kj)

    def _refining(self, problem: LegProblem) -> tuple[LegOutcome, LegProblem]:
        """Coverage and zones have gaps thinner than a tile, so a near miss gets smaller tiles.

        Also gives the problem on the smallest tiles that were tried.
        """
        misses = []
        while isinstance(outcome := self._on_grid(problem), Infeasible):
            if outcome.cause == "range":
                break
            misses.append(outcome)
            if not _worth_refining(problem, outcome):
                return min(misses, key=lambda miss: remoteness(problem, miss)), problem
            finer = problem.itinerary.source.halved(problem.coverage, problem.token)
            problem = replace(problem, coverage=finer)
        return outcome, problem

    def _with_least_energy(self, problem: LegProblem, miss: Infeasible) -> LegOutcome:
        """A staircase needs more energy than its smoothed path, which may yet fit the battery."""
        if not miss.battery_binds:
            return miss
        free, _ = self._refining(problem.min_energy())
        if isinstance(free, Infeasible):
            return miss
        if isinstance(free, Interrupted):
            return free
        if problem.accepts(free.path):
            return replace(free, search=None)  # that search was of another cost
        return Infeasible("detour", free.path)


def _worth_refining(problem: LegProblem, miss: Infeasible) -> bool:
    grid, tuning = problem.grid, problem.tuning
    if grid.step_m / 2 < tuning.finest_step_m or 4 * grid.tiles > tuning.most_finer_tiles:
        return False
    if miss.cause == "blocked":
        return True
    exact = problem.itinerary.source.tiles_are_exact
    return not exact and is_near(problem, miss, tuning.refine_miss)
