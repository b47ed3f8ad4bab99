"""Other routes for a mission, from the cheapest to the best connected, and round people."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..evaluation.constraints import Violation
from ..evaluation.route import EvaluatedRoute
from ..runtime.stop import StopToken
from .loop import Loop
from .pool import Candidate
from .proposal import Aim
from .tuning import OUTAGE_PRICES, PEOPLE_SHUNNED, ROUNDS


def alternatives(loop: Loop, token: StopToken) -> list[EvaluatedRoute]:
    """The Pareto front of cost and outage, by the epsilon-constraint method over a wider pool."""
    on_rates = loop.legs[0].problem.on_rates

    def outage(one: Candidate) -> float:
        return one.exposure if on_rates else one.outage_ratio

    def widen(aims: Sequence[Aim], left: int) -> None:
        if not (loop.stop == "timeout" and token.expired):
            loop.search_out(aims, token.with_share(1 / left))

    def within(ratio: float, left: int) -> None:
        widen([Aim(leg.aim.limits).limited(outage_ratio=ratio) for leg in loop.legs], left)

    if on_rates:
        for price in range(len(OUTAGE_PRICES)):
            widen([replace(leg.aim, price=price) for leg in loop.legs], len(OUTAGE_PRICES) - price)
    else:
        within(1.0, ROUNDS + 2)
        if cheapest := loop.cheapest([leg.usable(Violation.OUTAGE_RATIO) for leg in loop.legs]):
            within(0.0, ROUNDS + 1)
            held = (
                [outage(one) for one in leg.candidates if leg.problem.keeps_clock(one.path)]
                for leg in loop.legs
            )
            high, low = max(map(outage, cheapest)), max(map(min, held))
            for done, ratio in enumerate(np.linspace(high, low + 1e-9, ROUNDS + 1)[1:].tolist()):
                if low < high:
                    within(ratio, ROUNDS - done)
    options = [leg.usable(Violation.OUTAGE_RATIO) for leg in loop.legs]
    caps = sorted({outage(one) for own in options for one in own})
    mixes = (
        loop.cheapest([[one for one in own if outage(one) <= cap] for own in options])
        for cap in caps
    )
    distinct = list(dict.fromkeys(tuple(mix) for mix in mixes if mix))
    kept = np.unique(np.linspace(0, len(distinct) - 1, min(len(distinct), ROUNDS + 1)).round())
    front: list[EvaluatedRoute] = []
    routes = (loop.judged(loop.route_of(distinct[int(at)]), token.untimed()) for at in kept)
    for route in sorted(routes, key=lambda one: (one.cost, one.outage_m)):
        if not front or route.outage_m < front[-1].outage_m - 1e-6:
            front.append(route)
    return front


def around_people(loop: Loop, token: StopToken) -> dict[str, EvaluatedRoute]:
    """Return the routes that ignore people and that shun them, at the present price of outage."""
    if loop.legs[0].problem.people is None:
        return {}
    stated, found = loop.itinerary.settings.weights.people, {}
    weights = {"ignoring people": 0.0, "fewest people": max(PEOPLE_SHUNNED, 4 * stated)}
    for left, (name, weight) in zip((2, 1), weights.items(), strict=True):
        aims = [replace(leg.aim, people=weight) for leg in loop.legs]
        loop.search_out(aims, token.with_share(1 / left))
        options = [leg.live or leg.usable() for leg in loop.legs]
        costs = {
            one: one.cost + (weight - stated) * leg.people_cost(one)
            for leg, own in zip(loop.legs, options, strict=True)
            for one in own
        }
        if mix := loop.cheapest(options, costs.__getitem__):
            found[name] = loop.judged(loop.route_of(mix), token.untimed())
    return found
