"""Rasters whose pixels lie on one lattice, read as one, and where the local frame lies on them."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise, product
from typing import Any

import numpy as np
from pyproj import Transformer
from pyproj.exceptions import ProjError

from ...errors import InputError
from ...runtime.arrays import Floats
from ...world.projection import LocalProjection
from .raster import Raster
from .voids import LARGEST_VOID_M, RINGS, Pixels, with_voids_filled

_ALIGNED = 0.01  # of a pixel
_PROBE_M = 100.0


class Mosaic:
    """Rows and columns count from the centre of the first raster's first pixel."""

    def __init__(self, raster: Raster, frame: LocalProjection) -> None:
        self._frame, self._crs, self._wkt = frame, raster.crs, raster.crs.to_wkt()
        self._to_pixels = np.linalg.inv(self._transform(raster))
        self.rasters = [(raster, 0, 0)]  # each with its first row and column
        places = self.places(np.array([0, _PROBE_M, 0]), np.array([0, 0, _PROBE_M]))
        if not np.isfinite(places).all():
            raise InputError("its coordinate system does not reach the origin: check both.")
        per_m = (places[:, 1:] - places[:, :1]) / _PROBE_M  # [(row, column), (x, y)]
        self.sides_m = 1 / np.hypot(*per_m.T)  # of a pixel: between rows, between columns
        self.pixel_m = float(np.sqrt(self.sides_m.prod()))
        # The rows and columns that a square metre spans, with room for the projections to turn.
        self.spans_per_m = 1.05 * np.abs(per_m).sum(axis=1)

    def takes(self, raster: Raster) -> bool:
        """Adds the raster if it lies on this lattice."""
        if raster.crs != self._crs:
            return False
        height, width = raster.shape
        corners = np.array([(0, 0, 1), (width, 0, 1), (0, height, 1)])
        shifts = (corners @ (self._to_pixels @ self._transform(raster)).T - corners)[:, :2]
        column, row = first = np.round(shifts[0])
        if np.abs(shifts - first).max() > _ALIGNED:
            return False
        self.rasters.append((raster, int(row), int(column)))
        return True

    def places(self, x_m: Floats, y_m: Floats) -> Floats:
        """As [(row, column), point]. NaN where the coordinate system does not reach."""
        lat, lon = self._frame.to_geographic(x_m, y_m)
        east, north = np.array(_from_wgs84(self._wkt).transform(lon.tolist(), lat.tolist()))
        east, north = np.where(np.isfinite(east + north), [east, north], np.nan)
        if self._crs.is_geographic:
            east -= self._turns_deg(east)
        columns, rows, _ = self._to_pixels @ [east, north, np.ones_like(east)]
        return np.array([rows - 0.5, columns - 0.5])

    def overlaps(self, rows: range, columns: range, thinning: int) -> bool:
        return any(True for _ in self._parts(rows, columns, thinning))

    def pixels(self, rows: range, columns: range, thinning: int) -> Pixels:
        """A window of a lattice whose pixels are `thinning` of the files' along a side."""
        heights_m = self._heights_m(rows, columns, thinning)
        if (voids := np.isnan(heights_m)).all() or not voids.any():
            return Pixels(heights_m, heights_m, heights_m)
        # A small void that reaches into the window lies whole within this margin.
        high, wide = (int(LARGEST_VOID_M / (side_m * thinning) + 1e-3) for side_m in self.sides_m)
        down, right = high + RINGS, wide + RINGS
        heights_m = self._heights_m(_grown(rows, down), _grown(columns, right), thinning)
        whole, core = with_voids_filled(heights_m, (high, wide)), np.s_[down:-down, right:-right]
        filled = None if whole.filled is None else whole.filled[core]
        return Pixels(whole.ground_m[core], whole.highest_m[core], whole.lowest_m[core], filled)

    def _heights_m(self, rows: range, columns: range, thinning: int) -> Floats:
        heights_m: Floats = np.full((len(rows), len(columns)), np.nan, "f4")
        for raster, target, source in self._parts(rows, columns, thinning):
            part_m = heights_m[target]
            np.fmax(part_m, raster.pixels_m(*source, part_m.shape), out=part_m)
        return heights_m

    def _parts(
        self, rows: range, columns: range, thinning: int
    ) -> Iterator[tuple[Raster, tuple[slice, slice], tuple[range, range]]]:
        for raster, row, column in self.rasters:
            for (into_rows, own_rows), (into_columns, own_columns) in product(
                _runs(rows, row, raster.shape[0], thinning),
                _runs(columns, column, raster.shape[1], thinning),
            ):
                yield raster, (into_rows, into_columns), (own_rows, own_columns)

    def _transform(self, raster: Raster) -> Floats:
        """Longitudes are those nearest to the origin's, so that tiles meet at the date line."""
        matrix = raster.transform.copy()
        if self._crs.is_geographic:
            matrix[0, 2] -= self._turns_deg(matrix[0] @ [*np.flip(raster.shape) / 2, 1])
        return matrix

    def _turns_deg(self, lon: Any) -> Any:
        return 360 * np.round((lon - self._frame.lon) / 360)


def _runs(wanted: range, first: int, size: int, thinning: int) -> list[tuple[slice, range]]:
    """Along one axis: the parts of a window that a raster fills, and its own pixels for each.

    A thinned pixel at the raster's edge is a run of its own, so that the rest are not stretched.
    """
    end = first + size
    inner = math.ceil(first / thinning), end // thinning
    cuts = sorted({first // thinning, *inner, math.ceil(end / thinning)})
    runs = []
    for start, stop in pairwise(cuts):
        start, stop = max(start, wanted.start), min(stop, wanted.stop)
        if start < stop:
            own = range(max(start * thinning - first, 0), min(stop * thinning - first, size))
            runs.append((slice(start - wanted.start, stop - wanted.start), own))
    return runs


def _grown(span: range, more: int) -> range:
    return range(span.start - more, span.stop + more)


@lru_cache(maxsize=32)
def _from_wgs84(wkt: str) -> Transformer:
    try:
        return Transformer.from_crs("EPSG:4326", wkt, always_xy=True)
    except ProjError:
        raise InputError(
            "its coordinate system cannot be related to WGS 84: convert it with gdalwarp."
        ) from None
