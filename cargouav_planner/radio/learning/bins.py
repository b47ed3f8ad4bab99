"""Logged samples in small boxes, so that a hover counts once and a long log stays small."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...runtime.arrays import Floats, Ints

BOX_M = np.array([20.0, 20.0, 10.0])
NEAR_M = np.array([60.0, 60.0, 24.0])  # distances to boxes are in these units
FAR = 2.5  # in those units: logs count in full up to 1, and not at all from here


def weight_at(distances: Floats) -> Floats:
    """How much logs count at these distances from them."""
    way = np.clip((FAR - distances) / (FAR - 1), 0, 1)
    return np.asarray(way**2 * (3 - 2 * way))


def boxed(points_m: Floats, box_m: Floats = BOX_M) -> tuple[Ints, Floats]:
    """Each point's box, and the mean place of each box's points."""
    boxes = np.rint(points_m / box_m).astype(np.int64)
    boxes -= boxes.min(axis=0)
    keys = np.ravel_multi_index(tuple(boxes.T), boxes.max(axis=0) + 1)
    _, box, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return box, np.column_stack([np.bincount(box, along) / counts for along in points_m.T])


@dataclass(frozen=True, eq=False)
class Places:
    """Points that can be searched by distance."""

    points_m: Floats

    def __len__(self) -> int:
        return len(self.points_m)

    def distances(self, points_m: Floats, most: float) -> Floats:
        """To the nearest, in units of `NEAR_M`, and at most `most`."""
        found, _ = self._tree.query(points_m / NEAR_M, distance_upper_bound=most)
        return np.asarray(np.minimum(found, most))

    def neighbours(self, points_m: Floats, count: int) -> Ints:
        """The nearest ones, as [point, neighbour]."""
        _, found = self._tree.query(points_m / NEAR_M, min(count, len(self)))
        return np.asarray(found, np.int64).reshape(len(points_m), min(count, len(self)))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points_m / NEAR_M, balanced_tree=False)


@dataclass(frozen=True, eq=False)
class Bins(Places):
    """The SINR in each box."""

    mean_db: Floats
    counts: Ints
    squares_db2: Floats  # of the samples about that mean

    @classmethod
    def of(cls, points_m: Floats, sinr_db: Floats) -> "Bins":
        box, centres_m = boxed(points_m)
        counts = np.bincount(box)
        mean_db = np.bincount(box, sinr_db) / counts
        squares_db2 = np.bincount(box, (sinr_db - mean_db[box]) ** 2).astype(float)
        return cls(centres_m, mean_db, counts, squares_db2)

    def taken(self, chosen: Ints) -> "Bins":
        return Bins(
            self.points_m[chosen],
            self.mean_db[chosen],
            self.counts[chosen],
            self.squares_db2[chosen],
        )
