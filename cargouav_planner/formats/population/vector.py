"""Polygons with a number of people: the squares of a grid, or census districts."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...errors import InputError
from ...runtime.arrays import Floats
from ...settings.people import PopulationSettings
from ...world.grid import Bounds
from ...world.population import Cells
from ...world.projection import LocalProjection
from ...world.zone_index import bounds_of
from ..text import gis
from ..text.features import POLYGON, Feature, geojson_features
from ..text.files import about, plain_name
from ..text.headers import folded
from ..text.json_file import number, read_json
from ..text.kinds import Kind, kind_of
from ..text.table import is_number
from .placing import Placing, lattice_span, system_of

_PEOPLE = ("population", "pop", "people", "inhabitants", "residents")
_SAMPLE = 1000


class VectorCensus:
    """A Shapefile or a GeoPackage is read by the window. GeoJSON is held whole."""

    def __init__(self, path: Path, settings: PopulationSettings, frame: LocalProjection) -> None:
        self._path, self._source = path, gis.only_layer(path) if kind_of(path) is Kind.GIS else None
        if self._source is None:
            self._held = sample = _columns_of(geojson_features(read_json(path)))
        else:
            sample = self._source.read(first=_SAMPLE)
        if not len(sample.shapes):
            raise InputError("it has no cells: give the grid that holds the numbers of people.")
        self.column: str | None = _column(sample.fields, settings.column)
        _cells_of(sample, self.column)
        extent: Any = self._source.extent() if self._source else shapely.total_bounds(sample.shapes)
        usual = None if self._source or settings.crs else "EPSG:4326"
        crs = system_of(sample.crs or usual, settings)
        if crs.in_degrees == (np.abs(extent).max() > 360):
            raise InputError(f"its numbers are no places in {crs.name}: check population.crs.")
        self._placing = Placing(crs, settings, frame, tuple(extent))

    def read(self, bounds_m: Bounds) -> Cells:
        with about(self._path):
            window = self._placing.window(bounds_m)
            box = shapely.box(*bounds_of(window))
            found = self._source.read(within=box.bounds) if self._source else self._held
            shapes, values = _cells_of(found, self.column or "")
            near = shapely.intersects(box, shapely.envelope(shapes))
            shapes, values = shapes[near], values[near]
            if (to_file := _lattice_of(shapes)) is None:
                return self._placing.of_shapes(shapes, values, bounds_m)
            rows, columns = lattice_span(window, to_file)
            to_file[:2, 2] += to_file.diagonal()[:2] * (columns.start, rows.start)
            column, row = (
                ((shapely.bounds(shapes)[:, :2] - to_file[:2, 2]) / to_file.diagonal()[:2])
                .round()
                .astype(int)
                .T
            )
            lattice = np.full((len(rows), len(columns)), np.nan)
            lattice[row, column] = 0.0
            np.add.at(lattice, (row, column), values)  # a square on a border may be listed twice
            return self._placing.of_lattice(lattice, to_file, bounds_m)


def _columns_of(features: list[Feature]) -> gis.Columns:
    parts = ([shape.rings for shape in one.shapes if shape.kind == POLYGON] for one in features)
    areas = [
        shapely.MultiPolygon([(first[:, :2], [at[:, :2] for at in holes]) for first, *holes in own])
        for own in parts
    ]
    titles = dict.fromkeys(title for one in features for title in one.properties)
    fields = {title: [one.properties.get(title) for one in features] for title in titles}
    return gis.Columns(features[0].crs if features else None, np.array(areas), fields)


def _column(fields: dict[str, list[Any]], stated: str | None) -> str:
    """Return the stated field, else one that is named for people, else the only one of numbers."""
    named = [name for name in fields if folded(name) in ([folded(stated)] if stated else _PEOPLE)]
    counts = [
        name
        for name, values in fields.items()
        if not folded(name).endswith("id") and any(is_number(str(one)) for one in values)
    ]
    if len(found := named if named or stated else counts) != 1:
        names = ", ".join(map(plain_name, list(fields)[:30])) or "none"
        raise InputError(f"its fields are {names}: name the one with people in population.column.")
    return found[0]


def _cells_of(features: gis.Columns, column: str) -> tuple[Any, Floats]:
    """A value that is missing is NaN, and so is a negative one, which is a code for that."""
    if not (is_area := shapely.area(features.shapes) > 0).all():
        raise InputError(
            f"feature {np.argmin(is_area) + 1} has no area: give each cell as a polygon, or "
            "convert the file to a raster."
        )
    values = np.array(
        [
            np.nan if value in (None, "") else number(value, f"a cell's {plain_name(column)}")
            for value in features.fields[column]
        ]
    )
    return shapely.force_2d(features.shapes), np.where(values >= 0, values, np.nan)


def _lattice_of(shapes: Any) -> Floats | None:
    """Return the affine transform of a regular grid, if the shapes are its squares."""
    if len(shapes) < 2:
        return None
    low, high = np.hsplit(shapely.bounds(shapes), 2)
    side = (high - low).mean(axis=0)
    steps = (np.vstack([low, high]) - low[0]) / side
    are_whole = np.allclose(shapely.area(shapes), side.prod(), rtol=1e-3, atol=0)
    if not are_whole or np.abs(steps - steps.round()).max() > 1e-2:
        return None
    return np.array([[side[0], 0, low[0, 0]], [0, side[1], low[0, 1]], [0, 0, 1]])
