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
    radii_m: Floats

    @classmethod
    def upright(
        cls, names: Sequence[str], places_m: ArrayLike, heights_m: ArrayLike
    ) -> "Obstacles":
        """Points that stand on the ground, such as masts."""
        spans_m = np.repeat(np.reshape(places_m, (-1, 1, 2)), 2, axis=1).astype(float)
        tops_m, radii_m = np.full(len(names), np.nan), np.zeros(len(names))
        return cls(tuple(names), spans_m, np.array(heights_m, float), tops_m, radii_m)

    @property
    def _arrays(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.spans_m, self.heights_m, self.tops_m, self.radii_m

    @cached_property
    def hash(self) -> str:
        return hashlib.sha256(b"".join(one.tobytes() for one in self._arrays)).hexdigest()[:16]

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, rows: Ints) -> "Obstacles":
        names = tuple(self.names[row] for row in rows)
        return Obstacles(names, *(one[rows] for one in self._arrays))

    def __add__(self, more: "Obstacles") -> "Obstacles":
        pairs = zip(self._arrays, more._arrays, strict=True)
        return Obstacles(self.names + more.names, *map(np.concatenate, pairs))


NO_OBSTACLES = Obstacles.upright([], [], [])
