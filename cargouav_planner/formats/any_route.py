"""Reads a route from a file of any supported format."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..settings.schema import Settings
from .heights import Ground
from .missions.flown import flown
from .missions.qgc_plan import parse_plan
from .missions.wpl import parse_wpl
from .routes.csv_file import read_route_csv
from .routes.drawn_lines import drawn_route
from .routes.result_json import parse_result
from .routes.route_file import RouteFile
from .text.features import geojson_features
from .text.files import about, read_text
from .text.json_file import expect, read_json
from .text.kinds import Kind, kind_of
from .text.places import need_frame
from .text.xml_file import xml_features

_DECIMALS = 6  # of a metre, so that a plan's waypoints come back from degrees exactly
_NO_HEIGHTS = "The track has no heights, so all of it is judged at mission.altitude_m."


def read_route(path: Path, settings: Settings, ground: Ground) -> RouteFile:
    with about(path):
        route = _read(path, settings, ground)
    if route.times_s is not None and route.points_m.shape[1] == 2:
        route = replace(route, warnings=[*route.warnings, _NO_HEIGHTS])
    if route.in_metres:
        return route
    places_m = route.points_m[:, :2].round(_DECIMALS) + 0.0  # without -0.0
    return replace(route, points_m=np.column_stack([places_m, route.points_m[:, 2:]]))


def _read(path: Path, settings: Settings, ground: Ground) -> RouteFile:
    kind, frame, autopilot = kind_of(path), ground.frame, settings.export.autopilot
    if kind is Kind.XML:
        return drawn_route(xml_features(path), ground)
    if kind is Kind.WAYPOINTS:
        mission = parse_wpl(read_text(path).lstrip(), autopilot)
        return flown(mission, need_frame(frame), settings, ground)
    if kind is not Kind.JSON:
        return read_route_csv(path, frame, ground)
    if isinstance(document := read_json(path), list):
        document = {"waypoints": document}
    if "waypoints" in expect(document, dict, "the document"):
        return parse_result(document, ground)
    if "mission" in document:
        return flown(parse_plan(document, autopilot), need_frame(frame), settings, ground)
    return drawn_route(geojson_features(document), ground)
