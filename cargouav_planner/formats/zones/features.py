"""Zones from features, with the height layers of EUROCAE ED-318 and the volumes of ED-269."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ..hazards import MAY_BE_A_SIZE, MAY_WIDEN_A_LINE, Fields
from ..text.crs import Crs, are_degrees, lon_lat
from ..text.features import LINE, POINT, POLYGON, Feature, Shape
from ..text.json_file import expect, number
from ..text.units import FOOT_M
from ..text.xml_file import LINK, MODE, PICTURE
from .attributes import stated_span
from .builder import Builder
from .heights import EVERY_HEIGHT, NO_HEIGHTS, UNITS, Limit, Span, span_between
from .kml import drawn_span
from .periods import timed
from .rings import densified, is_closed

_VOLUMES = ("geometry", "volume", "volumes", "layer", "verticalLimits")
_MAY_WIDEN = re.compile("buffer|margin")  # an area, whose own length or radius cannot
_LEAST_BARE_M = 10.0  # a smaller radius with no unit is more likely in miles


def add_feature(builder: Builder, feature: Feature, stated_crs: Crs | None) -> bool:
    """Return whether it took `stated_crs`, which is for files that state none."""
    name, properties, rule = (
        feature.name or f"zone {feature.number}",
        feature.properties,
        builder.rule,
    )
    if "NO_RESTRICTION" in (properties.get("type"), properties.get("restriction")):
        builder.unrestricted.append(name)
        return False
    kinds = {shape.kind for shape in feature.shapes}
    if LINK in kinds:
        rule.refuse("it links to zones kept elsewhere (NetworkLink): save those in its place", name)
    if not kinds or kinds - {POINT, LINE, POLYGON}:
        builder.unsized(name, "picture" if PICTURE in kinds else "empty feature")
    # Beside an area or a line, KML's point only places the label.
    is_label = kinds > {POINT} and MODE in feature.shapes[0].notes
    shapes = [one for one in feature.shapes if one.rings and not (is_label and one.kind == POINT)]
    is_plain = all(are_degrees(one.rings[0]).all() for one in shapes)
    crs = Crs.of(feature.crs) or (
        None if is_plain and not _is_geographic(stated_crs, feature) else stated_crs
    )
    for span_m in _spans_m(builder, feature):
        areas: dict[Span, list[list[Floats]]] = {}
        for shape in shapes:
            own_m = timed(_layer_m(builder, shape) or span_m, properties)
            rings = [_in_degrees(ring, crs, shape.kind) for ring in shape.rings]
            radius_m = _radius_m(builder, properties, shape, span_m)
            if shape.kind == POLYGON:
                areas.setdefault(own_m, []).append(rings)
                continue
            if radius_m is not None:
                builder.corridor(name, rings[0].tolist(), radius_m, own_m)
            if radius_m is None or is_closed(rings[0]):
                builder.line(name, rings[0], own_m)
        for own_m, polygons in areas.items():
            builder.polygons(name, polygons, own_m)
    return crs is stated_crs


def _is_geographic(stated_crs: Crs | None, feature: Feature) -> bool:
    """Degrees are WGS 84 in GeoJSON and KML. In a GIS layer they may be on another datum."""
    return stated_crs is not None and stated_crs.in_degrees and feature.crs == ""


def _in_degrees(ring: Floats, crs: Crs | None, kind: str) -> Floats:
    bends = kind != POINT and crs is not None and not crs.in_degrees
    return lon_lat(densified(ring) if bends else ring, crs, "give WGS 84 degrees or set zones.crs")


def _spans_m(builder: Builder, feature: Feature) -> Iterator[Span]:
    """Converters keep the volumes of ED-269 among the properties, and GIS programs as text."""
    flat = {key: _unpacked(value) for key, value in feature.properties.items()}
    nested = (flat.pop(key, None) for key in _VOLUMES)
    listed = [one for own in nested for one in (own if isinstance(own, list) else [own])]
    volumes = [one for one in listed if isinstance(one, dict)] or [{}]
    spans_m = (stated_span(flat | one, builder.ground, builder.rule) for one in volumes)
    for span_m in dict.fromkeys(spans_m):
        yield span_m or drawn_span(feature, builder.ground) or EVERY_HEIGHT.noting(NO_HEIGHTS)


def _unpacked(value: object) -> object:
    try:
        return json.loads(value) if isinstance(value, str) and value[:1] in "{[" else value
    except (ValueError, RecursionError):
        return value


def _layer_m(builder: Builder, shape: Shape) -> Span | None:
    if not (layer := expect(shape.notes.get("layer") or {}, dict, "its layer")):
        return None
    lower, upper = (
        Limit(layer.get(end), layer.get("uom"), layer.get(f"{end}Reference"))
        for end in ("lower", "upper")
    )
    return span_between(lower, upper, builder.ground)


def _radius_m(
    builder: Builder, properties: Mapping[str, Any], shape: Shape, span_m: Span
) -> float | None:
    if isinstance(extent := shape.notes.get("extent"), dict):
        if extent.get("subType", "Circle") != "Circle":
            raise InputError("its extent is no Circle: give a polygon, or a circle with a radius.")
        return number(extent.get("radius"), "its radius")
    fields = Fields({**properties, **shape.notes}, builder.rule, ".")
    if shape.kind == POLYGON:
        fields.require_read("size", _MAY_WIDEN, "widen the polygon, or raise zones.margin_m")
        return None
    if (radius_m := fields.radius_m()) is None:
        return None
    sizes = MAY_BE_A_SIZE if shape.kind == POINT else MAY_WIDEN_A_LINE
    fields.require_read("size", sizes, "give one radius_m, or a polygon")
    in_feet_m = fields.radius_m("ft") or 0.0
    fields.require_unit_read(*UNITS)  # those may be the heights'
    if in_feet_m != radius_m < _LEAST_BARE_M and not is_closed(shape.rings[0][:, :2]):
        raise InputError(
            f"its radius is {radius_m:g}, with no unit: title it radius_m or radius_nm."
        )
    if fields.shares_feet and span_m[:2] != EVERY_HEIGHT[:2]:  # they may be the heights' alone
        return radius_m / FOOT_M
    return radius_m


def as_texts(zones: object) -> tuple[str, ...]:
    """A copy of zones from memory, so that later changes to them do not reach a scenario."""

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return dict(value)
        if hasattr(value, "__geo_interface__"):
            return value.__geo_interface__
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)

    documents, shapes = list[Any](), list[Any]()
    for one in zones if isinstance(zones, list | tuple) else [zones]:
        if not isinstance(mapping := getattr(one, "__geo_interface__", one), Mapping):
            raise InputError(
                f"zones= has a {type(one).__name__}: give a GeoJSON mapping, something with "
                "__geo_interface__, or a list of them. A path goes in zones.file."
            )
        if system := getattr(one, "crs", None):  # GeoPandas leaves it out of the mapping
            mapping = {**mapping, "crs": str(system)}
        (documents if "features" in mapping or "crs" in mapping else shapes).append(mapping)
    documents += [{"features": shapes}] if shapes else []
    try:
        texts = [json.dumps(document, default=plain) for document in documents]
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"zones= is not GeoJSON ({error}): give plain values.") from None
    return tuple(json.dumps(json.loads(text, parse_constant=lambda _: None)) for text in texts)
