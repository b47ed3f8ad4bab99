"""A GeoTIFF of a map or an aerial photo, as brightness on a local grid."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Floats
from ..runtime.extras import imported
from ..world.grid import Grid
from ..world.projection import LocalProjection
from .elevation.opening import offline, open_raster
from .geotiff import profile_of
from .text.crs import Crs
from .text.files import about

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # ITU-R BT.601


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
            if not dataset.crs:
                raise InputError("it states no coordinate system (CRS): export it as a GeoTIFF.")
            Crs(dataset.crs.to_wkt(), "its CRS")

    def brightness(self, grid: Grid) -> Floats:
        """In the file's own scale, with the south row first. NaN where it shows nothing."""
        from rasterio.vrt import WarpedVRT

        with self._opened() as dataset:
            kinds = [kind.name for kind in dataset.colorinterp]
            how = self._rasterio.enums.Resampling[
                "nearest" if kinds[0] == "palette" else "bilinear"
            ]
            onto = profile_of(grid, self._frame) | {"add_alpha": "alpha" not in kinds}
            with WarpedVRT(dataset, resampling=how, **onto) as warped:
                bands = warped.read().real.astype(np.float32)
            void = bands[kinds.index("alpha") if "alpha" in kinds else -1] == 0
            if kinds[0] == "palette":
                table = np.array([rgba for _, rgba in sorted(dataset.colormap(1).items())], "f4")
                bands = table.T.take(bands[0].astype(int), axis=1, mode="clip")
                kinds, void = ["red", "green", "blue"], void | (bands[3] == 0)
        colours = [kinds.index(one) for one in ("red", "green", "blue") if one in kinds]
        grey = np.tensordot(_LUMA, bands[colours], 1) if len(colours) == 3 else bands[0]
        return np.where(void | ~np.isfinite(grey), np.nan, grey)[::-1]

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        path = self._path
        with about(path), offline(str(path)), open_raster(path, "a GeoTIFF") as dataset:
            try:
                yield dataset
            except self._rasterio.errors.RasterioError:
                raise InputError("its pixels are cut off or damaged: get it again.") from None
