"""The cheapest height profile through a corridor, by dynamic programming over candidate heights.

From each candidate, a funnel of the slopes that are still possible runs forward until it closes.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints
from ..runtime.jit import inlined, kernel

_EVERY_STATION = 24  # a longer segment may end only at every fourth, which saves most of the work
_SLACK_M = 1e-9


class Corridor(NamedTuple):
    """Stations along a track. Floors and roofs hold from one station to the next."""

    along_m: Floats
    aim_m: Floats
    candidates_m: Floats  # [station, candidate], each of which fits both its sides; or NaN
    is_corner: Bools  # a waypoint must stand here
    floor_m: Floats
    roof_m: Floats
    any_order: bool  # whether a segment must fit however its height changes, and not only evenly


class ProfilePrices(NamedTuple):
    """In metres of level flight."""

    waypoint: float
    deviation: float  # of a square metre from the aim, for each metre flown
    climb: float  # of a metre
    run_per_climb: float  # the ground that passes while a metre is climbed
    run_per_descent: float


def cheapest_profile(corridor: Corridor, prices: ProfilePrices) -> tuple[Ints, Floats] | None:
    """The waypoints' stations and heights, between the first candidates of the ends."""
    shape = corridor.candidates_m.shape
    costs, before = np.full(shape, np.inf), np.zeros(shape, np.int64)
    costs[0, 0] = 0.0
    _relax_all(corridor, prices, costs, before)
    if costs[-1, 0] == np.inf:
        return None
    nodes = [costs.size - shape[1]]
    while nodes[-1]:
        nodes.append(int(before.flat[nodes[-1]]))
    return np.array(nodes[::-1]) // shape[1], corridor.candidates_m.ravel()[nodes[::-1]]


@inlined
def _effort_m(prices: ProfilePrices, run_m: float, rise_m: float) -> float:
    needed_m = max(rise_m * prices.run_per_climb, -rise_m * prices.run_per_descent)
    return prices.waypoint + prices.climb * max(rise_m, 0.0) + max(needed_m - run_m, 0.0)


@inlined
def _relax_from(
    corridor: Corridor, prices: ProfilePrices, costs: Floats, before: Ints, first: int, level: int
) -> None:
    z_m, count = corridor.candidates_m[first, level], costs.shape[1]
    least_slope, most_slope, least_m, most_m = -np.inf, np.inf, -np.inf, np.inf
    runs_m3 = products_m3 = errors_m3 = 0.0  # the integrals that the squared deviation expands to
    for last in range(first + 1, len(costs)):
        run_m, error_m = (
            corridor.along_m[last] - corridor.along_m[first],
            corridor.aim_m[last] - z_m,
        )
        floor_m, roof_m = (
            corridor.floor_m[last - 1] - _SLACK_M,
            corridor.roof_m[last - 1] + _SLACK_M,
        )
        near_m = max(corridor.along_m[last - 1] - corridor.along_m[first], 1e-12)
        least_slope = max(least_slope, (floor_m - z_m) / near_m, (floor_m - z_m) / run_m)
        most_slope = min(most_slope, (roof_m - z_m) / near_m, (roof_m - z_m) / run_m)
        if corridor.any_order:
            least_m, most_m = max(least_m, floor_m), min(most_m, roof_m)
        if least_slope > most_slope or not least_m <= z_m <= most_m:
            return
        piece_m = run_m - near_m
        runs_m3 += run_m * run_m * piece_m
        products_m3 += run_m * error_m * piece_m
        errors_m3 += error_m * error_m * piece_m
        if last - first <= _EVERY_STATION or last % 4 == 0 or corridor.is_corner[last]:
            for other in range(count):
                to_m = corridor.candidates_m[last, other]
                slope = (to_m - z_m) / run_m
                if least_slope <= slope <= most_slope and least_m <= to_m <= most_m:
                    deviation_m3 = errors_m3 + slope * (slope * runs_m3 - 2 * products_m3)
                    cost = costs[first, level] + prices.deviation * deviation_m3
                    cost += _effort_m(prices, run_m, to_m - z_m)
                    if cost < costs[last, other]:
                        costs[last, other], before[last, other] = cost, first * count + level
        if corridor.is_corner[last]:
            return


@kernel
def _relax_all(corridor: Corridor, prices: ProfilePrices, costs: Floats, before: Ints) -> None:
    for first in range(len(costs) - 1):
        for level in range(costs.shape[1]):
            if costs[first, level] < np.inf:
                _relax_from(corridor, prices, costs, before, first, level)
