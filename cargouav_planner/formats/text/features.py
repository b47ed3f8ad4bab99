"""Features: shapes with attributes. Every geographic format is read into these."""

import math
import reprlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from .files import plain_name
from .headers import folded
from .json_file import expect

POINT, LINE, POLYGON = "Point", "LineString", "Polygon"
_NAMES = ("name", "identifier", "nom", "naam", "nombre", "title", "label", "designator", "id")


class Shape(NamedTuple):
    kind: str
    rings: list[Floats]  # [vertex, (x, y, z or NaN)]: a point, a line, or an outline and its holes
    notes: Mapping[str, Any]  # what else its geometry states, such as KML's altitudeMode


class Feature(NamedTuple):
    number: int
    properties: dict[str, Any]
    shapes: list[Shape]
    crs: str | None = None  # None is WGS 84, and empty is a layer that states none

    @property
    def name(self) -> str:
        """Empty where it has none."""
        by_title = {folded(title): value for title, value in self.properties.items()}
        for name in map(by_title.get, _NAMES):
            if isinstance(name, list) and name and isinstance(name[0], dict):  # ED-318: by language
                name = name[0].get("text")
            if isinstance(name, str | int) and str(name).strip():
                return plain_name(name)
        return ""

    def __str__(self) -> str:
        return f"feature {self.number}" + f" ({self.name!r})" * bool(self.name)


@contextmanager
def within(part: object) -> Iterator[None]:
    """Name the part of a file in any error that is raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{part}: {error}") from None


def geojson_features(document: Any) -> list[Feature]:
    """Read a collection, a feature, a bare geometry, or a list of them such as openAIP's."""
    listed, crs = document, None
    if isinstance(document, dict):
        listed, crs = document.get("features", document.get("items", [document])), _crs(document)
    features = []
    for count, entry in enumerate(expect(listed, list, "the list of features"), start=1):
        try:
            if not expect(entry, dict, "it").keys() & {"geometry", "properties"}:
                entry = {"geometry": entry}
            shapes = shapes_of(entry.pop("geometry", None))
            properties = expect(entry.get("properties", entry) or {}, dict, "its properties")
        except InputError as error:
            raise InputError(f"feature {count}: {error}") from None
        if "id" in entry:
            properties.setdefault("id", entry["id"])
        features.append(Feature(count, properties, shapes, crs))
    return features


def shapes_of(geometry: object, outer: Mapping[str, Any] | None = None) -> list[Shape]:
    """Return the parts of a GeoJSON geometry."""
    if geometry is None:
        return []
    notes = {**(outer or {}), **expect(geometry, dict, "its geometry")}
    if (kind := notes.pop("type", None)) == "GeometryCollection":
        parts = expect(notes.pop("geometries", None), list, "its geometries")
        return [shape for part in parts for shape in shapes_of(part, notes)]
    if (single := str(kind).removeprefix("Multi").replace("LinearRing", LINE)) not in _LEAST:
        raise InputError(
            f"it is not GeoJSON, for its type is {reprlib.repr(kind)}: give points, lines or areas."
        )
    if not (listed := notes.pop("coordinates", None)):
        return []
    if kind == POINT:  # a national list has many
        return [shape(POINT, [[listed]], notes)]
    parts = expect(listed, list, "its coordinates") if str(kind).startswith("Multi") else [listed]
    rings = [{POINT: [[part]], LINE: [part]}.get(single, part) for part in parts]
    return [shape(single, expect(own, list, "a polygon"), notes) for own in rings]


_LEAST = {POINT: 1, LINE: 1, POLYGON: 3}


def shape(kind: str, rings: list[Any], notes: Mapping[str, Any]) -> Shape:
    """Each ring is a list of vertices, whose numbers may be text."""
    try:
        arrays = [np.array([[*at, math.nan][:3] for at in ring], float) for ring in rings]
    except (TypeError, ValueError, OverflowError):
        arrays = []
    if not arrays or any(one.shape[1:] != (3,) or len(one) < _LEAST[kind] for one in arrays):
        raise InputError(
            "its coordinates are malformed: give pairs of numbers, and for an area at least three."
        )
    return Shape(kind, arrays, notes)


def _crs(document: dict[str, Any]) -> str | None:
    """None for the usual WGS 84."""
    system = document.get("crs")
    if isinstance(system, dict) and isinstance(named := system.get("properties"), dict):
        system = named.get("name") or named.get("code") or system
    return str(system) if system and not folded(str(system)).endswith(("crs84", "4326")) else None
