"""Logged SINR averaged in small boxes, so that a hover counts once and a long log stays small."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...runtime.arrays import Floats, Ints

BOX_M = np.array([20.0, 20.0, 10.0])
NEAR_M = np.array([60.0, 60.0, 24.0])  # distances to bins are in these units


@dataclass(frozen=True, eq=False)
class Bins:
    points_m: Floats  # the mean place of each box's samples
    mean_db: Floats
    counts: Ints
    squares_db2: Floats  # of the samples about that mean

    @classmethod
    def of(cls, points_m: Floats, sinr_db: Floats) -> "Bins":
        boxes = np.rint(points_m / BOX_M).astype(np.int64)
        boxes -= boxes.min(axis=0)
        keys = np.ravel_multi_index(tuple(boxes.T), boxes.max(axis=0) + 1)
        _, box, counts = np.unique(keys, return_inverse=True, return_counts=True)
        centres_m = np.column_stack([np.bincount(box, along) / counts for along in points_m.T])
        mean_db = np.bincount(box, sinr_db) / counts
        squares_db2 = np.bincount(box, (sinr_db - mean_db[box]) ** 2).astype(float)
        return cls(centres_m, mean_db, counts, squares_db2)

    def __len__(self) -> int:
        return len(self.counts)

    def taken(self, chosen: Ints) -> "Bins":
        return Bins(
            self.points_m[chosen],
            self.mean_db[chosen],
            self.counts[chosen],
            self.squares_db2[chosen],
        )

    def distances(self, points_m: Floats, most: float) -> Floats:
        """To the nearest bin, in units of `NEAR_M`, and at most `most`."""
        found, _ = self._tree.query(points_m / NEAR_M, distance_upper_bound=most)
        return np.asarray(np.minimum(found, most))

    def neighbours(self, points_m: Floats, count: int) -> Ints:
        """The nearest bins, as [point, neighbour]."""
        _, found = self._tree.query(points_m / NEAR_M, min(count, len(self)))
        return np.asarray(found, np.int64).reshape(len(points_m), min(count, len(self)))

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points_m / NEAR_M, balanced_tree=False)
