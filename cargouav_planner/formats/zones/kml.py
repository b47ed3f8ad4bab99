"""Zones in KML and KMZ."""

from pathlib import Path
from xml.etree.ElementTree import Element

from ...errors import InputError
from ..text.xml_file import KML_ROOTS, kml_coordinates, parse_xml, read_kmz
from .builder import EVERY_HEIGHT, NO_HEIGHTS, UNDECIDED, Builder, Span, check_count
from .geojson import unknown_geometry

_OTHER_SHAPES = ("LineString", "Model", "Track", "MultiTrack")
Ring = list[list[float]]


def read_archive(path: Path, builder: Builder) -> None:
    texts = read_kmz(path)
    for text in texts.values():
        read(text, builder, packed=list(texts))


def read(text: str, builder: Builder, packed: list[str] | None = None) -> None:
    root = parse_xml(text, KML_ROOTS, "KML")
    for link in root.iterfind(".//{*}NetworkLink"):
        if (link.findtext(".//{*}href") or "").strip() not in (packed or []):
            raise InputError(
                "it links to zones kept elsewhere (NetworkLink): save those in its place."
            )
    check_count(len(placemarks := root.findall(".//{*}Placemark")))
    for count, placemark in enumerate(placemarks, start=1):
        name = (placemark.findtext("{*}name") or "").strip() or f"zone {count}"
        polygons = [_rings(name, polygon) for polygon in placemark.iterfind(".//{*}Polygon")]
        others = [kind for kind in _OTHER_SHAPES if placemark.find(f".//{{*}}{kind}") is not None]
        if others or not polygons:  # a point beside a polygon only places its label
            kind = "Point" if placemark.find(".//{*}Point") is not None else None
            raise unknown_geometry(name, others[0] if others else kind)
        builder.polygons(name, polygons, _span_m(builder, name, placemark, polygons))


def _rings(name: str, polygon: Element) -> list[Ring]:
    outline = polygon.findall("{*}outerBoundaryIs//{*}coordinates")[:1]
    holes = polygon.findall("{*}innerBoundaryIs//{*}coordinates") if outline else []
    what = f"a coordinate of zone {name!r}"
    return [kml_coordinates(ring.text, what) for ring in outline + holes]


def _span_m(builder: Builder, name: str, placemark: Element, polygons: list[list[Ring]]) -> Span:
    """KML draws a zone more than it defines one, so only a solid's top above ground is trusted."""
    heights_m = [(point[2:] or [0])[0] for rings in polygons for ring in rings for point in ring]
    shapes = placemark.findall(".//{*}Polygon")
    modes = {(shape.findtext("{*}altitudeMode") or "clampToGround").strip() for shape in shapes}
    extruded = any(
        (shape.findtext("{*}extrude") or "").strip() in ("1", "true") for shape in shapes
    )
    if max(heights_m, default=0) <= 0 or modes == {"clampToGround"}:
        builder.note(name, NO_HEIGHTS)
        return EVERY_HEIGHT
    if modes - {"clampToGround"} != {"relativeToGround"} or not (
        extruded or len(set(heights_m)) > 1
    ):
        builder.note(name, UNDECIDED)
        return EVERY_HEIGHT
    if not extruded and min(heights_m) > 0:
        builder.note(name, UNDECIDED)
    return 0.0, max(heights_m)
