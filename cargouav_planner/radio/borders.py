"""The edges between serving areas, for drawing."""

import math

import numpy as np

from ..runtime.arrays import Floats, Ints
from .coverage import CoverageMap


def borders_m(coverage: CoverageMap, most: int) -> Floats:
    """At most `most` segments, as [segment, end, (x, y)]. A large map is sampled more coarsely."""
    stride = max(1, math.isqrt(coverage.serving.size // 1_000_000))
    while True:
        serving = coverage.serving[stride // 2 :: stride, stride // 2 :: stride]
        upright = _between(serving[:, :-1], serving[:, 1:])
        level = _between(serving[:-1].T, serving[1:].T)[:, :, ::-1]
        if len(upright) + len(level) <= most:
            return np.asarray(
                np.concatenate([upright, level]) * stride * coverage.step_m + coverage.origin_m
            )
        stride = math.ceil(stride * 1.3)


def _between(west: Ints, east: Ints) -> Floats:
    """Runs of edge between covered neighbours that differ, in tiles."""
    differ = (west != east) & (west > 0) & (east > 0)
    change = np.diff(differ.T.astype(np.int8), axis=1, prepend=0, append=0)
    (column, first), (_, last) = np.nonzero(change > 0), np.nonzero(change < 0)
    return np.array([[column + 1, first], [column + 1, last]], float).transpose(2, 0, 1)
