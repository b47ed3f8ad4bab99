"""No-fly zones. The format is told from the content, since several share the .json extension."""

from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from ...world.projection import LocalProjection
from ...world.terrain import Terrain
from ...world.zone_index import ZoneIndex
from ..text.crs import Crs
from ..text.files import format_of, read_text
from ..text.gis import is_gis
from ..text.json_file import parse_json
from ..text.kinds import format_name, not_read, reading
from . import ed269, fences, geojson, gis_layers, kml, openair
from .builder import Builder

FORMATS = (
    *("GeoJSON", "ED-318", "ED-269", "KML", "KMZ", "OpenAir", "Shapefile", "GeoPackage"),
    "a QGroundControl .plan",
)


def read_zones(
    sources: Sequence[Path | str],
    crs: str | None,
    frame: LocalProjection | None,
    elevation_m: float | None,
    terrain: Terrain | None,
    label: str = "zones=",
) -> tuple[ZoneIndex, list[str]]:
    """From files, or GeoJSON as text, which `label` names. The warnings are about a source."""
    stated, outlines, warnings = None if crs is None else Crs(crs, "zones.crs"), [], []
    crs_used = False
    for source in sources:
        if frame is None:
            where = f"{source}: zones" if isinstance(source, Path) else "Zones"
            raise InputError(f"{where} are in lat/lon, but the scenario has no origin: set origin.")
        builder = Builder(frame, elevation_m, terrain, stated)
        if isinstance(source, Path):
            with reading(source, FORMATS):
                _read_file(source, builder)
                warnings += builder.finish(source.name)
        else:
            try:
                _read_json(parse_json(source), builder)
                warnings += builder.finish(label)
            except InputError as error:
                raise InputError(f"{label}: {error}") from None
        outlines += builder.outlines
        crs_used |= builder.used_stated_crs
    if stated is not None and not crs_used:
        warnings.append("zones.crs is not used: the zones state their system, or are in degrees.")
    return ZoneIndex(outlines, frame), warnings


def _read_file(path: Path, builder: Builder) -> None:
    if is_gis(path):
        gis_layers.read(path, builder)
    elif format_of(path) == ".kmz" or format_name(path) == "KMZ":
        kml.read_archive(path, builder)
    elif (start := (text := read_text(path)).lstrip()[0]) == "<":
        kml.read(text, builder)
    elif start in "{[":
        _read_json(parse_json(text), builder)
    elif openair.is_openair(text):
        openair.read(text, builder)
    elif format_of(path) in (".json", ".geojson"):
        _read_json(parse_json(text), builder)  # its error names what stands before the JSON
    else:
        table = format_of(path) in (".csv", ".tsv")
        raise not_read("a table" if table else "text of another kind", FORMATS)


def _read_json(document: object, builder: Builder) -> None:
    if isinstance(document, dict) and (
        document.get("fileType") == "Plan" or "geoFence" in document
    ):
        fences.read(document, builder)
    elif (listed := ed269.zone_list(document)) is not None:
        ed269.read(listed, builder)
    elif (collection := geojson.as_geojson(document)) is not None:
        geojson.read(collection, builder)
    else:
        raise not_read("JSON of another kind", FORMATS)


def read_fences(geofence: object, frame: LocalProjection) -> ZoneIndex:
    """The fences of a mission, from its `geoFence`."""
    builder = Builder(frame, None, None, None)
    fences.read({"geoFence": geofence}, builder)
    return ZoneIndex(builder.outlines, frame)
