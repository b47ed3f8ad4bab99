"""Zones in GeoJSON, with the height layers of EUROCAE ED-318 and the volumes of ED-269."""

import json
import reprlib
from collections.abc import Mapping
from typing import Any

from ...errors import InputError
from ..text.json_file import MAX_NESTING, expect, features, stated_crs, too_deep
from .attributes import name_of, radius_m, stated_span
from .builder import Builder, check_count
from .heights import EVERY_HEIGHT, NO_HEIGHTS, Limit, Span
from .periods import timed

_GEOMETRIES = ("Point", "LineString", "LinearRing", "Polygon")


def as_geojson(document: object) -> dict[str, Any] | None:
    """Also from a list of features, or of openAIP's airspaces. None for any other JSON."""
    listed = document.get("items") if isinstance(document, dict) else document
    if isinstance(listed, list) and all(isinstance(o, dict) and "geometry" in o for o in listed):
        return {"features": listed}
    if isinstance(document, dict) and document.keys() & {"type", "features", "geometry"}:
        return (
            {"features": [document]}
            if "geometry" in document and "crs" not in document
            else document
        )
    return None


def as_texts(zones: object) -> tuple[str, ...]:
    """A copy of zones from memory, so that later changes to them do not reach a scenario."""

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return dict(value)
        if hasattr(value, "__geo_interface__"):
            return value.__geo_interface__
        return value.tolist() if hasattr(value, "tolist") else str(value)

    documents, shapes = [], []
    for one in zones if isinstance(zones, list | tuple) else [zones]:
        if not isinstance(mapping := getattr(one, "__geo_interface__", one), Mapping):
            raise InputError(
                f"zones= has a {type(one).__name__}: give a GeoJSON mapping, something with "
                "__geo_interface__, or a list of them. A path goes in zones.file."
            )
        if system := getattr(one, "crs", None):  # GeoPandas leaves it out of the mapping
            mapping = {**mapping, "crs": str(system)}
        if "features" in mapping or "crs" in mapping:
            documents.append(mapping)
        else:
            shapes.append(mapping if "geometry" in mapping else {"geometry": mapping})
    documents += [{"features": shapes}] if shapes else []
    try:
        texts = [json.dumps(document, default=plain) for document in documents]
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"zones= is not GeoJSON ({error}): give plain values.") from None
    return tuple(json.dumps(json.loads(text, parse_constant=lambda _: None)) for text in texts)


def read(document: dict[str, Any], builder: Builder) -> None:
    builder.use_crs(stated_crs(document), degrees_are_wgs84=True)
    check_count(len(listed := features(document, any_crs=True)))
    for count, feature in enumerate(listed, start=1):
        if "geometry" not in feature and feature.keys() & {"coordinates", "geometries"}:
            feature = {"geometry": feature}
        beside = {key: value for key, value in feature.items() if key != "geometry"}
        properties = feature.get("properties", beside) or {}
        properties = expect(properties, dict, f"feature {count}'s properties")
        add_feature(
            builder, {"id": feature.get("id"), **properties}, feature.get("geometry"), count
        )


def add_feature(builder: Builder, properties: dict[str, Any], geometry: object, count: int) -> None:
    name = name_of(properties, count)
    if "NO_RESTRICTION" in (properties.get("type"), properties.get("restriction")):
        builder.unrestricted(name)
        return
    for span_m in _spans_m(builder, name, properties):
        _add(builder, name, geometry, properties, timed(span_m, properties), 0)


def unknown_geometry(name: str, kind: object) -> InputError:
    return InputError(
        f"zone {name!r} has the geometry {reprlib.repr(kind)}, which bounds no area that is "
        "understood: give a polygon or a circle with a radius, or remove it."
    )


def _spans_m(builder: Builder, name: str, properties: dict[str, Any]) -> list[Span]:
    """Converters keep the volumes of ED-269 among the properties, and GIS programs as text."""
    volumes = []
    for key in ("geometry", "volume", "volumes", "layer", "verticalLimits"):
        nested = _unpacked(properties.get(key))
        volumes += [
            v for v in (nested if isinstance(nested, list) else [nested]) if isinstance(v, dict)
        ]
    flat = {key: _unpacked(value) for key, value in properties.items() if key != "verticalLimits"}
    spans_m = (stated_span(name, {**flat, **one}, builder.heights) for one in volumes or [{}])
    return list(dict.fromkeys(span_m or EVERY_HEIGHT.noting(NO_HEIGHTS) for span_m in spans_m))


def _unpacked(value: object) -> object:
    try:
        return json.loads(value) if isinstance(value, str) and value[:1] in "{[" else value
    except (ValueError, RecursionError):
        return value


def _add(
    builder: Builder, name: str, given: object, properties: dict[str, Any], span_m: Span, depth: int
) -> None:
    if depth > MAX_NESTING:
        raise too_deep()
    if given is None:
        builder.skip(name, "empty feature")
        return
    geometry = expect(given, dict, f"the geometry of zone {name!r}")
    if layer := expect(geometry.get("layer") or {}, dict, f"the layer of zone {name!r}"):
        lower, upper = (
            Limit(layer.get(end), layer.get("uom"), layer.get(f"{end}Reference"))
            for end in ("lower", "upper")
        )
        span_m = timed(builder.heights.span_m(name, lower, upper), properties)
    if (kind := geometry.get("type")) == "GeometryCollection":
        parts = expect(geometry.get("geometries"), list, f"the geometries of zone {name!r}")
        for part in parts or [None]:
            _add(builder, name, part, properties, span_m, depth + 1)
        return
    if (single := str(kind).removeprefix("Multi")) not in _GEOMETRIES:
        raise unknown_geometry(name, kind)
    listed = expect(geometry.get("coordinates"), list, f"the coordinates of zone {name!r}")
    parts = [listed] if single == kind else listed
    if not listed:
        builder.skip(name, "empty feature")
    elif single == "Polygon":
        builder.polygons(name, parts, span_m)
    elif single == "Point":
        _add_points(builder, name, parts, {**properties, **geometry}, span_m)
    else:
        for line in parts:
            builder.line(name, line, span_m)


def _add_points(
    builder: Builder, name: str, centres: list[Any], about: dict[str, Any], span_m: Span
) -> None:
    extent = about["extent"] if isinstance(about.get("extent"), dict) else {}
    if extent.get("subType", "Circle") != "Circle":
        raise unknown_geometry(name, extent["subType"])
    radius = extent.get("radius", radius_m(name, about))
    for centre in centres:
        if radius is None:
            builder.skip(name, "point")
        else:
            builder.circle(name, centre, radius, span_m)
