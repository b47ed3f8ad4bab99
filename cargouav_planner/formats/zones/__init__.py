"""No-fly zones. The format is told from the content, since several share the .json extension."""

import math
from pathlib import Path

from ...errors import InputError
from ...world.airspace import Zone
from ...world.projection import LocalProjection
from ..text.files import about, format_of, read_text
from ..text.json_file import parse_json
from . import ed269, fences, geojson, kml
from .builder import Builder

_REMOTE_M = 300_000.0


def read_zones(
    path: Path, frame: LocalProjection | None, elevation_m: float | None
) -> tuple[tuple[Zone, ...], list[str]]:
    """The zones, and warnings about what was assumed."""
    with about(path):
        if frame is None:
            raise InputError("zones are in lat/lon, but the scenario has no origin: set origin.")
        builder = Builder(frame, elevation_m)
        if format_of(path) == ".kmz":
            kml.read_archive(path, builder)
        elif (text := read_text(path)).lstrip().startswith("<"):
            kml.read(text, builder)
        else:
            _read_json(parse_json(text), builder)
    warnings = builder.warnings()
    if all(_distance_m(zone) > _REMOTE_M for zone in builder.zones):
        warnings.append(
            f"{path.name} has no zone within {_REMOTE_M / 1000:g} km of the origin: check that it "
            "is the right file, and whether latitude and longitude are swapped."
        )
    return tuple(builder.zones), warnings


def _read_json(document: object, builder: Builder) -> None:
    if isinstance(document, dict) and (
        document.get("fileType") == "Plan" or "geoFence" in document
    ):
        fences.read(document, builder)
    elif (listed := ed269.zone_list(document)) is not None:
        ed269.read(listed, builder)
    else:
        geojson.read(document, builder)


def _distance_m(zone: Zone) -> float:
    west_m, south_m, east_m, north_m = zone.shape.bounds
    return math.hypot(max(west_m, -east_m, 0), max(south_m, -north_m, 0)) - zone.radius_m
