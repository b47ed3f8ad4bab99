"""Obstacles in GeoJSON: points, and lines such as wires."""

import math
import re
import reprlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ...world.projection import LocalProjection
from ..text.headers import METRES, Column, recognise
from ..text.json_file import MAX_NESTING, expect, features, number, too_deep
from .listed import HEIGHTS, Listed, within_reach

_VOCABULARY = {**HEIGHTS, "name": "name label identifier id"}
_WITH_UNIT = re.compile(r"(.*\d)\s*(m|ft)\s*")  # as in OpenStreetMap


def read(document: object, frame: LocalProjection) -> Listed:
    listed, drawn = Listed(), 0
    titled: dict[tuple[str, ...], dict[str, Column]] = {}
    for count, feature in enumerate(features(document), start=1):
        properties = expect(feature.get("properties") or {}, dict, f"feature {count}'s properties")
        stated = {key: value for key, value in properties.items() if value not in (None, "")}
        if (titles := tuple(stated)) not in titled:
            titled[titles] = recognise(titles, _VOCABULARY)
            listed.note_extents(titles)
        columns = titled[titles]
        name = str(stated[columns["name"].title]) if "name" in columns else f"feature {count}"
        height_m, top_m = (_metres(name, stated, columns.get(one)) for one in ("height", "top"))
        for line in _lines(name, feature.get("geometry"), 0):
            lon, lat, third_m = _vertices(name, line).T
            vertices_m = np.column_stack([*frame.to_local(lat, lon), third_m])
            ends_m = np.stack([vertices_m[:-1], vertices_m[1:]], axis=1)
            ends_m = ends_m[within_reach(ends_m[:, :, :2])]
            listed.remote += not len(ends_m)
            drawn += bool(len(ends_m)) and not height_m > 0 and math.isnan(top_m)
            tops_m = np.fmax(top_m, ends_m[:, :, 2].max(axis=1))
            heights_m = np.full(len(ends_m), height_m)
            listed.add([name] * len(ends_m), ends_m[:, :, :2], heights_m, tops_m)
    if drawn:
        listed.notes.append(
            f"the third coordinate of {drawn:,} with no height is taken as the top above sea "
            "level: if it is the foot's, or is above the ground, give the property height_m."
        )
    return listed


def _metres(name: str, stated: dict[str, Any], column: Column | None) -> float:
    if column is None:
        return math.nan
    value, unit = stated[column.title], column.unit
    if isinstance(value, str) and (match := _WITH_UNIT.fullmatch(value[:100])):
        value, unit = match[1], match[2]
    if unit not in METRES:
        raise InputError(f"{column.title!r} of obstacle {name!r} is in {unit}: give metres.")
    return number(value, f"{column.title!r} of obstacle {name!r}", -1e5, 1e5) * METRES[unit]


def _lines(name: str, given: object, depth: int) -> Iterator[object]:
    """A point is a line from itself to itself."""
    if depth > MAX_NESTING:
        raise too_deep()
    geometry = expect(given, dict, f"the geometry of obstacle {name!r}")
    kind = geometry.get("type")
    if kind not in ("Point", "MultiPoint", "LineString", "MultiLineString", "GeometryCollection"):
        raise InputError(
            f"obstacle {name!r} has the geometry {reprlib.repr(kind)}: give points and lines. "
            "An area, such as a building, goes in zones.file, with its height as ceiling_m."
        )
    key = "geometries" if kind == "GeometryCollection" else "coordinates"
    parts = expect(geometry.get(key) or None, list, f"the {key} of obstacle {name!r}")
    for part in [parts] if kind in ("Point", "LineString") else parts:
        if kind == "GeometryCollection":
            yield from _lines(name, part, depth + 1)
        else:
            yield [part, part] if kind.endswith("Point") else part


def _vertices(name: str, line: Any) -> Floats:
    """As [vertex, (lon, lat, third coordinate or NaN)]."""
    try:
        vertices = np.array([[*point[:3], None][:3] for point in line], float)
    except (TypeError, ValueError, LookupError, OverflowError):
        vertices = np.empty(0)
    if vertices.ndim != 2 or vertices.shape[1] != 3 or len(vertices) < 2:
        raise InputError(
            f"obstacle {name!r} has malformed coordinates: give a longitude and a latitude for "
            "each point, and a line at least two points."
        )
    if not (good := (np.abs(vertices[:, :2]) <= (360, 90)).all(axis=1)).all():
        lon, lat, _ = vertices[np.argmin(good)]
        raise InputError(
            f"obstacle {name!r} has a point at lon {lon:g}, lat {lat:g}: give WGS 84 degrees, "
            "and check whether latitude and longitude are swapped."
        )
    return vertices
