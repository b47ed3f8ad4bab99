"""A route as GeoJSON lines. `height_reference` says what the third coordinate is measured from."""

import json
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from ...result import Figures, Result
from ...runtime.arrays import Floats
from ...runtime.digits import rounded_deg
from ...world.projection import LocalProjection
from ..heights import Ground
from .pace import paces_of
from .route_file import TOUR_LEG, VOLUME, notes_of, ways_of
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
