"""Several elevation files as one `Elevation`."""

import hashlib
from collections.abc import Sequence
from itertools import product

import numpy as np

from ...runtime.arrays import Floats
from ...world.grid import Grid
from ...world.projection import LocalProjection
from ...world.terrain import Heights
from ..heights import SAME_GROUND_M
from ..text.files import about
from .mosaic import Mosaic
from .raster import Raster
from .sampling import sample, thinning_for

_COARSE_FROM_M = 18.0  # a pixel's side
_PART_TILES, _PART_PIXELS = 320, 2048  # along a side of what is read at once
_WHOLE = 1 - 1e-9
_BRIDGED = 0.9  # the weight at which the edges of two files count as meeting


class ElevationFiles:
    """The finest file that has a height gives it. At its edge it fades into the next."""

    def __init__(
        self, rasters: Sequence[Raster], frame: LocalProjection, below_sea: str | None
    ) -> None:
        self._below_sea = below_sea
        self.mosaics: list[Mosaic] = []
        for raster in rasters:
            with about(raster.path):
                if not any(mosaic.takes(raster) for mosaic in self.mosaics):
                    self.mosaics.append(Mosaic(raster, frame))
        self.mosaics.sort(key=lambda mosaic: round(mosaic.pixel_m, 2))
        self.step_m = 10.0 if self.mosaics[0].pixel_m >= _COARSE_FROM_M else 5.0
        own = [one.hash + f"{one.shift_m:+.3f}" * bool(one.shift_m) for one in rasters]
        identity = repr((own, frame)) + "land" * (below_sea == "land")
        self.hash = hashlib.sha256(identity.encode()).hexdigest()[:16]

    def at_origin_m(self) -> float:
        tile = Grid((-self.step_m / 2, -self.step_m / 2), self.step_m, (1, 1))
        return round(float(self.read(tile).ground_m[0, 0]), 3)

    def read(self, grid: Grid) -> Heights:
        step_m, shape = grid.step_m, grid.shape
        x_m = grid.origin_m[0] + (np.arange(shape[1]) + 0.5) * step_m
        y_m = grid.origin_m[1] + (np.arange(shape[0]) + 0.5) * step_m
        pixel_m = min(mosaic.pixel_m * thinning_for(mosaic, step_m) for mosaic in self.mosaics)
        side = int(np.clip(_PART_PIXELS * pixel_m / step_m, 1, _PART_TILES))
        layers_m, filled = np.full((3, *shape), np.nan), np.zeros(shape, bool)
        for row, column in product(range(0, shape[0], side), range(0, shape[1], side)):
            rows, columns = slice(row, row + side), slice(column, column + side)
            if (part := self._part(x_m[columns], y_m[rows], step_m)) is not None:
                layers_m[:, rows, columns] = part.ground_m, part.highest_m, part.lowest_m
                filled[rows, columns] = part.filled
        sunken = layers_m[0] < -SAME_GROUND_M if self._below_sea is None else None
        if self._below_sea != "land":  # an aircraft flies over the water, and not the seabed
            np.maximum(layers_m, 0.0, out=layers_m)
        return Heights(layers_m[0], layers_m[1], layers_m[2], filled, sunken)

    def _part(self, x_m: Floats, y_m: Floats, step_m: float) -> Heights | None:
        samples = []
        for mosaic in self.mosaics:
            if (one := sample(mosaic, x_m, y_m, step_m)) is None:
                continue
            samples.append(one)
            if (one.weight >= _WHOLE).all():
                if len(samples) == 1:
                    return Heights(one.ground_m, one.highest_m, one.lowest_m, one.filled)
                break
        if not samples:
            return None
        shape = len(y_m), len(x_m)
        sums_m, total = np.zeros((2, *shape))
        highest_m, lowest_m = np.full((2, *shape), np.nan)
        filled, known = np.zeros((2, *shape), bool)
        for one in samples:
            wanted = total < _WHOLE
            share = np.minimum(one.weight, 1 - total) * wanted
            sums_m += np.where(share > 0, one.ground_m, 0) * share
            total += share
            np.fmax(highest_m, one.highest_m, out=highest_m, where=wanted)
            np.fmin(lowest_m, one.lowest_m, out=lowest_m, where=wanted)
            filled |= one.filled & wanted
            known |= one.inside
        known |= total > _BRIDGED
        highest_m[~known] = lowest_m[~known] = np.nan
        ground_m = np.divide(sums_m, total, out=np.full(shape, np.nan), where=known)
        return Heights(ground_m, highest_m, lowest_m, filled & known)
