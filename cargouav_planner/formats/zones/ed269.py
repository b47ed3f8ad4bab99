"""Zones in EUROCAE ED-269 JSON, where each zone has a list of volumes."""

from typing import Any

from ..text.json_file import expect, number
from .attributes import name_of
from .builder import Builder, check_count
from .geojson import unknown_geometry
from .heights import FOOT_M, Limit
from .periods import timed


def zone_list(document: object) -> list[Any] | None:
    """None where the document is not ED-269."""
    if isinstance(document, dict) and "UASZoneList" in document:
        return expect(document["UASZoneList"], list, "UASZoneList")
    listed = document.get("features", [document]) if isinstance(document, dict) else document
    if isinstance(listed, list) and listed and isinstance(listed[0], dict):
        return listed if isinstance(listed[0].get("geometry"), list) else None
    return None


def read(listed: list[Any], builder: Builder) -> None:
    check_count(len(listed))
    for count, entry in enumerate(listed, start=1):
        zone = expect(entry, dict, f"zone {count}")
        name = name_of(zone, count)
        if zone.get("restriction") == "NO_RESTRICTION":
            builder.unrestricted(name)
            continue
        if not zone.get("geometry"):
            builder.skip(name, "empty feature")
        for volume in expect(zone.get("geometry") or [], list, f"the geometry of zone {name!r}"):
            _add(builder, name, expect(volume, dict, f"a volume of zone {name!r}"), zone)


def _add(builder: Builder, name: str, volume: dict[str, Any], zone: dict[str, Any]) -> None:
    unit = volume.get("uomDimensions")
    lower, upper = (
        Limit(volume.get(f"{end}Limit"), unit, volume.get(f"{end}VerticalReference"))
        for end in ("lower", "upper")
    )
    span_m = timed(builder.heights.span_m(name, lower, upper), zone)
    outline = expect(volume.get("horizontalProjection"), dict, f"the outline of zone {name!r}")
    if outline.get("type") == "Polygon":
        builder.polygons(name, [outline.get("coordinates") or []], span_m)
    elif outline.get("type") == "Circle":
        radius_m = number(outline.get("radius"), f"the radius of zone {name!r}")
        if str(unit).upper() == "FT":  # as InterUSS reads it
            span_m = span_m.noting(
                "give their dimensions in feet, so their radius is read in feet too"
            )
            radius_m *= FOOT_M
        builder.circle(name, outline.get("center"), radius_m, span_m)
    else:
        raise unknown_geometry(name, outline.get("type"))
