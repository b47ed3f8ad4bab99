"""Search, measure the answer, correct what the search believed, and search again."""

from dataclasses import dataclass, replace

from ..route.brief import Brief
from ..route.measure import Measurement
from ..search.problem import Limits
from ..search.solver import Outcome, solve
from ..watch import Watch
from .belief import Belief

_MAX_ROUNDS = 10
_ROUNDS_AT_THE_LIMITS = 2  # after these, aim inside a limit by as much as it was last missed
_MAX_RADIUS = 8


@dataclass(frozen=True, eq=False)
class Attempt:
    line: Measurement | None  # one that the brief accepts
    outcome: Outcome  # of the search behind it, or of the last search


def search_and_repair(belief: Belief, max_gap: float, watch: Watch) -> Attempt:
    brief = belief.brief
    aim = brief.limits
    spare: Attempt | None = None
    for done in range(_MAX_ROUNDS):
        outcome = solve(belief.graph, brief.prices, aim, max_gap, watch)
        if done < _ROUNDS_AT_THE_LIMITS:
            bound = outcome.lower_bound
        outcome = replace(outcome, lower_bound=min(bound, outcome.cost))
        if outcome.route is None or outcome.stop == "cancelled":
            break
        line = belief.line(outcome.route)
        if brief.accepts(line):
            return _cheaper(brief, Attempt(line, outcome), spare)
        spare = _spare(belief, outcome, spare)
        if outcome.stop == "timeout" or (spare and spare.outcome.cost <= bound * (1 + max_gap)):
            break
        learnt = belief.correct(outcome.route, min(2 << done, _MAX_RADIUS))
        if not learnt or done + 1 >= _ROUNDS_AT_THE_LIMITS:
            aim = _tightened(brief, aim, line, outcome)
    if spare is None or outcome.stop == "cancelled":
        return Attempt(None, outcome)
    return Attempt(spare.line, replace(spare.outcome, stop=outcome.stop))


def _spare(belief: Belief, outcome: Outcome, spare: Attempt | None) -> Attempt | None:
    """The search also meets better-connected routes. One may hold where its answer does not."""
    assert outcome.route is not None
    brief = belief.brief
    others = [
        route
        for route in outcome.seen
        if route.outage_m < outcome.route.outage_m and brief.limits.met_by(route.steps)
    ]
    for route in sorted(others, key=lambda route: route.cost):
        cost = brief.prices.of(route.steps)
        if spare is not None and cost >= spare.outcome.cost:
            break
        if brief.accepts(line := belief.line(route)):
            return Attempt(line, replace(outcome, route=route, cost=cost))
    return spare


def _cheaper(brief: Brief, found: Attempt, spare: Attempt | None) -> Attempt:
    if found.line and spare and spare.line and brief.cost(spare.line) < brief.cost(found.line):
        return spare
    return found


def _tightened(brief: Brief, aim: Limits, line: Measurement, outcome: Outcome) -> Limits:
    assert outcome.route is not None
    if not line.meets_ratio(brief.limits):
        missed = line.outage_ratio - brief.limits.ratio
        aim = replace(aim, ratio=max(min(aim.ratio, outcome.route.ratio) - missed, 0.0))
    if not brief.keeps_clock(line):
        aim = replace(aim, clock_m=max(aim.clock_m - brief.gauge.signal.blur_m, 0.0))
    return aim
