"""One raster of heights: where it lies, and its pixels in metres."""

import threading
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from ...errors import InputError
from ...runtime.arrays import Floats
from ...runtime.source_file import fingerprint
from ...settings.ground import TerrainSettings
from ..heights import DATUMS
from ..text.crs import Crs
from ..text.files import about
from ..text.headers import folded, words
from ..text.units import PLAIN_UNITS, SIZES
from .opening import library, offline, open_dataset

GROUND_M = (-500.0, 9000.0)  # no land lies outside
_DEEPEST_M = -11_000.0
_UNITS = ("units", "unit", "verticalunit", "verticalunits", "zunits")  # as tags
_NO_UNIT = ("", "unknown", "unspecified", "none")
_VOID_CODES = (-32768, -32767, -9999, -999, 32767, 65535)


class Raster:
    """It can be pickled, and then opens its file again. Any thread may read it."""

    def __init__(self, path: Path, source: str, settings: TerrainSettings) -> None:
        self.path, self._source, self.shift_m = path, source, 0.0
        self._dataset: Any = None
        self._lock = threading.Lock()
        with offline(source), open_dataset(source) as dataset:
            system = _system(dataset, settings.crs)
            self.crs = system.to_2d()
            # From (column, row, 1) of a pixel's corner.
            self.transform = np.reshape(tuple(dataset.transform), (3, 3))
            self.shape: tuple[int, int] = dataset.shape
            tags = {folded(key): text for key, text in (dataset.tags() | dataset.tags(1)).items()}
            units = [dataset.units[0], *(axis.unit_name for axis in system.axis_info[2:])]
            self.stated_unit = next(
                filter(None, map(_unit_named, [*units, *map(tags.get, _UNITS)])), None
            )
            if folded(units[0] or "") not in _NO_UNIT and not (self.stated_unit or settings.unit):
                raise InputError(
                    f"its values are in {units[0][:40]!r}: set terrain.unit to m or ft."
                )
            unit = self.stated_unit or settings.unit or "m"
            is_3d = len(system.axis_info) == 3 and not system.is_compound
            in_words = "ellipsoid" in str(tags.get("verticaldatum")).lower()
            self.datum = DATUMS[settings.datum or ("ellipsoid" if is_3d or in_words else "msl")]
            self._scale, self._offset = np.multiply(
                (dataset.scales[0], dataset.offsets[0]), SIZES["m"][unit]
            ).tolist()
            # Far below sea level is the seabed, or else a code for no data that nobody declared.
            is_deep = settings.below_sea == "water" or dataset.nodata is not None
            self._least_m = _DEEPEST_M if is_deep and settings.below_sea != "land" else GROUND_M[0]
            stated = (
                dataset.nodata,
                *dataset.scales,
                *dataset.offsets,
                tuple(dataset.transform),
                unit,
            )
        self.hash = fingerprint(path, repr((stated, self.crs.to_wkt())))

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_dataset": None, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    def pixels_m(self, rows: range, columns: range, shape: tuple[int, int]) -> Floats:
        """A window inside the raster, thinned to `shape`. NaN in a void."""
        heights_m = self.unsifted_m(rows, columns, shape)
        heights_m[(heights_m < self._least_m) | (heights_m > GROUND_M[1])] = np.nan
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
        return np.asarray(values * self._scale + (self._offset + self.shift_m))


def _system(dataset: Any, stated: str | None) -> CRS:
    bands = [kind.name for kind in dataset.colorinterp]
    shades = dataset.dtypes[0] == "uint8" and (dataset.scales[0], dataset.offsets[0]) == (1, 0)
    if (
        {*bands[1:]} - {"alpha"}
        or shades
        or bands[0] == "palette"
        or "complex" in dataset.dtypes[0]
    ):
        raise InputError(
            f"it has {dataset.count} band(s) of {dataset.dtypes[0]}, like a picture or a hill "
            "shading: give an elevation model, with one band of heights in 16 bits or more."
        )
    if dataset.crs and (dataset.crs.is_geographic or dataset.crs.is_projected):
        return CRS.from_wkt(dataset.crs.to_wkt())
    if stated is None:
        raise InputError("it states no coordinate system: give its publisher's in terrain.crs.")
    return Crs(stated, "terrain.crs").system


def _unit_named(name: str | None) -> str | None:
    """GDAL's names are such as "US survey foot", and PROJ's "ftUS"."""
    spelt = (word.removesuffix("us") for word in words(name or ""))
    return next((PLAIN_UNITS[word] for word in spelt if word in SIZES["m"]), None)
