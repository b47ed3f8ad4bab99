"""A quick look at many level segments: a few samples, and more only where the link may change."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.arrays import Floats, Ints
from .model.layer import KERNEL_ERROR_DB
from .samples import Pieces, ragged

_GAP = 4  # in a source's samples
_SPLIT = 4  # a sparing look begins with gaps this many times as long
_CURVE, _SLACK_DB = 2.0, 0.1  # a margin may sag by this many times its slope, and this much more
# The serving cells at points of x and y, and how far their SINR is above the threshold.
Margins = Callable[[Floats, Floats], tuple[Ints, Floats]]


@dataclass(frozen=True, eq=False)
class _Nodes:
    """Samples along the segments, with both ends of each. Each begins a gap."""

    firsts: Ints
    segment: Ints
    share: Floats  # of the way along its segment
    gap: Floats  # as such a share; 0 after the last
    serving: Ints
    margin_db: Floats

    def doubtful(self, curve: float, slack_db: float) -> Ints:
        """The gaps in which the cell changes, or the margin may cross zero at the slopes nearby."""
        inside = self.gap[:-1] > 0
        slope_db = np.abs(np.diff(self.margin_db)) * inside
        if curve:
            around_db = np.concatenate([[0], slope_db, [0]], dtype=slope_db.dtype)
            slope_db = curve * np.maximum(slope_db, np.maximum(around_db[:-2], around_db[2:]))
        size_db = np.abs(self.margin_db)
        grazing = np.minimum(size_db[:-1], size_db[1:]) < slope_db + slack_db
        return np.flatnonzero((grazing | (self.serving[:-1] != self.serving[1:])) & inside)


def sketched(
    margins: Margins,
    starts_m: Floats,
    ends_m: Floats,
    sample_m: float,
    *,
    fine: bool,
    sparing: bool,
) -> Pieces:
    """With a piece of no length at each end of each segment."""
    (x_m, y_m), (east_m, north_m) = starts_m.T, (ends_m - starts_m).T
    lengths_m = np.hypot(east_m, north_m)

    def look(segment: Ints, share: Floats) -> tuple[Ints, Floats]:
        return margins(
            x_m[segment] + east_m[segment] * share, y_m[segment] + north_m[segment] * share
        )

    def within(nodes: _Nodes, gaps: Ints, shares: Floats) -> tuple[Ints, Floats]:
        places = nodes.share[gaps, None] + nodes.gap[gaps, None] * shares
        return look(np.repeat(nodes.segment[gaps], len(shares)), places.ravel())

    gaps = np.maximum(
        np.ceil(lengths_m / (_GAP * sample_m * (_SPLIT if sparing else 1))).astype(np.int64), 1
    )
    firsts, segment, index = ragged(gaps + 1)
    gap = (1 / gaps)[segment]
    share, gap[firsts[1:] - 1] = index * gap, 0
    nodes = _Nodes(firsts, segment, share, gap, *look(segment, share))

    if sparing:
        doubts = nodes.doubtful(_CURVE * (1 + fine), _SLACK_DB)
        nodes = _split(nodes, doubts, *within(nodes, doubts, np.arange(1, _SPLIT) / _SPLIT))

    doubts, cuts = nodes.doubtful(0, 2 * KERNEL_ERROR_DB), 32 if fine else 8
    closer, _ = within(nodes, doubts, (np.arange(cuts) + 0.5) / cuts)
    repeats, moved, added = _room(len(nodes.gap), doubts, cuts)
    gap_m = nodes.gap * lengths_m[nodes.segment]
    gap_m[doubts] /= cuts
    pieces = Pieces(moved[nodes.firsts], gap_m.repeat(repeats), nodes.serving.repeat(repeats))
    pieces.lengths_m[moved[doubts]], pieces.serving[added] = 0, closer
    return pieces


def _split(nodes: _Nodes, doubts: Ints, serving: Ints, margin_db: Floats) -> _Nodes:
    repeats, moved, added = _room(len(nodes.gap), doubts, _SPLIT - 1)
    each: tuple[Any, ...] = (
        nodes.segment,
        nodes.share,
        nodes.gap / repeats,
        nodes.serving,
        nodes.margin_db,
    )
    more = _Nodes(moved[nodes.firsts], *(values.repeat(repeats) for values in each))
    more.share[added] += more.gap[added] * np.tile(np.arange(1, _SPLIT), len(doubts))
    more.serving[added], more.margin_db[added] = serving, margin_db
    return more


def _room(count: int, doubts: Ints, more: int) -> tuple[Ints, Ints, Ints]:
    """For `more` entries after each of some: the repeats, where the old go, and the new."""
    repeats = np.ones(count, np.int64)
    repeats[doubts] += more
    moved = np.concatenate([[0], np.cumsum(repeats)])
    return repeats, moved, (moved[doubts, None] + 1 + np.arange(more)).ravel()
