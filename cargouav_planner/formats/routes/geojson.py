"""A route as GeoJSON lines. `height_reference` says what the third coordinate is measured from."""

import json
import reprlib
from collections.abc import Iterator
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...result import Figures, Result
from ...runtime.arrays import Floats
from ...runtime.digits import rounded_deg
from ...world.projection import LocalProjection
from ..text.json_file import expect, features, number
from .datum import Ground
from .drawn_lines import DrawnLine, joined
from .pace import paces_of
from .route_file import (
    CRUISE,
    TOUR_LEG,
    VOLUME,
    RouteFile,
    notes_of,
    ways_of,
)
from .volumes import OPACITY, in_degrees, volumes_m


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
    for volume in volumes_m(result)[::-1]:  # the widest lies underneath
        look = {"stroke": volume.colour, "fill": volume.colour, "fill-opacity": OPACITY}
        about = {
            "kind": VOLUME,
            "name": volume.name,
            "width_m": volume.width_m,
            "top_m": volume.top_m,
        }
        rings = in_degrees(volume.shape, frame).__geo_interface__["coordinates"]
        listed.append(feature("Polygon", rings, about | look))
    return json.dumps({"type": "FeatureCollection", "features": listed}, allow_nan=False) + "\n"


def lon_lat_z(points_m: Floats, frame: LocalProjection) -> list[list[float]]:
    lat, lon = frame.to_geographic(points_m[:, 0], points_m[:, 1])
    return [
        [rounded_deg(east), rounded_deg(north), *z_m]
        for east, north, *z_m in np.column_stack([lon, lat, points_m[:, 2:]]).tolist()
    ]


def parse_route_geojson(document: object, frame: LocalProjection, ground: Ground) -> RouteFile:
    """Lines that follow on from each other are one route. Points only mark places."""
    lines = [
        line
        for count, feature in enumerate(features(document), start=1)
        for line in _lines(feature, f"feature {count}")
    ]
    if not lines:
        raise InputError("it holds no route: give a LineString.")
    route = joined(lines, frame, ground, [])
    if route.points_m.shape[1] == 2 or lines[0].above_sea:
        return route
    assumed = "The file's third coordinate is taken as height above ground."
    return replace(route, warnings=[assumed, *route.warnings])


def _lines(feature: dict[str, Any], name: str) -> Iterator[DrawnLine]:
    geometry = expect(feature.get("geometry"), dict, f"the geometry of {name}")
    properties = expect(feature.get("properties") or {}, dict, f"the properties of {name}")
    if (kind := geometry.get("type")) == "Point" or properties.get("kind") == VOLUME:
        return
    if kind not in ("LineString", "MultiLineString"):
        raise InputError(f"{name} is a {reprlib.repr(kind)}: give the route as a LineString.")
    listed = expect(geometry.get("coordinates"), list, f"the coordinates of {name}")
    if (reference := properties.get("height_reference") or "ground") not in ("ground", "sea_level"):
        raise InputError(
            f"the height_reference of {name} is {reprlib.repr(reference)}: "
            "give ground or sea_level."
        )
    what = f"a coordinate of {name}"
    for part, line in enumerate([listed] if kind == "LineString" else listed):
        points = [expect(point, list, what)[:3] for point in expect(line, list, what)]
        yield DrawnLine(
            name,
            [[number(value, what) for value in point] for point in points],
            above_sea=reference == "sea_level",
            is_way_home=properties.get("way") == "return" and part == 0,
            is_leg=TOUR_LEG in properties,
            speed=properties.get(CRUISE),
        )
