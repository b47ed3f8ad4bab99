"""Reads a route from a file of any supported format."""

from pathlib import Path

from ..geo import Frame
from .files import about, format_of, read_text
from .json_file import expect, parse_json
from .missions.flown import flown
from .missions.qgc_plan import parse_plan
from .missions.wpl import parse_wpl
from .places import need_frame
from .result_json import parse_result
from .route_csv import read_route_csv
from .route_file import RouteFile
from .route_geojson import parse_route_geojson


def read_route(path: Path, frame: Frame | None, autopilot: str) -> RouteFile:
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
