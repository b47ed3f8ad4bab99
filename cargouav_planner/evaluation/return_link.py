"""The return that is longest without a link: a quick look at many, and a close one at a few."""

import numpy as np

from ..mission.leg import Leg
from ..mission.line import Line
from ..mission.request import Stop, VehicleState
from ..radio.coverage import CoverageMap, grid_of
from ..radio.samples import Pieces
from ..runtime.arrays import Floats, Ints
from ..runtime.stop import StopToken
from ..world.grid import Grid
from ..world.terrain import above_ground_m
from .clock import summarised
from .evaluator import Evaluator
from .returns import Returns
from .route import EvaluatedRoute
from .score import score

_SPREAD, _BESIDE, _RANKED = 48, 16, 8  # how many returns get each quick look
_MOST_MAPPED = 300_000  # points
_SAME_M = 1.0


def longest_silence(
    route: EvaluatedRoute, returns: Returns, ready: CoverageMap | None, token: StopToken
) -> tuple[int, float]:
    """Which return it is, and its longest outage in seconds. `ready` is a map that is at hand."""
    distinct = _distinct(returns)
    outages_s, lines = np.full(len(distinct), -1.0), returns[distinct]

    def glance(which: Ints) -> None:
        if len(new := np.unique(which[outages_s[which] < 0])):
            outages_s[new] = _glance_s(route, lines[new], token)

    if (grid := route.itinerary.source.own_grid) is not None:  # on a given map, a glance is exact
        tiles = max(lines.lengths_m.mean() / grid.step_m, 1)
        glance(_spread(np.arange(len(lines)), max(int(_MOST_MAPPED / tiles), _SPREAD)))
        return int(distinct[outages_s.argmax()]), float(outages_s.max())
    unranked: Ints = np.arange(len(lines))
    if ready is not None:
        ends_m = lines.ends_m[:, :2]
        held = grid_of(ready).holds(ends_m)
        held &= _on_the_map(grid_of(ready), ends_m, -lines.spans_m) == 1
        if len(mapped := np.flatnonzero(held)):
            glance(mapped[np.argsort(-_mapped_s(route, lines[mapped], ready))[:_RANKED]])
        unranked = np.flatnonzero(~held)
    glance(_spread(unranked, _SPREAD))
    stride = max(len(unranked) // _SPREAD, 2)
    beside = np.argsort(-outages_s)[:2, None] + _spread(np.arange(-stride, stride + 1), _BESIDE)
    glance(np.clip(beside.ravel(), 0, len(lines) - 1))
    judged = [int(outages_s.argmax())]
    if not route.itinerary.source.knows_heights:
        return int(distinct[judged[0]]), float(outages_s.max())
    if route.itinerary.world.terrain is not None:
        # The quick look is at the cruise's height above the ground, which returns do not keep.
        judged += _spread(np.arange(len(lines)), _RANKED).tolist()
    if not route.flown[0][
        0
    ].vehicle.instant:  # the climb counts too, and is longest from the ground
        judged += np.flatnonzero(np.diff(lines.leg, append=-1)).tolist()
    closely_s = {at: _closely_s(route, lines[at : at + 1], token) for at in dict.fromkeys(judged)}
    worst = max(closely_s, key=closely_s.__getitem__)
    return int(distinct[worst]), closely_s[worst]


def _spread(which: Ints, most: int) -> Ints:
    return which.take(np.linspace(0, len(which) - 1, min(most, len(which))).round().astype(int))


def _mapped_s(route: EvaluatedRoute, returns: Returns, ready: CoverageMap) -> Floats:
    """A rougher look, at the tiles that each passes."""
    count = int(
        np.clip(returns.lengths_m.max() / ready.step_m, 1, _MOST_MAPPED // len(returns) + 1)
    )
    shares = ((np.arange(count) + 0.5) / count).astype(np.float32)
    firsts = ((returns.starts_m[:, :2] - ready.origin_m) / ready.step_m).astype(np.float32)
    spans = (returns.spans_m / ready.step_m).astype(np.float32)
    columns, rows = (
        (firsts[:, axis, None] + spans[:, axis, None] * shares).astype(np.int32) for axis in (0, 1)
    )
    linked = ready.serving.take(rows * ready.serving.shape[1] + columns, mode="clip") > 0
    changes = np.ones_like(linked)
    np.not_equal(linked[:, 1:], linked[:, :-1], out=changes[:, 1:])
    runs = np.flatnonzero(changes)
    each_s = returns.lengths_m / route.flown[0][0].vehicle.ground_mps(*returns.spans_m.T) / count
    return _longest_s(
        route,
        Pieces(
            np.searchsorted(runs, np.arange(len(returns) + 1) * count),
            np.diff(runs, append=linked.size) * each_s[runs // count],
            linked.take(runs).astype(np.int32),
        ),
    )


def _longest_s(route: EvaluatedRoute, timed: Pieces) -> Floats:
    """The search's clock counts metres, and here a metre stands for a second."""
    return np.asarray(summarised(timed, route.itinerary.settings.radio.reconnect_s)["longest_m"])


def _distinct(returns: Returns) -> Ints:
    """Of those that fly the same line the last, which begins lowest in a descent."""
    lines_m = np.column_stack([returns.tops_m, returns.ends_m, returns.leg])
    return np.flatnonzero(np.append(np.abs(np.diff(lines_m, axis=0)).max(axis=1) > 0, True))


def _glance_s(route: EvaluatedRoute, returns: Returns, token: StopToken) -> Floats:
    """Of the level flight at a steady speed. Off a given map there is no link."""
    source, vehicle = route.itinerary.source.roughly(), route.flown[0][0].vehicle
    starts_m, spans_m = returns.starts_m[:, :2], returns.spans_m
    shares = _on_the_map(source.own_grid, starts_m, spans_m)
    pieces = source.sketch(starts_m, starts_m + spans_m * shares[:, None], token, fine=False)
    lengths_m, serving, lasts = (
        pieces.lengths_m.copy(),
        pieces.serving.copy(),
        pieces.firsts[1:] - 1,
    )
    lengths_m[lasts[shares < 1]] = (returns.lengths_m * (1 - shares))[shares < 1]
    serving[lasts[shares < 1]] = 0
    lengths_s = lengths_m / np.repeat(vehicle.ground_mps(*spans_m.T), np.diff(pieces.firsts))
    return _longest_s(route, Pieces(pieces.firsts, lengths_s, serving))


def _on_the_map(grid: Grid | None, starts_m: Floats, spans_m: Floats) -> Floats:
    """The share of each line before it leaves the grid."""
    if grid is None:
        return np.ones(len(starts_m))
    edges_m = np.where(spans_m > 0, grid.bounds_m[2:], grid.bounds_m[:2])
    shares = np.divide(edges_m - starts_m, spans_m, out=np.ones_like(spans_m), where=spans_m != 0)
    return np.asarray(np.clip(shares.min(axis=1), 0, 1))


def _closely_s(route: EvaluatedRoute, one: Returns, token: StopToken) -> float:
    """As a leg is judged, so under autopilot motion with its climb and its landing."""
    itinerary, (flown, _) = route.itinerary, route.flown[one.leg[0]]
    terrain, points_m = itinerary.world.terrain, np.vstack([one.starts_m, one.tops_m, one.ends_m])
    heights_m = above_ground_m(terrain, points_m, itinerary.altitude_m)[:, 2]
    start_m, first_m, last_m = np.clip(heights_m, 0, 1000).tolist()
    if one.lengths_m[0] < _SAME_M:
        points_m[2, 0] = points_m[1, 0] + _SAME_M  # a line needs a length
    (x_m, y_m, _), _, (to_x_m, to_y_m, _) = points_m.tolist()
    stop = Stop("home", "return", (to_x_m, to_y_m))
    leg = Leg((x_m, y_m), stop, VehicleState(start_m), flown.vehicle)
    samples = itinerary.source.sample(points_m[1:2], points_m[2:], token, terrain)
    rule = Evaluator(itinerary, leg, token).clock_rule(first_m, last_m)
    return score(leg, Line(points_m[1:]), samples, rule, (first_m, last_m)).longest_outage_s
