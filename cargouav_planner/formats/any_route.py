"""Reads a route from a file of any supported format."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..settings.schema import Settings
from ..world.pads import Pads
from ..world.projection import LocalProjection
from ..world.terrain import Terrain
from .missions.flown import flown
from .missions.qgc_plan import parse_plan
from .missions.wpl import parse_wpl
from .routes.csv_file import read_route_csv
from .routes.datum import Ground
from .routes.drawn_lines import joined
from .routes.geojson import parse_route_geojson
from .routes.gpx_lines import gpx_lines
from .routes.kml_lines import kml_lines
from .routes.result_json import parse_result
from .routes.route_file import RouteFile
from .text.files import format_of, read_text
from .text.gis import is_gis
from .text.json_file import expect, parse_json
from .text.kinds import TABLES, reading
from .text.places import need_frame
from .text.xml_file import KML_ROOTS, parse_xml, read_kmz, tag_of

_FORMATS = (".plan", ".waypoints", "a result's JSON", "KML", "KMZ", "GPX", *TABLES)
_DECIMALS = 6  # of a metre, so that a plan's waypoints come back from degrees exactly
_NO_HEIGHTS = "The track has no heights, so all of it is judged at mission.altitude_m."


def read_route(
    path: Path,
    frame: LocalProjection | None,
    autopilot: str,
    settings: Settings | None = None,
    terrain: Terrain | None = None,
    pads: Pads | None = None,
) -> RouteFile:
    """`autopilot` is for missions that do not say whom they are for, such as .waypoints files."""
    settings = settings or Settings()
    ground = Ground(settings.origin.elevation_m, terrain, pads or Pads())
    with reading(path, _FORMATS):
        route = _read(path, frame, autopilot, settings, ground)
    if route.times_s is not None and route.points_m.shape[1] == 2:
        route = replace(route, warnings=[*route.warnings, _NO_HEIGHTS])
    if route.in_metres:
        return route
    places_m = route.points_m[:, :2].round(_DECIMALS) + 0.0  # without -0.0
    return replace(route, points_m=np.column_stack([places_m, route.points_m[:, 2:]]))


def _read(
    path: Path,
    frame: LocalProjection | None,
    autopilot: str,
    settings: Settings,
    ground: Ground,
) -> RouteFile:
    kind = format_of(path)
    if kind in (".xlsx", ".xlsm") or is_gis(path):
        return read_route_csv(path, frame, ground)
    if kind == ".kmz":
        return _read_xml(list(read_kmz(path).values()), frame, ground)
    text = read_text(path).lstrip()
    if text.startswith("QGC") or kind == ".waypoints":
        return flown(parse_wpl(text, autopilot), need_frame(frame), settings, ground)
    if text.startswith("<") or kind in (".kml", ".gpx"):
        return _read_xml([text], frame, ground)
    if not (text.startswith(("{", "[")) or kind in (".json", ".geojson", ".plan")):
        return read_route_csv(path, frame, ground)
    document = parse_json(text)
    if isinstance(document, list):
        document = {"waypoints": document}
    document = expect(document, dict, "the document")
    if "waypoints" in document:
        return parse_result(document, frame, ground)
    if "mission" in document:
        return flown(parse_plan(document, autopilot), need_frame(frame), settings, ground)
    return parse_route_geojson(document, need_frame(frame), ground)


def _read_xml(texts: list[str], frame: LocalProjection | None, ground: Ground) -> RouteFile:
    roots = [parse_xml(text, (*KML_ROOTS, "gpx"), "KML or GPX") for text in texts]
    lines, warnings = gpx_lines(roots[0]) if tag_of(roots[0]) == "gpx" else kml_lines(roots)
    return joined(lines, need_frame(frame), ground, warnings)
