"""The best order of a tour's stops: the Held-Karp algorithm, with lazy edge evaluation.

A leg's cost depends on the load aboard, and so on the set of stops that are already served.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..errors import InputError
from ..mission.itinerary import Itinerary, leg_to
from ..mission.leg import Leg
from ..mission.request import PlanRequest, VehicleState, loads_kg, numbered
from ..runtime.arrays import Floats
from ..runtime.stop import Stopped, StopToken, TimeBudget
from ..search.label import OutOfLabels
from .pool import Candidate, LegPool, Pool
from .problem import LegProblem

START = -1
Pair = tuple[int, int]  # from one place to another. Home comes after the stops
LegCost = Callable[[int, int, float], float]  # of a pair, with a load in kg

_NO_ROUTE, _UNDECIDED = 1e12, 1e10  # finite, so that the order with the fewest of them wins
_TOO_HEAVY = 1e14
_TURNS_RAD = np.radians(np.arange(-85, 90, 5))


def held_karp(
    drops_kg: Sequence[float], cost: LegCost, *, returns: bool, pickups_kg: Sequence[float] = ()
) -> list[int]:
    """The order of least cost. Among equals, it keeps the given one."""
    count = len(drops_kg)
    layer: dict[tuple[int, int], tuple[float, list[int]]] = {(0, START): (0.0, [])}
    for _ in range(count):
        longer: dict[tuple[int, int], tuple[float, list[int]]] = {}
        for (served, here), (so_far, order) in layer.items():
            waiting = [stop for stop in range(count) if not served >> stop & 1]
            load_kg = sum(drops_kg[stop] for stop in waiting)
            load_kg += sum(kg for stop, kg in enumerate(pickups_kg) if served >> stop & 1)
            for stop in waiting:
                state = served | 1 << stop, stop
                label = round(so_far + cost(here, stop, load_kg), 9), [*order, stop]
                longer[state] = min(longer.get(state, label), label)
        layer = longer
    return min(
        (round(so_far + (cost(here, count, sum(pickups_kg)) if returns else 0.0), 9), order)
        for (_, here), (so_far, order) in layer.items()
    )[1]


class LegCosts:
    """A leg's track is planned once, unladen, and then priced under any load.

    Until it is planned, a leg has a lower bound: the least energy that covers its distance.
    """

    def __init__(self, itinerary: Itinerary) -> None:
        self._itinerary, self._request = itinerary, itinerary.request
        self.outcomes: dict[Pair, Candidate | float] = {}  # or what the lack of a route costs
        self._energies_kj: dict[Pair, dict[float, float]] = {}
        self._landings: dict[tuple[bool, int, float], tuple[Leg, float]] = {}

    def plan(self, pair: Pair, token: StopToken) -> None:
        problem = LegProblem.of(self._itinerary, self._leg(*pair, 0.0), token.untimed())
        leg = LegPool(problem.limited(energy_kj=math.inf), Pool())
        try:
            while (aim := leg.wanted()) is not None:
                leg.search(aim, token)
            self.outcomes[pair] = min(leg.usable(), key=lambda one: one.cost, default=_NO_ROUTE)
        except (Stopped, OutOfLabels):
            self.outcomes[pair] = _UNDECIDED
        self._energies_kj.pop(pair, None)

    def cost(self, here: int, stop: int, load_kg: float) -> float:
        """As between altitudes, the climb, hover and descent count too."""
        weights = self._itinerary.settings.weights
        cost = weights.energy * self.energy_kj(here, stop, load_kg)
        if isinstance(found := self.outcomes.get((here, stop)), Candidate):
            cost += found.cost - weights.energy * found.path.energy_kj
        return cost

    def energy_kj(self, here: int, stop: int, load_kg: float) -> float:
        known = self._energies_kj.setdefault((here, stop), {})
        if load_kg not in known:
            try:
                known[load_kg] = self._energy_kj(here, stop, load_kg)
            except InputError:  # after its pickups, the aircraft would be too heavy
                known[load_kg] = _TOO_HEAVY
        return known[load_kg]

    def _energy_kj(self, here: int, stop: int, load_kg: float) -> float:
        leg, terminal_kj = self._landing(here, stop, load_kg)
        least_kj = _least_kj(leg, np.subtract(leg.goal_m, self._place_m(here)))
        if (found := self.outcomes.get((here, stop))) is None:
            return terminal_kj + least_kj
        if not isinstance(found, Candidate):
            return least_kj + found
        steps_m = np.diff(found.path.points_m[:, :2], axis=0)
        unladen_kj = _level_kj(self._landing(here, stop, 0.0)[0], steps_m)
        heavier = _level_kj(leg, steps_m) / unladen_kj if unladen_kj else 1.0
        return terminal_kj + max(found.path.energy_kj * heavier, least_kj)

    def _landing(self, here: int, stop: int, load_kg: float) -> tuple[Leg, float]:
        """A leg to the stop, and the energy of its ends, which is the same from any other stop."""
        if (key := (here == START, stop, load_kg)) not in self._landings:
            leg, altitude_m = self._leg(here, stop, load_kg), self._itinerary.altitude_m
            self._landings[key] = leg, sum(leg.terminal_kj(altitude_m, altitude_m).values())
        return self._landings[key]

    def _leg(self, here: int, stop: int, load_kg: float) -> Leg:
        request = self._request
        state, end = request.state if here == START else VehicleState(), request.stops[stop]
        last_kg = end.drop_kg + sum(one.pickup_kg for one in request.stops if one is not end)
        last = not end.number or (bool(request.stops[-1].number) and math.isclose(load_kg, last_kg))
        return leg_to(self._itinerary.world, self._place_m(here), end, state, load_kg, last=last)

    def _place_m(self, index: int) -> tuple[float, float]:
        return self._request.start_m if index == START else self._request.stops[index].place_m


def _level_kj(leg: Leg, steps_m: Floats) -> float:
    return float(np.sum(leg.vehicle.cruise_kj_per_m(*steps_m.T) * np.hypot(*steps_m.T)))


def _least_kj(leg: Leg, direct_m: Floats) -> float:
    """In a wind, a heading off the direct one may gain ground more cheaply."""
    headings_rad = math.atan2(direct_m[1], direct_m[0]) + _TURNS_RAD
    kj_per_m = leg.vehicle.cruise_kj_per_m(np.cos(headings_rad), np.sin(headings_rad))
    return float(np.min(kj_per_m / np.cos(_TURNS_RAD))) * math.hypot(*direct_m)


def best_order(
    itinerary: Itinerary, token: StopToken, budget: TimeBudget, share: float
) -> tuple[PlanRequest, bool]:
    """The cheapest order within a share of the time left, or the thriftiest if the battery binds.

    With it, whether every leg that could matter was planned in time.
    """
    request = itinerary.request
    costs, returns = LegCosts(itinerary), not request.stops[-1].number
    drops_kg = [stop.drop_kg for stop in request.stops if stop.number]
    pickups_kg = [stop.pickup_kg for stop in request.stops if stop.number]
    home = [len(drops_kg)] if returns else []
    keep_s = budget.left_s * (1 - share)

    def settled(cost: LegCost) -> tuple[list[int], bool]:
        while True:
            order = [*held_karp(drops_kg, cost, returns=returns, pickups_kg=pickups_kg), *home]
            unplanned = [pair for pair in pairwise([START, *order]) if pair not in costs.outcomes]
            if not unplanned or budget.left_s <= keep_s:
                return order, not unplanned
            for pair in unplanned:
                if (spare_s := budget.left_s - keep_s) > 0:
                    # One hard leg must leave time for the others.
                    with budget.spending(token, spare_s / budget.left_s / 3) as timed:
                        costs.plan(pair, timed)
                token.check()

    def needed_kj(order: list[int]) -> float:
        aboard_kg = loads_kg([request.stops[stop] for stop in order])
        return sum(map(costs.energy_kj, [START, *order], order, aboard_kg))

    order, proven = settled(costs.cost)
    if itinerary.usable_kj < needed_kj(order) < _UNDECIDED:
        order, proven = settled(costs.energy_kj)
    decided = _UNDECIDED not in costs.outcomes.values()
    stops = numbered([request.stops[stop] for stop in order])
    return replace(request, stops=stops, reorder=False), proven and decided
