"""Masts, cranes and wires: straight spans with a height. A point is a span of no length."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Obstacles:
    names: tuple[str, ...]
    spans_m: Floats  # [obstacle, end, (x, y)]
    heights_m: Floats  # above the highest ground under the span; NaN if only the top is known
    tops_m: Floats  # z in the local frame, from a height above sea level; NaN if not known

    @classmethod
    def upright(
        cls, names: Sequence[str], places_m: ArrayLike, heights_m: ArrayLike
    ) -> "Obstacles":
        """Points that stand on the ground, such as masts."""
        spans_m = np.repeat(np.reshape(places_m, (-1, 1, 2)), 2, axis=1).astype(float)
        return cls(tuple(names), spans_m, np.array(heights_m, float), np.full(len(names), np.nan))

    @cached_property
    def hash(self) -> str:
        arrays = self.spans_m, self.heights_m, self.tops_m
        return hashlib.sha256(b"".join(one.tobytes() for one in arrays)).hexdigest()[:16]

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, rows: Ints) -> "Obstacles":
        names = tuple(self.names[row] for row in rows)
        return Obstacles(names, self.spans_m[rows], self.heights_m[rows], self.tops_m[rows])

    def __add__(self, more: "Obstacles") -> "Obstacles":
        return Obstacles(
            self.names + more.names,
            np.concatenate([self.spans_m, more.spans_m]),
            np.concatenate([self.heights_m, more.heights_m]),
            np.concatenate([self.tops_m, more.tops_m]),
        )


NO_OBSTACLES = Obstacles((), np.zeros((0, 2, 2)), np.zeros(0), np.zeros(0))
