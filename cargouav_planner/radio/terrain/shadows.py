"""Each mast's diffraction parameter at one altitude, on a lattice that is filled as needed."""

import threading
from collections import OrderedDict
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats, Ints, Records
from ...runtime.stop import StopToken
from ...world.terrain import Terrain
from .fan_kernel import FLAT_V, LEAST_V, Fan, V, fan_out
from .profiles import Profiles

NODE_M = 56.0
NODES = 47  # along the side of a patch; neighbours repeat their common edge
PATCH_M = NODE_M * (NODES - 1)
_RIM_M = 500.0  # rays that count pass this far outside a patch
_MASTS_AT_ONCE = 16  # a few milliseconds, so that a cancel is heard soon
_MOST_BYTES = 96_000_000
_LEAST_PATCHES = 25  # whatever their size: a search would work out the same ones over and over


class Patch(NamedTuple):
    """Its nodes go row by row from the south-west."""

    layers: Floats  # [mast, layer, node]
    most_v: Floats  # [mast, (over the terrain, over flat ground)]
    z_m: Floats  # of each node; NaN over unknown ground


class Shadows:
    """It also serves any layout that has only some of its masts."""

    def __init__(self, terrain: Terrain, masts: Records, altitude_m: float) -> None:
        self._altitude_m = float(altitude_m)
        distinct = dict(zip(_keys(masts), range(len(masts)), strict=True))
        self._rows = {key: row for row, key in enumerate(distinct)}
        self._profiles = Profiles(terrain, masts[list(distinct.values())])
        self._patches: OrderedDict[tuple[int, int], Patch] = OrderedDict()
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        return len(self._patches) * len(self._rows) * NODES**2 * 12

    def rows(self, masts: Records) -> Ints | None:
        """Where these masts are in a patch. None if any is not."""
        rows = np.array([self._rows.get(key, -1) for key in _keys(masts)])
        return rows if rows.min() >= 0 else None

    def patch(self, column: int, row: int, token: StopToken) -> Patch:
        with self._lock:
            if (patch := self._patches.get((column, row))) is not None:
                self._patches.move_to_end((column, row))
                return patch
        patch = self._worked_out(column, row, token)
        with self._lock:
            self._patches[column, row] = patch
            while self.nbytes > _MOST_BYTES and len(self._patches) > _LEAST_PATCHES:
                self._patches.popitem(last=False)
        return patch

    def _worked_out(self, column: int, row: int, token: StopToken) -> Patch:
        north_m, east_m = np.indices((NODES, NODES)).reshape(2, -1) * NODE_M
        places_m = np.column_stack([east_m + column * PATCH_M, north_m + row * PATCH_M])
        windows = self._profiles.windows(places_m[[0, -1]] + [[-_RIM_M], [_RIM_M]], token)
        z_m, masts = windows[0].at(places_m) + self._altitude_m, self._profiles.masts
        nodes_m = np.array([*places_m.T, np.nan_to_num(z_m)])
        layers, fan = np.empty((len(masts), 3, NODES**2), "f4"), Fan.allocate(PATCH_M, NODES**2)
        for start in range(0, len(masts), _MASTS_AT_ONCE):
            token.check()
            part = slice(start, start + _MASTS_AT_ONCE)
            fan_out(*windows, masts[part], nodes_m, self._altitude_m, fan, layers[part])
        layers[:, :, np.isnan(z_m)] = [[LEAST_V], [0], [LEAST_V]]
        return Patch(layers, np.ascontiguousarray(layers.max(axis=2)[:, [V, FLAT_V]]), z_m)


def _keys(masts: Records) -> list[tuple[float, ...]]:
    return list(masts[["x_m", "y_m", "foot_m", "height_m", "carrier_mhz"]].tolist())
