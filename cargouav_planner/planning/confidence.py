"""The confidence stage: a chance constraint, met by putting a price on the expected outage.

Each price gives a candidate, and Monte Carlo says whether it is safe enough. Bisection finds the
lowest such price. Fresh draws then judge the choice, so luck in choosing cannot make an `ok`.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ..evaluation.chance import Chance, StoppingRule
from ..evaluation.monte_carlo import GLANCE, MonteCarlo
from ..radio.simulation.draws import CHOOSING_STREAM
from ..runtime.stop import Stopped, StopToken
from ..world.grid import Grid
from .battery_split import plan_legs
from .exposure import ExposureMap
from .problem import Interrupted, LegProblem, Solution, solutions

_CLEAR_SDS = 2.5  # a first look this far from the aim needs no more draws
_CLOSER_DRAWS = 512
_WORTH_A_CLOSER_LOOK = 0.8  # a chance; nobody will fly the safest of routes below it


@dataclass(frozen=True, eq=False)
class Confident:
    solution: Solution | None  # judged, if there was time. One that misses is the safest found
    interrupted: Interrupted | None  # why candidates were left untried, if any were


@dataclass(frozen=True, eq=False)
class _Candidate:
    solution: Solution
    chance: float  # at a glance of the choosing draws
    enough: bool
    monte_carlo: MonteCarlo

    def closer_chance(self) -> float:
        return self.monte_carlo.chance(self.monte_carlo.run(CHOOSING_STREAM, _CLOSER_DRAWS)).value

    def judged(self, token: StopToken) -> Solution:
        """The usual draws are worth a moment past the time limit, but not the many more."""
        rule = StoppingRule.of(self.solution.itinerary)
        monte_carlo = self.monte_carlo.until(token if rule.most > rule.usual else token.untimed())
        return replace(self.solution, draws=monte_carlo.judge(rule))


def with_confidence(problems: Sequence[LegProblem], cheapest: Solution) -> Confident:
    """`cheapest` is the answer without a confidence."""
    ladder, token = _Ladder(problems, cheapest), problems[0].token
    ladder.bisect()
    enough = [one for one in ladder.candidates if one.enough]
    chosen = min(enough, key=lambda one: one.solution.route.cost, default=None)
    try:
        if chosen is None or (judged := chosen.judged(token)).route.breach() is not None:
            judged = ladder.safest().judged(token)
    except Stopped as stopped:
        return Confident(None, Interrupted(stopped.reason))
    return Confident(judged.bounded_like(cheapest), ladder.interrupted)


class _Ladder:
    """The candidates so far, by the rung of their price. Rung 0 has no price."""

    def __init__(self, problems: Sequence[LegProblem], cheapest: Solution) -> None:
        self._problems, self._cheapest, self._token = problems, cheapest, problems[0].token
        self._prices = problems[0].tuning.exposure_prices
        self._exposures: dict[Grid, ExposureMap] = {}
        self._rungs: dict[int, _Candidate | None] = {}
        self.interrupted: Interrupted | None = None

    @property
    def candidates(self) -> list[_Candidate]:
        return list(filter(None, self._rungs.values()))

    def safest(self) -> _Candidate:
        """Of the highest prices and none. It does not depend on the confidence, so advice holds."""
        rungs = len(self._prices), len(self._prices) - 1, 0
        for rung in rungs:
            self._is_enough(rung)
        found = list(filter(None, map(self._rungs.get, rungs)))
        best = max(one.chance for one in found)
        rivals = [one for one in found if one.chance >= best - _CLEAR_SDS * _sd(best, GLANCE)]
        if best < _WORTH_A_CLOSER_LOOK or len(rivals) == 1:
            return max(found, key=lambda one: one.chance)
        return max(rivals, key=_Candidate.closer_chance)

    def bisect(self) -> None:
        low, high = 0, len(self._prices) + 1
        if self._is_enough(low):
            return
        tuning = self._problems[0].tuning
        mild, steep = (self._prices.index(price) + 1 for price in tuning.first_prices)
        middle = mild if self.candidates[0].chance > tuning.hopeful else steep
        while high - low > 1 and not self._within_gap(low, high):
            low, high = (low, middle) if self._is_enough(middle) else (middle, high)
            middle = (low + high + 1) // 2

    def _within_gap(self, low: int, high: int) -> bool:
        """Whether no price between two rungs could save more than `search.max_gap`."""
        risky, safe = self._rungs.get(low), self._rungs.get(high)
        most = 1 + self._problems[0].settings.search.max_gap
        return bool(risky and safe and safe.solution.route.cost <= most * risky.solution.route.cost)

    def _is_enough(self, rung: int) -> bool:
        if rung not in self._rungs:
            try:
                solution = self._planned(self._prices[rung - 1]) if rung else self._cheapest
                self._rungs[rung] = None if solution is None else self._tried(solution)
            except Stopped as stopped:
                if stopped.reason == "cancelled":
                    raise
                self.interrupted = Interrupted(stopped.reason)
        return bool((candidate := self._rungs.get(rung)) and candidate.enough)

    def _planned(self, price: float) -> Solution | None:
        self._token.check()
        itinerary, tiles = self._cheapest.itinerary, self._problems[0].tuning.exposure_tiles
        maps = self._exposures
        for grid in {problem.grid for problem in self._problems} - maps.keys():
            found = ExposureMap.of(itinerary.source, grid, itinerary.settings, tiles, self._token)
            maps[grid] = found.with_long_outages_twice()
        outcomes = plan_legs([one.exposed(maps[one.grid], price) for one in self._problems])
        if solved := solutions(outcomes):
            return Solution(self._cheapest.itinerary, solved)
        self._token.check()
        stops = (outcome for outcome in outcomes if isinstance(outcome, Interrupted))
        self.interrupted = next(stops, self.interrupted)
        return None

    def _tried(self, solution: Solution) -> _Candidate:
        for other in self.candidates:
            if other.solution.route.same_as(solution.route):
                return other
        return _candidate(solution, self._token)


def may_be_chosen(solution: Solution, token: StopToken) -> bool:
    """For a route that another stage has found."""
    return solution.itinerary.confidence is None or _candidate(solution, token).enough


def _candidate(solution: Solution, token: StopToken) -> _Candidate:
    rule = StoppingRule.of(solution.itinerary)
    monte_carlo = MonteCarlo(solution.itinerary, solution.route.flown, token.untimed())
    if not rule.confidence:  # only the medians must hold, and no chance is promised
        judged = replace(solution, draws=(draws := monte_carlo.judge(rule)))
        enough = judged.route.breach() is None
        return _Candidate(solution, monte_carlo.chance(draws).value, enough, monte_carlo)
    aim = _aim(rule.confidence, rule.most)
    chance = glimpsed = monte_carlo.chance(monte_carlo.glance(CHOOSING_STREAM)).value
    if abs(glimpsed - aim) <= _CLEAR_SDS * _sd(aim, GLANCE):
        draws = monte_carlo.run(CHOOSING_STREAM, _CLOSER_DRAWS)
        with suppress(Stopped):  # a cancel is seen again by the caller
            count = max(rule.most // 2, _CLOSER_DRAWS)
            draws = monte_carlo.until(token).run(CHOOSING_STREAM, count)
        chance = monte_carlo.chance(draws).value
    return _Candidate(solution, glimpsed, chance >= aim, monte_carlo)


def _aim(confidence: float, draws: int) -> float:
    """The chance at which the judge's interval reaches the confidence, and a deviation more."""
    kept = bisect_left(range(draws), confidence, key=lambda kept: Chance(kept, draws).interval[0])
    return min(kept / draws + _sd(kept / draws, draws), 1.0)


def _sd(chance: float, draws: int) -> float:
    return math.sqrt(chance * (1 - chance) / draws)
