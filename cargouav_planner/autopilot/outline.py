"""Simplifies an outline to one side only, by progressive hulls.

Each move saves one vertex and gives up a triangle on the ring's right-hand side: it cuts off a
notch, or extends the two neighbours of an edge until they meet. The smallest triangles go first.
So an anticlockwise ring only grows, and a clockwise one only shrinks.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from ..runtime.arrays import Floats

_LEAST_VERTICES = 4  # a triangle would double a square
_FLAT_M2 = 1e-6
_BATCH_SHARE = 8  # of the vertices, one in so many may go at once
_TRIM = 1e-6  # of a new edge at each end, where it touches the ring by design


def simpler_rings(ring_m: Floats, keep_out: Any, most_vertices: int) -> Iterator[Floats]:
    """Ever simpler rings that stay off `keep_out`, from `most_vertices` down. None is closed."""
    while True:
        if len(ring_m) <= most_vertices:
            yield ring_m
        if len(ring_m) <= _LEAST_VERTICES:
            return
        count = max(1, min(len(ring_m) - most_vertices, len(ring_m) // _BATCH_SHARE))
        if (simpler_m := _simpler(ring_m, keep_out, count)) is None:
            return
        ring_m = simpler_m


def _simpler(ring_m: Floats, keep_out: Any, count: int) -> Floats | None:
    vertices, tips_m = _moves(ring_m, keep_out)
    chosen: list[int] = []
    is_taken = np.zeros(len(ring_m), bool)
    for move, vertex in enumerate(vertices[: 2 * count]):
        touched = np.arange(vertex - 1, vertex + 3) % len(ring_m)
        if not is_taken[touched].any():
            is_taken[touched] = True
            chosen.append(move)
        if len(chosen) == count:
            break
    while chosen:
        moved_m = ring_m.copy()
        moved_m[(vertices[chosen] + 1) % len(ring_m)] = tips_m[chosen]
        moved_m = np.delete(moved_m, vertices[chosen], axis=0)
        if shapely.LinearRing(moved_m).is_simple:
            return moved_m
        chosen = chosen[: len(chosen) // 2]  # two moves met across a narrow gap
    return None


def _moves(ring_m: Floats, keep_out: Any) -> tuple[Any, Floats]:
    """Smallest first: the vertex that each move drops, and where it puts the next vertex."""
    before_m, next_m, after_m = (np.roll(ring_m, shift, axis=0) for shift in (1, -1, -2))
    arriving_m, edge_m, leaving_m = ring_m - before_m, next_m - ring_m, after_m - next_m
    turn_m2, next_turn_m2 = _cross(arriving_m, edge_m), _cross(edge_m, leaving_m)
    meeting_m2 = _cross(arriving_m, leaving_m)
    is_notch = turn_m2 <= _FLAT_M2
    can_extend = ~is_notch & (next_turn_m2 > 0) & (meeting_m2 > _FLAT_M2)
    reach = np.divide(next_turn_m2, meeting_m2, out=np.zeros(len(ring_m)), where=can_extend)
    tips_m = np.where(is_notch[:, None], next_m, ring_m + reach[:, None] * arriving_m)

    # The new edges run from each triangle's first corner, by way of its second, to its third.
    over_notch_m = np.stack([before_m, (before_m + next_m) / 2, next_m], axis=1)
    edges_m = np.where(is_notch[:, None, None], over_notch_m, np.stack([ring_m, tips_m, next_m], 1))
    triangles = shapely.polygons(np.concatenate([edges_m, ring_m[:, None]], axis=1))
    areas_m2 = shapely.area(triangles)
    edges_m[:, ::2] += _TRIM * (edges_m[:, 1:2] - edges_m[:, ::2])
    shapely.prepare(ring := shapely.LinearRing(ring_m))
    crosses = shapely.intersects(ring, shapely.linestrings(edges_m)) & (areas_m2 > _FLAT_M2)
    is_allowed = (is_notch | can_extend) & ~crosses & ~shapely.intersects(keep_out, triangles)
    vertices = np.flatnonzero(is_allowed)
    # A thin spike has little area, but later moves would fill the ground on both sides of it.
    spikes_m2 = np.minimum(((tips_m - ring_m) ** 2).sum(1), ((tips_m - next_m) ** 2).sum(1))
    vertices = vertices[np.argsort((areas_m2 + spikes_m2)[vertices], kind="stable")]
    return vertices, tips_m[vertices]


def _cross(first_m: Floats, second_m: Floats) -> Floats:
    return np.asarray(first_m[:, 0] * second_m[:, 1] - first_m[:, 1] * second_m[:, 0])
