"""A raster of people, of which only a window is ever read."""

from pathlib import Path

import numpy as np

from ...errors import InputError
from ...runtime.extras import imported
from ...settings.people import PopulationSettings
from ...world.grid import Bounds
from ...world.population import Cells
from ...world.projection import LocalProjection
from ..elevation.opening import offline, open_raster
from ..text.files import about
from .placing import Placing, lattice_span, system_of


class RasterCensus:
    def __init__(self, path: Path, settings: PopulationSettings, frame: LocalProjection) -> None:
        imported("rasterio", "terrain", "A population raster")
        self._path, self.column = path, settings.column
        wanted = "a GeoTIFF, an ASCII grid, or polygons as GeoJSON, GeoPackage or Shapefile"
        with offline(str(path)), open_raster(path, wanted) as dataset:
            if dataset.colorinterp[0].name in ("palette", "red"):
                raise InputError("it is a picture: give the grid that holds the numbers of people.")
            self._band = _band(dataset.descriptions, settings.column)
            self._to_file = np.reshape(tuple(dataset.transform), (3, 3))
            corners = [(0, 0, 1), (dataset.width, 0, 1), (0, dataset.height, 1)]
            x, y, _ = self._to_file @ np.transpose([*corners, (dataset.width, dataset.height, 1)])
            crs = system_of(dataset.crs.to_wkt() if dataset.crs else None, settings)
        self._placing = Placing(crs, settings, frame, (x.min(), y.min(), x.max(), y.max()))

    def read(self, bounds_m: Bounds) -> Cells:
        with about(self._path), offline(str(self._path)), open_raster(self._path) as dataset:
            spans = rows, columns = lattice_span(self._placing.window(bounds_m), self._to_file)
            values, band = np.full((len(rows), len(columns)), np.nan), self._band
            held = tuple(
                (max(span.start, 0), min(span.stop, count))
                for span, count in zip(spans, dataset.shape, strict=True)
            )
            if all(first < last for first, last in held):
                raw = dataset.read(band + 1, window=held, masked=True).astype(float).filled(np.nan)
                (top, bottom), (left, right) = np.subtract(held, [[rows.start], [columns.start]])
                values[top:bottom, left:right] = raw * dataset.scales[band] + dataset.offsets[band]
            values[~(values >= 0)] = np.nan  # a negative number is a code for no data
            shift = np.array([[1, 0, columns.start], [0, 1, rows.start], [0, 0, 1]])
            return self._placing.of_lattice(values, self._to_file @ shift, bounds_m)


def _band(descriptions: tuple[str | None, ...], column: str | None) -> int:
    for band, description in enumerate(descriptions):
        if column in (str(band + 1), description or "") or (column, len(descriptions)) == (None, 1):
            return band
    names = ", ".join(name or str(number) for number, name in enumerate(descriptions, start=1))
    raise InputError(f"its bands are {names}: name the one with the people in population.column.")
