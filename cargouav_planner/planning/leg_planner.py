"""Plans one leg, by running the stages in order."""

from dataclasses import replace

from ..runtime.stop import Stopped
from ..search.labels import OutOfLabels
from .diagnose import diagnose, is_near, remoteness
from .problem import Infeasible, Interrupted, LegOutcome, LegProblem, LegSolution
from .repair import solve_and_repair
from .smooth import smoothed
from .tack import best_tack
from .unpad import plain_ratio, unpadded


class LegPlanner:
    def __init__(self, problem: LegProblem) -> None:
        self._problem = problem  # on the smallest tiles so far

    def plan(self) -> LegOutcome:
        """Coverage and zones have gaps thinner than a tile, so a near miss gets smaller tiles."""
        misses: list[Infeasible] = []
        try:
            while isinstance(outcome := self._on_grid(), Infeasible) and outcome.cause != "battery":
                misses.append(outcome)
                if not (self._worth_refining(outcome) and self._refine()):
                    return min(misses, key=remoteness)
        except Stopped as stopped:
            return Interrupted(stopped.reason)
        except OutOfLabels:
            return Interrupted("label_cap")
        return outcome

    def plan_finer(self) -> LegOutcome | None:
        """Again, on tiles of half the size. None if there can be none, or the time is up."""
        try:
            return self.plan() if self._refine() else None
        except Stopped:
            return None

    def _on_grid(self) -> LegOutcome:
        problem, step_m = self._problem, self._problem.grid.step_m
        answer = solve_and_repair(problem)
        if (search := answer.search).stop == "cancelled":
            return Interrupted(search.stop)
        path = best_tack(problem, answer.path)
        if path is not None and (plain := unpadded(problem, smoothed(problem, path) or path)):
            return LegSolution(plain, search, step_m)
        if search.stop != "finished":
            return Interrupted(search.stop)
        miss = diagnose(problem)
        if miss.nearest is not None:
            near = is_near(problem, miss, problem.tuning.rescue_miss)
            rescued = smoothed(problem, miss.nearest) if near else None
            if rescued is not None and (plain := unpadded(problem, rescued)):
                return LegSolution(plain, search, step_m)
            miss = replace(miss, outage_ratio=plain_ratio(problem, rescued or miss.nearest))
        needs_kj = [route.steps["energy_kj"].sum() for route in search.seen]
        needs_kj += [miss.nearest.energy_kj] if miss.nearest else []
        wanted_kj = problem.tuning.battery_binds * max(needs_kj, default=0.0)
        return replace(miss, battery_binds=wanted_kj > problem.limits.energy_kj)

    def _worth_refining(self, miss: Infeasible) -> bool:
        problem = self._problem
        if miss.cause == "blocked":
            return True
        exact = problem.itinerary.source.tiles_are_exact
        return not exact and is_near(problem, miss, problem.tuning.refine_miss)

    def _refine(self) -> bool:
        """Halve the tiles, unless they are as small or as many as they may be."""
        problem, grid, tuning = self._problem, self._problem.grid, self._problem.tuning
        if grid.step_m / 2 < tuning.finest_step_m or 4 * grid.tiles > tuning.most_finer_tiles:
            return False
        finer = problem.itinerary.source.halved(problem.coverage, problem.token)
        self._problem = replace(problem, coverage=finer)
        return True
