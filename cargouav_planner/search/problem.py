"""A graph with its prices and limits, in the units that the solvers work in."""

import math
from dataclasses import dataclass
from operator import mul
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Floats, Ints, Records
from .dijkstra import Weights
from .graph import Graph
from .steps import SLACK_M, longest_clock_m

_QUANTUM_M = 2.0**-26  # sums of its multiples are exact, so equal routes tie exactly


@dataclass(frozen=True)
class Prices:
    kj: float = 1.0
    handoff: float = 0.0
    reconnect: float = 0.0
    step: float = 0.0

    def of(self, steps: Records) -> float:
        tolls = self.handoff * steps["handoffs"] + self.reconnect * steps["reconnects"] + self.step
        return float((self.kj * steps["energy_kj"] + steps["toll"] + tolls).sum())


@dataclass(frozen=True)
class Limits:
    ratio: float = 1.0
    energy_kj: float = math.inf
    clock_m: float = math.inf  # the longest outage
    first_clock: tuple[float, float] = (0.0, 0.0)  # the clock's state at the start


class Form(NamedTuple):
    """A weighted sum of a route's four totals."""

    cost: float = 0.0
    outage: float = 0.0
    length: float = 0.0
    energy: float = 0.0


COST, OUTAGE, ENERGY = Form(cost=1.0), Form(outage=1.0), Form(energy=1.0)


@dataclass(frozen=True, eq=False)
class Route:
    """Cost and energy are in metres of the cheapest flight, so neither is below the length."""

    nodes: Ints
    steps: Records
    cost: float
    outage_m: float
    length_m: float
    energy: float
    clock_m: float

    @property
    def ratio(self) -> float:
        return self.outage_m / self.length_m if self.length_m else 0.0

    def value(self, form: Form) -> float:
        return sum(map(mul, form, (self.cost, self.outage_m, self.length_m, self.energy)), 0.0)

    def beats(self, other: "Route") -> bool:
        """As cheap and as short of outage, and better in one of the two."""
        mine, theirs = (self.cost, self.outage_m), (other.cost, other.outage_m)
        return mine != theirs and mine[0] <= theirs[0] and mine[1] <= theirs[1]


class Problem:
    def __init__(self, graph: Graph, prices: Prices, limits: Limits) -> None:
        self.graph = graph
        self.limits = limits
        steps = graph.steps
        self.closed = ~np.isfinite(steps["energy_kj"])
        moving = ~self.closed & (steps["length_m"] > 0)
        kj_per_m = float(
            (steps["energy_kj"][moving] / steps["length_m"][moving]).min() if moving.any() else 1.0
        )
        self.cost_per_m = prices.kj * kj_per_m
        self.max_energy = limits.energy_kj / kj_per_m + SLACK_M
        length_m = 2 * _exact(steps["length_m"] / 2)  # two half steps make a whole one
        all_hole = steps["outage_m"] > steps["length_m"] - _QUANTUM_M
        energy = _exact(np.where(self.closed, 0, steps["energy_kj"]) / kj_per_m)
        handoff, reconnect, step = _exact(
            np.array([prices.handoff, prices.reconnect, prices.step]) / self.cost_per_m
        )
        cost = energy + handoff * steps["handoffs"] + reconnect * steps["reconnects"] + step
        cost += _exact(steps["toll"] / self.cost_per_m)
        outage_m = np.where(all_hole, length_m, _exact(steps["outage_m"]))
        self.totals = np.column_stack([cost, outage_m, length_m, energy])
        self.tolls = graph.tolls / self.cost_per_m

    def weights(self, form: Form) -> Weights:
        """Rounding may dip a weight of zero below it."""
        steps = np.where(self.closed, np.inf, np.maximum(np.einsum("ij,j", self.totals, form), 0))
        tolls = self.tolls if form.cost else self.tolls[:0]
        return Weights(steps, tolls, form.cost * self.totals[:, 2])

    def route(self, nodes: Ints, moves: Ints) -> Route:
        kinds = self.graph.kinds[nodes[1:], moves]
        steps = self.graph.steps.take(kinds)
        cost, outage_m, length_m, energy = self.totals.take(kinds, axis=0).sum(axis=0).tolist()
        if len(self.tolls):
            cost += float(self.tolls[nodes[1:]] @ self.totals[kinds, 2])
        clock_m = longest_clock_m(steps, *self.limits.first_clock)
        return Route(nodes, steps, cost, outage_m, length_m, energy, clock_m)

    def excess_m(self, route: Route) -> float:
        """Outage beyond what the ratio allows a route of this length."""
        return route.outage_m - self.limits.ratio * route.length_m

    def meets_ratio(self, route: Route) -> bool:
        return self.excess_m(route) <= SLACK_M

    def meets_clock(self, route: Route) -> bool:
        return route.clock_m <= self.limits.clock_m + SLACK_M

    def meets_others(self, route: Route) -> bool:
        """Every limit but the ratio. Only such routes count when efficiency is judged."""
        return route.energy <= self.max_energy and self.meets_clock(route)


def _exact(values_m: Floats) -> Floats:
    return np.asarray(np.rint(values_m / _QUANTUM_M) * _QUANTUM_M)
