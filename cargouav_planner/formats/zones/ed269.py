"""Zones in EUROCAE ED-269 JSON, where each zone has a list of volumes."""

from typing import Any

from ..text.features import POINT
from ..text.json_file import expect, number
from ..text.units import FOOT_M


def as_ed318(document: object) -> object:
    """Return its zones as GeoJSON features with layers, and any other document as it is."""
    listed = document
    if isinstance(document, dict):
        listed = document.get("UASZoneList", document.get("features", [document]))
    zones = [one for one in listed if isinstance(one, dict)] if isinstance(listed, list) else []
    if not any(isinstance(one.get("geometry"), list) for one in zones):
        return [] if listed == [] else document
    return [_feature(expect(one, dict, "a zone")) for one in expect(listed, list, "its zones")]


def _feature(zone: dict[str, Any]) -> dict[str, Any]:
    volumes = expect(zone.pop("geometry", None) or [], list, "a zone's geometry")
    parts = [_geometry(expect(volume, dict, "a volume")) for volume in volumes]
    return {"properties": zone, "geometry": {"type": "GeometryCollection", "geometries": parts}}


def _geometry(volume: dict[str, Any]) -> dict[str, Any]:
    layer = {"uom": volume.get("uomDimensions")}
    for end in ("lower", "upper"):
        layer[end] = volume.get(f"{end}Limit")
        layer[f"{end}Reference"] = volume.get(f"{end}VerticalReference")
    outline = expect(volume.get("horizontalProjection"), dict, "a volume's outline")
    if outline.get("type") != "Circle":
        return outline | {"layer": layer}
    size_m = FOOT_M if str(layer["uom"]).upper() == "FT" else 1.0  # as InterUSS reads it
    extent = {"radius": number(outline.get("radius"), "a circle's radius") * size_m}
    return {"type": POINT, "coordinates": outline.get("center"), "extent": extent, "layer": layer}
