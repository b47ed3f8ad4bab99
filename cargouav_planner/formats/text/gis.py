"""The layers of a Shapefile or a GeoPackage, through pyogrio."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...runtime.extras import imported
from ...world.grid import Bounds
from .features import Feature, shapes_of
from .files import open_archive, plain_name
from .kinds import SHAPEFILE_MARK

MAX_FEATURES = 2_000_000
_MAX_ARCHIVE_BYTES = 2 * 10**9


@dataclass(frozen=True)
class Layer:
    name: str
    source: str  # as GDAL names its file

    def extent(self) -> Bounds:
        with _pyogrio() as library:
            about = library.read_info(self.source, self.name, force_total_bounds=True)
        west, south, east, north = about["total_bounds"] or (0.0,) * 4
        return west, south, east, north

    def read(self, within: Bounds | None = None, first: int = MAX_FEATURES + 1) -> "Columns":
        import shapely

        with _pyogrio() as library:
            meta, _, shapes, columns = library.raw.read(
                self.source, self.name, bbox=within, max_features=first, datetime_as_string=True
            )
        if len(shapes) > MAX_FEATURES:
            raise InputError(f"it has more than the limit of {MAX_FEATURES:,} features: crop it.")
        fields = {
            title: [None if value != value else value for value in column.tolist()]  # NaN is null
            for title, column in zip(meta["fields"], columns, strict=True)
        }
        try:
            return Columns(meta["crs"], shapely.from_wkb(shapes), fields)
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            raise InputError(f"a geometry is damaged ({error}): export it again.") from None

    def features(self) -> list[Feature]:
        found = self.read()
        return [
            Feature(
                at + 1,
                {title: values[at] for title, values in found.fields.items()},
                shapes_of(shape.__geo_interface__ if shape else None),
                found.crs or "",
            )
            for at, shape in enumerate(found.shapes)
        ]


@dataclass(frozen=True, eq=False)
class Columns:
    crs: str | None
    shapes: Any  # an array of Shapely's geometries; None where a feature has none
    fields: dict[str, list[Any]]


def layers(path: Path) -> list[Layer]:
    """Those that have geometries."""
    sources = [str(path.absolute())]
    if zipfile.is_zipfile(path):
        sources = [f"/vsizip/{{{sources[0]}}}/{name}" for name in _packed(path)]
    elif path.suffix.lower() == ".shp":
        _require_attributes(path.name, [side.name for side in path.parent.iterdir()])
    with _pyogrio() as library:
        found = [
            Layer(name, source)
            for source in sources
            for name, kind in library.list_layers(source)
            if kind is not None
        ]
    if not found:
        raise InputError("it has no layer with geometries: export one.")
    return found


def only_layer(path: Path) -> Layer:
    if len(found := layers(path)) > 1:
        names = ", ".join(repr(plain_name(layer.name)) for layer in found)
        raise InputError(f"it has the layers {names}: save the one that is meant as a file.")
    return found[0]


def _packed(path: Path) -> list[str]:
    with open_archive(path, _MAX_ARCHIVE_BYTES) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        shapes = [name for name in names if name.lower().endswith(".shp")]
        for name in shapes:
            _require_attributes(name, names)
            with archive.open(name) as member:
                if member.read(4) != SHAPEFILE_MARK:
                    raise InputError(f"{name} in it is damaged: export it again.")
    return shapes


def _require_attributes(name: str, beside: list[str]) -> None:
    """GDAL reads the shapes without them, and their names and heights would be lost."""
    for ending in ("dbf", "shx"):
        if f"{name[:-3]}{ending}".lower() not in map(str.lower, beside):
            raise InputError(f"{name[:-3]}{ending} is missing: keep a Shapefile's parts together.")


@contextmanager
def _pyogrio() -> Iterator[Any]:
    library = imported("pyogrio", "gis", "A Shapefile or a GeoPackage")
    errors = library.errors
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of measures and dates, which are not used
            yield library
    except (errors.DataSourceError, errors.DataLayerError) as error:
        raise InputError(f"it is damaged ({error}): export it again.") from None
