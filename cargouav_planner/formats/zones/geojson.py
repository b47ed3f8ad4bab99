"""Zones in GeoJSON, with the height layers of EUROCAE ED-318 and of openAIP."""

import reprlib
from typing import Any

from ...errors import InputError
from ..text.json_file import MAX_NESTING, expect, features, too_deep
from .builder import TIMED, UNRESTRICTED, Builder, Limit, check_count

_TIME_KEYS = ("limitedApplicability", "timeBegin", "timeEnd")


def read(document: object, builder: Builder) -> None:
    check_count(len(listed := features(document)))
    for count, feature in enumerate(listed, start=1):
        properties = expect(feature.get("properties") or {}, dict, f"feature {count}'s properties")
        name = name_of({"id": feature.get("id"), **properties}, count)
        if properties.get("type") == "NO_RESTRICTION":
            builder.note(name, UNRESTRICTED)
            continue
        if any(properties.get(key) for key in _TIME_KEYS):
            builder.note(name, TIMED)
        _add(builder, name, feature.get("geometry"), properties, _stated_limits(properties), 0)


def name_of(properties: dict[str, Any], count: int) -> str:
    for key in ("name", "Name", "NAME", "identifier", "id"):
        name = properties.get(key)
        if isinstance(name, list) and name and isinstance(name[0], dict):  # ED-318: by language
            name = name[0].get("text")
        if isinstance(name, str | int) and str(name).strip():
            return str(name)
    return f"zone {count}"


def unknown_geometry(name: str, kind: object) -> InputError:
    return InputError(
        f"zone {name!r} has the geometry {reprlib.repr(kind)}, which bounds no area that is "
        "understood: give a polygon or a circle with a radius, or remove it."
    )


def _stated_limits(properties: dict[str, Any]) -> tuple[Limit, Limit]:
    def limit(ours: str, *theirs: str) -> Limit:
        for stated in map(properties.get, theirs):
            if isinstance(stated, dict):
                return Limit(stated.get("value"), stated.get("unit"), stated.get("referenceDatum"))
        return Limit(properties.get(ours))

    return limit("floor_m", "lowerCeiling", "lowerLimit"), limit(
        "ceiling_m", "upperCeiling", "upperLimit"
    )


def _add(
    builder: Builder,
    name: str,
    given: object,
    properties: dict[str, Any],
    limits: tuple[Limit, Limit],
    depth: int,
) -> None:
    if depth > MAX_NESTING:
        raise too_deep()
    geometry = expect(given, dict, f"the geometry of zone {name!r}")
    if layer := expect(geometry.get("layer") or {}, dict, f"the layer of zone {name!r}"):
        lower, upper = (
            Limit(layer.get(end), layer.get("uom"), layer.get(f"{end}Reference"))
            for end in ("lower", "upper")
        )
        limits = lower, upper
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    extent = expect(geometry.get("extent") or {}, dict, f"the extent of zone {name!r}")
    radius_m = extent.get("radius", properties.get("radius"))
    if kind == "GeometryCollection" and geometry.get("geometries"):
        for part in expect(geometry["geometries"], list, f"the geometries of zone {name!r}"):
            _add(builder, name, part, properties, limits, depth + 1)
    elif kind in ("Polygon", "MultiPolygon"):
        listed = expect(coordinates, list, f"the coordinates of zone {name!r}")
        builder.polygons(
            name, [listed] if kind == "Polygon" else listed, builder.span_m(name, *limits)
        )
    elif kind == "Point" and radius_m is not None and extent.get("subType", "Circle") == "Circle":
        builder.circle(name, coordinates, radius_m, builder.span_m(name, *limits))
    else:
        raise unknown_geometry(name, kind)
