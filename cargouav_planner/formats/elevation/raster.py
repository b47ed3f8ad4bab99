"""One raster of heights: where it lies, and its pixels in metres."""

import threading
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from ...errors import InputError
from ...runtime.arrays import Floats
from ...runtime.source_file import fingerprint
from ..text.files import about
from ..text.headers import METRES
from .opening import library, offline, open_dataset

GROUND_M = (-500.0, 9000.0)  # no land lies outside
_VOID_CODES = (-32768, -32767, -9999, -999, 32767, 65535)


class Raster:
    """It can be pickled, and then opens its file again. Any thread may read it."""

    def __init__(self, path: Path, source: str, unit: str) -> None:
        self.path, self._source, self._unit_m = path, source, METRES[unit]
        self._dataset: Any = None
        self._lock = threading.Lock()
        with offline(source), open_dataset(source) as dataset:
            _check(dataset)
            system = CRS.from_wkt(dataset.crs.to_wkt())
            self.crs = system.to_2d()
            # From (column, row, 1) of a pixel's corner.
            self.transform = np.reshape(tuple(dataset.transform), (3, 3))
            self.shape: tuple[int, int] = dataset.shape
            self.has_overviews = bool(dataset.overviews(1))
            vertical = [axis.unit_name for axis in system.axis_info[2:]]
            self.stated_unit = _unit_named(dataset.units[0] or "".join(vertical))
            self._scale, self._offset = dataset.scales[0], dataset.offsets[0]
            stated = (dataset.nodata, self._scale, self._offset, tuple(dataset.transform), unit)
        self.hash = fingerprint(path, repr((stated, self.crs.to_wkt())))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_dataset": None, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    def pixels_m(self, rows: range, columns: range, shape: tuple[int, int]) -> Floats:
        """A window inside the raster, thinned to `shape`. NaN in a void."""
        heights_m = self.unsifted_m(rows, columns, shape)
        heights_m[(heights_m < GROUND_M[0]) | (heights_m > GROUND_M[1])] = np.nan
        return heights_m

    def unsifted_m(self, rows: range, columns: range, shape: tuple[int, int]) -> Floats:
        """The same, with the heights that no land has."""
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        with about(self.path), self._lock, offline(self._source):
            if self._dataset is None:
                self.path.stat()  # names a file that has gone
                self._dataset = open_dataset(self._source)
            try:
                raw = self._dataset.read(1, window=window, out_shape=shape, masked=True)
            except library().errors.RasterioIOError:
                raise InputError("its heights are cut off or damaged: get it again.") from None
        void = np.ma.getmaskarray(raw) | np.isin(raw.data, _VOID_CODES)
        void |= ~((raw.data > -1e9) & (raw.data < 1e9))
        values = np.where(void, np.float32("nan"), raw.data).astype(np.float32, copy=False)
        return np.asarray((values * self._scale + self._offset) * self._unit_m)


def _check(dataset: Any) -> None:
    bands = [kind.name for kind in dataset.colorinterp if kind.name != "alpha"]
    shades = dataset.dtypes[0] == "uint8" and (dataset.scales[0], dataset.offsets[0]) == (1, 0)
    if len(bands) != 1 or shades or bands == ["palette"] or "complex" in dataset.dtypes[0]:
        raise InputError(
            f"it has {dataset.count} band(s) of {dataset.dtypes[0]}, like a picture or a hill "
            "shading: give an elevation model, with one band of heights in 16 bits or more."
        )
    if not dataset.crs or not (dataset.crs.is_geographic or dataset.crs.is_projected):
        raise InputError(
            "it states no coordinate system (CRS), so it cannot be placed: assign the one that "
            "its publisher names, with gdal_translate -a_srs EPSG:CODE."
        )
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError("it does not state where its pixels lie: export it as a GeoTIFF again.")


def _unit_named(name: str) -> str | None:
    name = name.strip().lower()
    if any(word in name for word in ("ft", "foot", "feet")):
        return "ft"
    return "m" if name == "m" or name.startswith("met") else name or None
