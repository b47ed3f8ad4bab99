"""A route as GeoJSON lines. The third coordinate is the height above ground."""

import json
import reprlib
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from ...errors import InputError
from ...result import Figures, Result
from ...runtime.arrays import Floats
from ...world.projection import LocalProjection
from ..text.digits import rounded_deg
from ..text.json_file import expect, features, number
from .pace import paces_of
from .route_file import RouteFile, turning_at, ways_of


def route_geojson_text(result: Result, frame: LocalProjection) -> str:
    def feature(kind: str, coordinates: object, properties: dict[str, Any]) -> dict[str, Any]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    listed = []
    parts: list[Figures] = [*result.legs] or [result]
    ways = zip(ways_of(result).items(), parts, paces_of(result), strict=True)
    for (name, points_m), part, pace in ways:
        figures = {entry.name: getattr(part, entry.name) for entry in fields(Figures)}
        properties = {"way": name, "height_reference": "ground", **figures, **pace}
        listed.append(feature("LineString", lon_lat_z(points_m, frame), properties))
    for event in result.events:
        (place,) = lon_lat_z(np.array([[event.x, event.y]]), frame)
        listed.append(feature("Point", place, asdict(event)))
    return json.dumps({"type": "FeatureCollection", "features": listed}, allow_nan=False) + "\n"


def lon_lat_z(points_m: Floats, frame: LocalProjection) -> list[list[float]]:
    lat, lon = frame.to_geographic(points_m[:, 0], points_m[:, 1])
    return [
        [rounded_deg(east), rounded_deg(north), *z_m]
        for east, north, *z_m in np.column_stack([lon, lat, points_m[:, 2:]]).tolist()
    ]


def parse_route_geojson(document: object, frame: LocalProjection) -> RouteFile:
    """Lines that follow on from each other are one route. Points only mark places."""
    lines_m, turn_m = [], None
    for count, feature in enumerate(features(document), start=1):
        geometry = expect(feature.get("geometry"), dict, f"the geometry of feature {count}")
        kind, name = geometry.get("type"), f"feature {count}"
        if kind == "Point":
            continue
        if kind not in ("LineString", "MultiLineString"):
            raise InputError(f"{name} is a {reprlib.repr(kind)}: give the route as a LineString.")
        listed = expect(geometry.get("coordinates"), list, f"the coordinates of {name}")
        for line in [listed] if kind == "LineString" else listed:
            lines_m.append(_line_m(line, name, frame))
            if len(lines_m) > 1 and not _follows(*lines_m[-2:]):
                raise InputError(
                    f"{name} does not start where the line before ends: give one route."
                )
        properties = expect(feature.get("properties") or {}, dict, f"the properties of {name}")
        if properties.get("way") == "return" and len(lines_m) > 1:
            turn_m = lines_m[-1][0]
    if not lines_m:
        raise InputError("it holds no route: give a LineString.")
    points_m = np.vstack([lines_m[0], *(line_m[1:] for line_m in lines_m[1:])])
    if points_m.shape[1] == 3 and not points_m[:, 2].any():  # a line drawn on the ground
        points_m = points_m[:, :2]
    note = "The file's third coordinate is taken as height above ground."
    settings = {} if turn_m is None else turning_at(turn_m)
    return RouteFile(points_m, settings, [note] if points_m.shape[1] == 3 else [])


def _follows(before_m: Floats, after_m: Floats) -> bool:
    return before_m.shape[1] == after_m.shape[1] and np.allclose(before_m[-1], after_m[0], 0, 0.1)


def _line_m(line: object, name: str, frame: LocalProjection) -> Floats:
    what = f"a coordinate of {name}"
    rows = [
        [number(v, what) for v in expect(point, list, what)[:3]]
        for point in expect(line, list, what)
    ]
    if len(rows) < 2 or {len(row) for row in rows} not in ({2}, {3}):
        raise InputError(
            f"{name} is malformed: give two or more positions, all with or all without a height."
        )
    points = np.array(rows)
    if not (np.abs(points[:, :2]) <= (180, 90)).all():
        raise InputError(f"{name} is not in degrees: give longitude first, and then latitude.")
    return np.column_stack([*frame.to_local(points[:, 1], points[:, 0]), points[:, 2:]])
