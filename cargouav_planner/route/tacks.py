"""Routes with one turn, for a wind that closes some of the grid's eight headings.

The grid then answers with a saw's edge, or misses a passage between two of its headings.
"""

import numpy as np

from ..runtime.arrays import Floats
from ..search.graph import MOVES
from ..world.grid import Grid
from .brief import Brief
from .measure import Measurement

_TURNS_ACROSS = 21


def wind_closes_headings(brief: Brief) -> bool:
    return bool(brief.gauge.flight.too_fast(*MOVES.T.astype(float)).any())


def best_tack(brief: Brief, grid: Grid, line: Measurement | None) -> Measurement | None:
    """The cheapest that the brief accepts, unless `line` is cheaper still."""
    west_m, south_m, east_m, north_m = grid.bounds_m
    east, north = np.linspace((west_m, south_m), (east_m, north_m), _TURNS_ACROSS).T
    turns_m = np.column_stack([axis.ravel() for axis in np.meshgrid(east, north)])
    if line is not None:
        turns_m = np.vstack([turns_m, *(t for t in _regrouped_m(line) if grid.contains(*t))])
    gauge, start_m, goal_m = brief.gauge, np.array(brief.start_m), np.array(brief.goal_m)
    turns_m = turns_m[
        np.isfinite(gauge.kj_per_m(turns_m - start_m) + gauge.kj_per_m(goal_m - turns_m))
    ]
    if len(turns_m) == 0:
        return line
    first = gauge.legs(np.tile(start_m, (len(turns_m), 1)), turns_m)
    second = gauge.legs(turns_m, np.tile(goal_m, (len(turns_m), 1)))
    pairs = np.stack([first, second], axis=1, dtype=first.dtype)
    costs = [brief.prices.of(pair) for pair in pairs]
    ceiling = brief.cost(line) * (1 + 1e-12) if line else np.inf
    least_outage_m = np.inf
    for index in np.argsort(costs, kind="stable"):
        outage_m = pairs[index]["outage_m"].sum()
        # A dearer tack with no less outage would only pad the ratio.
        if costs[index] < np.inf and outage_m < least_outage_m:
            least_outage_m = outage_m
            if brief.limits.met_by(pairs[index]):
                tack = brief.measure(np.array([start_m, turns_m[index], goal_m]))
                if brief.accepts(tack) and brief.cost(tack) <= ceiling:
                    return tack
    return line


def _regrouped_m(line: Measurement) -> list[Floats]:
    """The turns of the same line with all its legs to one side flown first."""
    points_m = line.points_m[:, :2]
    spans_m, direct_m = np.diff(points_m, axis=0), points_m[-1] - points_m[0]
    leftward = direct_m[0] * spans_m[:, 1] > direct_m[1] * spans_m[:, 0]
    return [points_m[0] + spans_m[side].sum(axis=0) for side in (leftward, ~leftward)]
