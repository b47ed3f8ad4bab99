"""The problem's definitions by brute force, sharing no code with the package."""

import heapq
import math
from itertools import pairwise
from typing import NamedTuple

MOVES = [(r, c) for r in (-1, 0, 1) for c in (-1, 0, 1) if r or c]
TIE = 1e-7


class Figures(NamedTuple):
    cost: float = 0.0
    outage_m: float = 0.0
    length_m: float = 0.0
    energy_kj: float = 0.0
    longest_m: float = 0.0
    clock_m: float = 0.0
    held_m: float = 0.0

    @property
    def ratio(self):
        return self.outage_m / self.length_m if self.length_m else 0.0


class World(NamedTuple):
    serving: object
    step_m: float
    kj_per_m: dict  # by (row, column) move
    handoff: float
    reconnect: float
    hold_m: float

    def step(self, figures, tile, entered):
        move = (entered[0] - tile[0], entered[1] - tile[1])
        length_m = self.step_m * math.hypot(*move)
        before, after = self.serving[tile], self.serving[entered]
        energy_kj = self.kj_per_m[move] * length_m
        toll = 0 if after in (0, before) else self.handoff if before else self.reconnect
        cost, outage_m, flown_m, spent_kj, longest_m, clock_m, held_m = figures
        for cell in (before, after):
            if cell == 0:
                outage_m, clock_m, held_m = outage_m + length_m / 2, clock_m + length_m / 2, 0.0
            elif clock_m:
                ran_m = min(length_m / 2, self.hold_m - held_m)
                clock_m, held_m = clock_m + ran_m, held_m + ran_m
            longest_m = max(longest_m, clock_m)
            if cell != 0 and held_m >= self.hold_m - TIE:
                clock_m = held_m = 0.0
        totals = cost + energy_kj + toll, outage_m, flown_m + length_m, spent_kj + energy_kj
        return Figures(*totals, longest_m, clock_m, held_m)

    def along(self, tiles):
        figures = Figures()
        for tile, entered in pairwise(tiles):
            figures = self.step(figures, tile, entered)
        return figures

    def neighbours(self, tile):
        rows, columns = self.serving.shape
        for move in MOVES:
            row, column = tile[0] + move[0], tile[1] + move[1]
            if 0 <= row < rows and 0 <= column < columns and self.kj_per_m[move] < math.inf:
                yield row, column

    def simple_routes(self, start, goal):
        """Every route that visits no tile twice."""
        stack = [(start, Figures(), frozenset([start]))]
        while stack:
            tile, figures, visited = stack.pop()
            if tile == goal:
                yield figures
                continue
            for entered in self.neighbours(tile):
                if entered not in visited:
                    stack.append((entered, self.step(figures, tile, entered), visited | {entered}))

    def walks(self, start, goal, max_energy_kj, max_clock_m):
        """Routes with loops too, which can reset the clock. Only strictly worse ones are cut."""
        kept, queue = {}, [(Figures(), start)]
        while queue:
            figures, tile = heapq.heappop(queue)
            if any(_covers(other, figures) for other in kept.setdefault(tile, [])):
                continue
            kept[tile].append(figures)
            for entered in self.neighbours(tile):
                after = self.step(figures, tile, entered)
                if after.energy_kj <= max_energy_kj + TIE and after.longest_m <= max_clock_m + TIE:
                    heapq.heappush(queue, (after, entered))
        return kept.get(goal, [])


def _covers(one, other):
    thrifty = all(
        getattr(one, name) <= getattr(other, name) + TIE
        for name in ("cost", "outage_m", "energy_kj", "clock_m")
    )
    recovered = one.clock_m == 0 or one.held_m >= other.held_m - TIE
    return thrifty and recovered and (beats(one, other) or one.length_m >= other.length_m - TIE)


def beats(one, other):
    as_good = one.cost <= other.cost + TIE and one.outage_m <= other.outage_m + TIE
    return as_good and (one.cost < other.cost - TIE or one.outage_m < other.outage_m - TIE)


def efficient(routes):
    front = []
    for route in sorted(routes, key=lambda r: (round(r.cost, 6), round(r.outage_m, 6))):
        if not any(beats(other, route) for other in front):
            front.append(route)
    return front


def answer(routes, ratio):
    """The cheapest efficient route that meets the ratio; ties go to the lowest ratio."""
    good = [r for r in efficient(routes) if r.outage_m <= ratio * r.length_m + TIE]
    return min(good, key=lambda r: (round(r.cost, 6), r.ratio), default=None)
