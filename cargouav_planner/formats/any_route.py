"""Reads a route from a file of any supported format."""

from pathlib import Path

from ..settings.schema import Settings
from ..world.projection import LocalProjection
from .autopilot.flown import flown
from .autopilot.qgc_plan import parse_plan
from .autopilot.wpl import parse_wpl
from .routes.csv_file import read_route_csv
from .routes.geojson import parse_route_geojson
from .routes.result_json import parse_result
from .routes.route_file import RouteFile
from .text.files import about, format_of, read_text
from .text.json_file import expect, parse_json
from .text.places import need_frame


def read_route(
    path: Path, frame: LocalProjection | None, autopilot: str, settings: Settings | None = None
) -> RouteFile:
    """`autopilot` is for .waypoints files, which do not say whom they are for."""
    with about(path):
        if format_of(path) in (".xlsx", ".xlsm"):
            return read_route_csv(path, frame)
        text = read_text(path).lstrip()
        if text.startswith("QGC") or format_of(path) == ".waypoints":
            return flown(parse_wpl(text, autopilot), need_frame(frame))
        if not (text.startswith(("{", "[")) or format_of(path) in (".json", ".geojson", ".plan")):
            return read_route_csv(path, frame)
        document = parse_json(text)
        if isinstance(document, list):
            document = {"waypoints": document}
        document = expect(document, dict, "the document")
        if "waypoints" in document:
            return parse_result(document, frame)
        if "mission" in document:
            return flown(parse_plan(document), need_frame(frame))
        return parse_route_geojson(document, need_frame(frame))
