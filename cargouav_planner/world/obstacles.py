"""Masts, cranes and wires: straight spans with a height. A point is a span of no length."""

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Obstacles:
    names: tuple[str, ...]
    spans_m: Floats  # [obstacle, end, (x, y)]
    heights_m: Floats  # above the highest ground under the span; NaN if only the top is known
    tops_m: Floats  # z in the local frame, from a height above sea level; NaN if not known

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
