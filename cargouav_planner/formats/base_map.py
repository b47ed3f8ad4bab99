"""A GeoTIFF of a map or an aerial photo, as brightness on a local grid."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from scipy.ndimage import map_coordinates

from ..errors import InputError
from ..runtime.arrays import Floats
from ..runtime.extras import imported
from ..world.grid import Grid
from ..world.projection import LocalProjection
from .elevation.opening import offline, open_geotiff
from .text.files import about

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # ITU-R BT.601
_KNOTS = 33  # along a side: between them the projection is taken as linear
_MOST_PIXELS = 2000  # along a side of what is read


class BaseMap:
    """Making one checks the file, and reads no pixel."""

    def __init__(self, path: Path, frame: LocalProjection | None) -> None:
        self._rasterio = imported("rasterio", "terrain", "report.base_map")
        if frame is None:
            raise InputError(
                "report.base_map cannot be placed, since the scenario has no origin: set origin."
            )
        self._path, self._frame = path, frame
        with self._opened() as dataset:
            if not dataset.crs or dataset.transform.is_identity or dataset.transform.is_degenerate:
                raise InputError(
                    "it does not state its coordinate system (CRS) and where its pixels lie: "
                    "export it as a GeoTIFF again, or assign them with gdal_translate."
                )
            system = CRS.from_wkt(dataset.crs.to_wkt())
            self._from_degrees = Transformer.from_crs(4326, system, always_xy=True)

    def brightness(self, grid: Grid) -> Floats:
        """In the file's own scale, with the south row first. NaN where it shows nothing."""
        with self._opened() as dataset:
            knots = self._knots(dataset, grid)
            if not np.isfinite(knots).all():
                return np.full(grid.shape, np.nan)
            first = np.maximum(np.floor(knots.min(axis=(1, 2))), 0).astype(int)
            last = np.minimum(np.ceil(knots.max(axis=(1, 2))), dataset.shape).astype(int)
            if (last <= first).any():
                return np.full(grid.shape, np.nan)
            shape = np.minimum(last - first, min(_MOST_PIXELS, 2 * max(grid.shape)))
            window = tuple(zip(first.tolist(), last.tolist(), strict=True))
            pixels = self._read(dataset, window, tuple(shape.tolist()))
        among = np.meshgrid(
            *((np.arange(n) + 0.5) / n * (_KNOTS - 1) for n in grid.shape), indexing="ij"
        )
        at = np.stack([map_coordinates(knot, among, order=1) for knot in knots], axis=-1)
        inside = ((at >= first) & (at <= last)).all(axis=-1)
        read_at = np.moveaxis((at - first) * shape / (last - first) - 0.5, -1, 0)
        return np.where(inside, map_coordinates(pixels, read_at, order=1, mode="nearest"), np.nan)

    def _knots(self, dataset: Any, grid: Grid) -> Floats:
        """The file's rows and columns at a lattice over the grid."""
        west_m, south_m, east_m, north_m = grid.bounds_m
        x_m, y_m = np.meshgrid(
            np.linspace(west_m, east_m, _KNOTS), np.linspace(south_m, north_m, _KNOTS)
        )
        lat, lon = self._frame.to_geographic(x_m.ravel(), y_m.ravel())
        x, y = self._from_degrees.transform(lon, lat)
        if dataset.crs.is_geographic:  # a file may run past 180 degrees
            middle = (dataset.bounds.left + dataset.bounds.right) / 2
            x = (x - middle + 180) % 360 + middle - 180
        to_pixels = np.reshape(tuple(~dataset.transform), (3, 3))
        with np.errstate(invalid="ignore"):
            columns, rows, _ = to_pixels @ np.stack([x, y, np.ones_like(x)])
        return np.stack([rows, columns]).reshape(2, _KNOTS, _KNOTS)

    def _read(self, dataset: Any, window: Any, shape: tuple[int, ...]) -> Floats:
        kinds = [kind.name for kind in dataset.colorinterp]
        colours = ("red", "green", "blue")
        bands = [kinds.index(c) + 1 for c in colours] if set(colours) <= set(kinds) else [1]
        resampling = self._rasterio.enums.Resampling
        raw = dataset.read(
            bands,
            window=window,
            out_shape=(len(bands), *shape),
            masked=True,
            resampling=resampling.nearest if kinds[0] == "palette" else resampling.average,
        )
        values, void = raw.data.real.astype(np.float32), np.ma.getmaskarray(raw).all(axis=0)
        if kinds[0] == "palette":
            table = np.array([rgba for _, rgba in sorted(dataset.colormap(1).items())], np.float32)
            rgba = table.take(raw.data[0], axis=0, mode="clip")
            values, void = np.moveaxis(rgba[..., :3], -1, 0), void | (rgba[..., 3] == 0)
        grey = values[0] if len(values) == 1 else np.tensordot(_LUMA, values, 1)
        return np.where(void | ~np.isfinite(grey), np.nan, grey)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        with about(self._path), offline(str(self._path)), open_geotiff(self._path) as dataset:
            try:
                yield dataset
            except self._rasterio.errors.RasterioIOError:
                raise InputError("its pixels are cut off or damaged: get it again.") from None
            except ProjError:
                raise InputError(
                    "its coordinate system (CRS) is not tied to the Earth: assign the one that "
                    "its publisher names, with gdal_translate -a_srs EPSG:CODE."
                ) from None
