"""A route as GeoJSON lines. `height_reference` says what the third coordinate is measured from."""

import json
import reprlib
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from ...errors import InputError
from ...result import Figures, Result
from ...runtime.arrays import Floats
from ...runtime.digits import rounded_deg
from ...world.projection import LocalProjection
from ..text.json_file import expect, features, number
from .datum import Ground
from .pace import paces_of
from .route_file import (
    CRUISE,
    TOUR_LEG,
    RouteFile,
    cruising_at,
    notes_of,
    spans_between,
    turning_at,
    ways_of,
)


def route_geojson_text(result: Result, frame: LocalProjection, ground: Ground) -> str:
    def feature(kind: str, coordinates: object, properties: dict[str, Any]) -> dict[str, Any]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    listed, reference = [], "ground" if ground.terrain is None else "sea_level"
    parts: list[Figures] = [*result.legs] or [result]
    ways = zip(ways_of(result).items(), parts, paces_of(result), strict=True)
    for leg, ((name, points_m), part, pace) in enumerate(ways):
        figures = {entry.name: getattr(part, entry.name) for entry in fields(Figures)}
        properties = {"way": name, "height_reference": reference, **figures, **pace}
        properties |= notes_of(result, leg)
        listed.append(
            feature("LineString", lon_lat_z(ground.as_written(points_m), frame), properties)
        )
    for turn, stop in enumerate(result.inputs.get("stops", ()), start=1):
        (place,) = lon_lat_z(np.array([[stop["x"], stop["y"]]]), frame)
        listed.append(feature("Point", place, {"kind": "stop", TOUR_LEG: turn, **stop}))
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


def parse_route_geojson(document: object, frame: LocalProjection, ground: Ground) -> RouteFile:
    """Lines that follow on from each other are one route. Points only mark places."""
    lines_m, turn_m, references = [], None, []
    lasts, is_tour, speeds = list[int](), False, list[object]()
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
        references.append(properties.get("height_reference") or "ground")
        if references[-1] not in ("ground", "sea_level") or references[-1] != references[0]:
            raise InputError(
                f"the height_reference of {name} is {reprlib.repr(references[-1])}: "
                "give ground or sea_level, and the same for every line."
            )
        lasts.append(sum(len(line_m) - 1 for line_m in lines_m))
        is_tour |= TOUR_LEG in properties
        speeds.append(properties.get(CRUISE))
        if properties.get("way") == "return" and len(lines_m) > 1:
            turn_m = lines_m[-1][0]
    if not lines_m:
        raise InputError("it holds no route: give a LineString.")
    points_m = np.vstack([lines_m[0], *(line_m[1:] for line_m in lines_m[1:])])
    if points_m.shape[1] == 3 and not points_m[:, 2].any():  # a line drawn on the ground
        points_m = points_m[:, :2]
    warnings: list[str] = []
    if points_m.shape[1] == 3 and references[0] == "sea_level":
        points_m[:, 2], warnings = ground.from_sea_level(points_m[:, 2], timed=False)
    elif points_m.shape[1] == 3:
        points_m[:, 2], warnings = ground.from_ground(points_m)
        warnings.insert(0, "The file's third coordinate is taken as height above ground.")
    settings = {} if turn_m is None else turning_at(turn_m)
    spans = spans_between(lasts) if is_tour else None
    return RouteFile(points_m, settings | cruising_at(*speeds), warnings, spans=spans)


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
