"""Zones in KML and KMZ."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ..text.xml_file import KML_ROOTS, kml_coordinates, parse_xml, read_kmz
from .attributes import radius_m, stated_span
from .builder import Builder, check_count
from .heights import EVERY_HEIGHT, FOOT_M, NO_HEIGHTS, UNSTATED, Limit, Span

_DATUMS = {"relativeToGround": "AGL", "absolute": "AMSL"}
_OTHER_SHAPES = ("Model", "Track")
_NOT_ABOVE_GROUND = re.compile(r"(?<![a-z])(A?MSL\b|FL\s*\d)", re.IGNORECASE)
_FLIGHT_LEVELS = re.compile(r"(?<![a-z])FL\s*(\d{1,3})\b", re.IGNORECASE)


def read_archive(path: Path, builder: Builder) -> None:
    texts = read_kmz(path)
    for text in texts.values():
        read(text, builder, packed=list(texts))


def read(text: str, builder: Builder, packed: list[str] | None = None) -> None:
    root = parse_xml(text, KML_ROOTS, "KML")
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    for link in root.iter("NetworkLink"):
        if (link.findtext(".//href") or "").strip() not in (packed or []):
            raise InputError(
                "it links to zones kept elsewhere (NetworkLink): save those in its place."
            )
    for overlay in root.iter("GroundOverlay"):
        builder.skip(overlay.findtext("name") or "overlay", "picture")
    check_count(len(placemarks := list(root.iter("Placemark"))))
    for count, placemark in enumerate(placemarks, start=1):
        _add(builder, (placemark.findtext("name") or "").strip() or f"zone {count}", placemark)


def _add(builder: Builder, name: str, placemark: Element) -> None:
    data = {one.get("name", ""): one.text for one in placemark.iter("SimpleData")}
    data |= {one.get("name", ""): one.findtext("value") for one in placemark.iter("Data")}
    stated = stated_span(name, data, builder.heights)
    flat_m = stated or EVERY_HEIGHT.noting(NO_HEIGHTS)
    shapes = list(placemark.iter("Polygon"))
    bounding = {ring for shape in shapes for ring in shape.iter("LinearRing")}
    lines = [*placemark.iter("LineString"), *placemark.iter("LinearRing")]
    lines = [line for line in lines if line not in bounding]
    points = list(placemark.iter("Point"))
    if polygons := [_rings(name, shape) for shape in shapes]:
        builder.polygons(name, polygons, stated or _drawn_m(builder, name, placemark, polygons))
    for line in lines:
        builder.line(name, _points(name, line.findtext("coordinates")), flat_m)
    for point in [] if polygons or lines else points:  # beside a shape, it only places the label
        if (radius := radius_m(name, data)) is None:
            builder.skip(name, "point")
        else:
            builder.circle(name, _points(name, point.findtext("coordinates"))[0], radius, flat_m)
    if any(placemark.find(f".//{kind}") is not None for kind in _OTHER_SHAPES):
        builder.skip(name, "model or track")
    elif not (polygons or lines or points):
        builder.skip(name, "empty feature")


def _rings(name: str, polygon: Element) -> list[Floats]:
    outline, holes = (
        [
            ring
            for side in polygon.findall(f"{which}BoundaryIs")
            for ring in side.iter("coordinates")
        ]
        for which in ("outer", "inner")
    )
    return [_points(name, ring.text) for ring in outline + holes] if outline else []


def _points(name: str, text: str | None) -> Floats:
    """Longitude, latitude and height."""
    try:
        points = np.array([point.split(",") for point in (text or "").split()], float)
        if points.shape[1:] == (3,) and np.abs(points).max() < 1e9:
            return points
    except ValueError:
        pass
    listed = kml_coordinates(text, f"a coordinate of zone {name!r}")
    if not listed or min(map(len, listed)) < 2:
        raise InputError(f"zone {name!r} has malformed coordinates: give pairs of numbers.")
    return np.array([[*point, 0][:3] for point in listed])


def _drawn_m(builder: Builder, name: str, placemark: Element, polygons: list[list[Floats]]) -> Span:
    """KML draws a zone more than it defines one, so only the heights of a solid are trusted."""
    points = np.concatenate([np.empty((0, 3)), *(ring for rings in polygons for ring in rings)])
    shapes, heights_m = list(placemark.iter("Polygon")), points[:, 2]
    modes = {(shape.findtext("altitudeMode") or "clampToGround").strip() for shape in shapes}
    extruded = any((shape.findtext("extrude") or "").strip() in ("1", "true") for shape in shapes)
    if heights_m.max(initial=0) <= 0 or modes == {"clampToGround"}:
        return EVERY_HEIGHT.noting(NO_HEIGHTS)
    datum, *others = (_DATUMS.get(mode) for mode in modes - {"clampToGround"})
    low_m, high_m = float(heights_m.min()), float(heights_m.max())
    bottom, top = ({*map(tuple, points[heights_m == z, :2].tolist())} for z in (low_m, high_m))
    solid = low_m < high_m and bottom == top
    if datum is None or others or not (extruded or solid or (low_m <= 0 and datum == "AGL")):
        return EVERY_HEIGHT.noting(builder.heights.undecided)
    about = placemark.findtext("description") or ""
    floor_m = 0 if extruded or not solid or "clampToGround" in modes else low_m
    floor, ceiling = (_limit(height_m, datum, about) for height_m in (floor_m, high_m))
    # Some authorities draw a limit above sea level as if it were above the ground.
    if floor.datum == "AGL" and _NOT_ABOVE_GROUND.search(about):
        floor = floor._replace(datum=UNSTATED)
    return builder.heights.span_m(name, floor, ceiling)


def _limit(drawn_m: float, datum: str, description: str) -> Limit:
    """A flight level is drawn at its height in standard air, and needs its allowance."""
    for level in map(int, _FLIGHT_LEVELS.findall(description)):
        if drawn_m and abs(level * 100 * FOOT_M - drawn_m) <= 1:
            return Limit(level, "fl", "STD")
    return Limit(drawn_m, "m", datum)
