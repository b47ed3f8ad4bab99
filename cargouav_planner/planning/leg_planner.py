"""Plans one leg, by running the stages in order."""

from dataclasses import replace

from ..evaluation.constraints import OF_THE_LINK, Violation, violations
from ..evaluation.path import EvaluatedPath
from ..runtime.digits import rounded_up
from ..runtime.stop import Stopped
from ..search.label import OutOfLabels
from .cornering import cornered, cornered_miss, excess, tighter
from .diagnose import diagnose, is_near, remoteness
from .following import at_its_best, at_steady_height, with_profile, with_room
from .problem import Cause, Infeasible, Interrupted, LegOutcome, LegProblem, LegSolution
from .repair import solve_and_repair
from .smooth import smoothed
from .tack import best_tack
from .unpad import plain_ratio, unpadded


class LegPlanner:
    def __init__(self, problem: LegProblem, *, confirming: bool = False) -> None:
        self._problem = problem
        self._confirming = confirming  # the advice of another planner
        self._finest = problem.coverage  # the smallest tiles so far

    def plan(self) -> LegOutcome:
        try:
            if self._problem.hills is not None and not self._problem.hugs:
                outcome = self._following()
                return outcome if self._confirming else _confirmed(self._problem, outcome)
            return self._cornering() if self._problem.corners else self._refining(self._problem)
        except Stopped as stopped:
            return Interrupted(stopped.reason)
        except OutOfLabels:
            return Interrupted("label_cap")

    def plan_finer(self) -> LegOutcome | None:
        """Again, on tiles of half the size. None if there can be none, or the time is up."""
        try:
            finer = self._halved(replace(self._problem, coverage=self._finest))
        except Stopped:
            return None
        if finer is None:
            return None
        self._problem = finer
        return self.plan()

    def _following(self) -> LegOutcome:
        """Plan at a steady height above the ground, and then fit the track with a few slopes."""
        problem, rounds = self._problem, self._problem.tuning.terrain_rounds
        aim, misses = at_steady_height(problem), []
        for done in range(1, rounds + 1):
            outcome = (relaxed := LegPlanner(aim, confirming=True)).plan()
            self._finest = relaxed._finest
            if isinstance(outcome, Interrupted):
                return outcome
            planned = outcome.path if isinstance(outcome, LegSolution) else outcome.nearest
            if planned is None or (flown := with_profile(problem, planned)) is None:
                break
            if problem.accepts(flown):  # its cost is another than the grid's, so no bound holds
                return LegSolution(flown, None, self._finest.step_m)
            misses.append(flown)
            if isinstance(outcome, Infeasible):
                return _missed(problem, flown)
            aim = with_room(tighter(aim, planned, flown, problem.limits), flown, problem.limits)
            if done == rounds - 1:
                aim = at_its_best(aim, flown, problem.limits)
        if not misses:
            return Infeasible("blocked", None)
        return _missed(problem, min(misses, key=lambda path: excess(path, problem.limits)))

    def _cornering(self) -> LegOutcome:
        """A grid knows no corners, so plan without them, and leave room for what they take."""
        problem, rounds = self._problem, self._problem.tuning.corner_rounds
        altitude_m = problem.itinerary.source.altitude_m
        # No route changes the climb or the descent, so no aim is lower than their outages.
        floor_s = max(problem.evaluator.terminal_outages_s(altitude_m, altitude_m) or [0.0])
        reachable = problem.limited(outage_s=max(problem.limits.outage_s, floor_s))
        aim, search = reachable.cornerless(), None
        if floor_s > problem.limits.outage_s:  # smaller tiles cannot change a certain refusal
            aim = replace(aim, tuning=replace(aim.tuning, most_finer_tiles=0))
        for done in range(1, rounds + 1):
            if isinstance(outcome := self._refining(aim), Interrupted):
                return outcome
            if isinstance(outcome, LegSolution):
                flown = cornered(reachable, outcome.path)
                search = outcome.search if done == 1 else search  # later aims bound nothing
            elif outcome.nearest is None or (outcome.cause == "battery" and done == 1):
                return outcome
            else:
                flown = cornered_miss(reachable, outcome, outcome.nearest)
            if problem.accepts(flown):
                return LegSolution(flown, search, self._finest.step_m)
            if isinstance(outcome, Infeasible) or reachable.accepts(flown):
                break
            aim = tighter(aim, outcome.path, flown, reachable.limits)
            if done == rounds - 1 and reachable.breaks(flown, Violation.LONGEST_OUTAGE):
                aim = aim.limited(outage_s=0.0)  # for the briefest outage that there is
        miss = _missed(problem, flown)
        if aim.limits.energy_kj < problem.limits.energy_kj:
            miss = replace(miss, battery_binds=True)
        if not self._confirming and OF_THE_LINK.issubset(violations(flown, problem.limits)):
            return _with_the_ratio_it_needs(problem, miss, flown.longest_outage_s)
        return miss

    def _refining(self, problem: LegProblem) -> LegOutcome:
        """Coverage and zones have gaps thinner than a tile, so a near miss gets smaller tiles."""
        self._finest, misses = problem.coverage, []
        while isinstance(outcome := _on_grid(problem), Infeasible) and outcome.cause != "battery":
            misses.append(outcome)
            if not _worth_refining(problem, misses) or (finer := self._halved(problem)) is None:
                return min(misses, key=remoteness)
            problem = finer
        return outcome

    def _halved(self, problem: LegProblem) -> LegProblem | None:
        """None where the tiles are as small or as many as they may be."""
        grid, tuning = problem.grid, problem.tuning
        if grid.step_m / 2 < tuning.finest_step_m or 4 * grid.tiles > tuning.most_finer_tiles:
            return None
        self._finest = problem.itinerary.source.halved(problem.coverage, problem.token)
        return replace(problem, coverage=self._finest, refined=True)


def _on_grid(problem: LegProblem) -> LegOutcome:
    step_m = problem.grid.step_m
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


def _worth_refining(problem: LegProblem, misses: list[Infeasible]) -> bool:
    """`misses` are those of ever smaller tiles."""
    miss, tuning = misses[-1], problem.tuning
    if miss.cause == "blocked":
        return True
    if problem.itinerary.source.tiles_are_exact or not is_near(problem, miss, tuning.refine_miss):
        return False
    outages_s = [
        m.nearest.longest_outage_s for m in misses if m.nearest and m.cause == "longest_outage"
    ]
    if problem.leg.vehicle.instant or miss.cause != "longest_outage" or len(outages_s) < 2:
        return True
    # An outage that runs on from the climb, or into the descent, hardly shrinks with the tiles.
    gained_s, over_s = outages_s[-2] - outages_s[-1], outages_s[-1] - problem.limits.outage_s
    return over_s <= tuning.refine_patience * max(gained_s, tuning.corner_margin_s / 2)


def _missed(problem: LegProblem, path: EvaluatedPath) -> Infeasible:
    broken = violations(path, problem.limits)
    cause: Cause = "battery"
    if Violation.BATTERY not in broken:
        cause = "longest_outage" if Violation.LONGEST_OUTAGE in broken else "outage_ratio"
    binds = problem.tuning.battery_binds * path.energy_kj > problem.limits.energy_kj
    return Infeasible(cause, path, path.outage_ratio, binds)


def _with_the_ratio_it_needs(problem: LegProblem, miss: Infeasible, outage_s: float) -> Infeasible:
    """Easing one limit leads to other paths, so plan that way to learn what the other needs."""
    eased = problem.limited(outage_s=rounded_up(outage_s, 1))  # as it is advised
    outcome = LegPlanner(eased, confirming=True).plan()
    if isinstance(outcome, Infeasible) and outcome.nearest is not None:
        longer = max(
            miss.nearest or outcome.nearest, outcome.nearest, key=lambda path: path.longest_outage_s
        )
        return replace(miss, nearest=longer, outage_ratio=outcome.outage_ratio)
    return replace(miss, outage_ratio=0.0) if isinstance(outcome, LegSolution) else miss


def _confirmed(problem: LegProblem, outcome: LegOutcome) -> LegOutcome:
    """Over terrain the nearest miss depends on the limits, so the advice is tried first."""
    for _ in range(problem.tuning.advice_rounds):
        if (
            not isinstance(outcome, Infeasible)
            or outcome.nearest is None
            or outcome.cause == "battery"
        ):
            break
        limits, longest = problem.limits, outcome.nearest
        ratio = max(rounded_up(outcome.outage_ratio, 3), limits.outage_ratio)
        outage_s = (
            limits.outage_s
            if problem.keeps_clock(longest)
            else rounded_up(longest.longest_outage_s, 1)
        )
        again = LegPlanner(
            problem.limited(outage_ratio=ratio, outage_s=outage_s), confirming=True
        ).plan()
        if not isinstance(again, Infeasible) or again.nearest is None:
            break
        longest = max(longest, again.nearest, key=lambda path: path.longest_outage_s)
        outcome = replace(outcome, nearest=longest, outage_ratio=max(again.outage_ratio, ratio))
    return outcome
