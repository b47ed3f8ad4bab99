"""Search, measure the answer, correct what the search believed, and search again.

A corrected strip always looks worse than the flattering tiles beside it, so a search of the whole
map would only move next door. The second search is therefore held to the measured strips, where
it cannot be wrong. The whole map is searched again only if they hold no good route.
"""

from dataclasses import dataclass, replace

from ..route.measure import Measurement
from ..runtime.stop import StopToken
from ..search.problem import Route
from ..search.solver import Outcome, solve
from .belief import Belief

_MAX_ROUNDS = 6
_MAX_AIMS = 5
_STRIP_GAP = 0.003  # a proof within strips would say nothing of the whole map
_FLATTERY = 1.03  # a route that costs this much more than believed is worth correcting
_DISAPPOINTMENT = 1.15  # and a corrected one, worth one more look at the whole map


@dataclass(frozen=True, eq=False)
class Attempt:
    line: Measurement | None  # one that the brief accepts
    outcome: Outcome  # of the last search of the whole map


def search_and_repair(belief: Belief, max_gap: float, token: StopToken) -> Attempt:
    brief = belief.brief
    best = Attempt(None, solve(belief.graph, brief.prices, brief.limits, max_gap, token))
    outcome, lines = best.outcome, []
    for done in range(1, _MAX_ROUNDS + 1):
        if outcome.route is None or outcome.stop == "cancelled":
            break
        line = belief.line(outcome.route)
        lines += [line] * brief.accepts(line)
        honest = bool(lines) and min(map(brief.cost, lines)) <= outcome.cost * _FLATTERY
        if not honest and outcome.stop != "timeout":
            belief.correct([outcome.route, *_runners_up(outcome)], done)
            repaired, stop = _within_strips(belief, max_gap, token)
            lines += [repaired] if repaired else []
            outcome = outcome if stop.stop == "finished" else replace(outcome, stop=stop.stop)
        best = Attempt(min(lines, key=brief.cost, default=None), outcome)
        if best.line and (done > 1 or brief.cost(best.line) <= outcome.cost * _DISAPPOINTMENT):
            break
        if outcome.stop in ("timeout", "cancelled") or done == _MAX_ROUNDS:
            break
        outcome = solve(belief.graph, brief.prices, brief.limits, max_gap, token)
    if best.line is None or outcome.stop == "cancelled":
        return Attempt(None, outcome)
    return best


def _runners_up(outcome: Outcome) -> list[Route]:
    """The cheapest route seen with clearly less outage, in case the answer's strip cannot hold."""
    assert outcome.route is not None
    safer = [route for route in outcome.seen if route.outage_m < 0.8 * outcome.route.outage_m]
    return sorted(safer, key=lambda route: route.cost)[:1]


def _within_strips(
    belief: Belief, max_gap: float, token: StopToken
) -> tuple[Measurement | None, Outcome]:
    """The final measurement cuts legs differently, so a limit can still be missed by a metre."""
    brief, strips = belief.brief, belief.measured_only()
    aim, spares = brief.limits, []
    for _ in range(_MAX_AIMS):
        outcome = solve(strips, brief.prices, aim, max(max_gap, _STRIP_GAP), token)
        if outcome.route is None:
            break
        if brief.accepts(line := belief.line(outcome.route)):
            return line, outcome
        spares += [route for route in outcome.seen if aim.met_by(route.steps)]
        if line.meets_ratio(brief.limits):
            aim = replace(aim, clock_m=max(outcome.route.clock_m - brief.gauge.signal.blur_m, 0.0))
        else:
            missed = line.outage_ratio - brief.limits.ratio
            aim = replace(aim, ratio=max(outcome.route.ratio - missed, 0.0))
    lines = map(belief.line, sorted(spares, key=lambda route: route.cost))
    return next(filter(brief.accepts, lines), None), outcome
