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
from .files import open_archive, plain_name
from .json_file import expect, features, stated_crs
from .kinds import format_name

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

    def read(self, within: Bounds | None = None, first: int = MAX_FEATURES + 1) -> "Features":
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
            return Features(meta["crs"], shapely.from_wkb(shapes), fields)
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            raise InputError(f"a geometry is damaged ({error}): export it again.") from None


@dataclass(frozen=True, eq=False)
class Features:
    crs: str | None
    shapes: Any  # an array of Shapely's geometries; None where a feature has none
    fields: dict[str, list[Any]]


def is_gis(path: Path) -> bool:
    """By its content, since GDAL would open whatever else it is given too."""
    return format_name(path) in ("Shapefile", "GeoPackage")


def layers(path: Path) -> list[Layer]:
    """Those that have geometries."""
    sources = [str(path.absolute())]
    if zipfile.is_zipfile(path):
        sources = [f"/vsizip/{{{sources[0]}}}/{name}" for name in _packed(path)]
    elif format_name(path) == "Shapefile":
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


def geojson_features(document: object) -> Features:
    import numpy as np
    import shapely.geometry

    shapes, rows = [], []
    for count, feature in enumerate(features(document, any_crs=True), start=1):
        rows.append(expect(feature.get("properties") or {}, dict, f"feature {count}'s properties"))
        try:
            shapes.append(shapely.geometry.shape(feature["geometry"]))
        except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError):
            raise InputError(f"feature {count} has no sound geometry: export it again.") from None
    titles = dict.fromkeys(title for row in rows for title in row)
    fields = {title: [row.get(title) for row in rows] for title in titles}
    return Features(stated_crs(document), np.array(shapes), fields)


def _packed(path: Path) -> list[str]:
    with open_archive(path, _MAX_ARCHIVE_BYTES) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        shapes = [name for name in names if name.lower().endswith(".shp")]
        for name in shapes:
            _require_attributes(name, names)
            with archive.open(name) as member:
                if member.read(4) != b"\0\0\x27\x0a":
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
