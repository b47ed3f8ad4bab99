"""Zones as the fences that an autopilot has room for. A fence has no heights and no holes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from ..runtime.arrays import Floats
from ..runtime.digits import rounded_deg
from ..world.airspace import Zone
from ..world.projection import LocalProjection
from . import items as mav
from .base import FenceRoom
from .items import Item
from .outline import simpler_rings

NEARBY_M = 5000.0  # farther zones would take room from those that the aircraft can stray into
_PAD_M = 0.05  # an autopilot rounds each vertex to about a centimetre
_LINE_WIDTH_M = 1.0
_TRIPS_M = 2.0  # an aircraft strays this far from its line


@dataclass(eq=False)
class Fence:
    """A solid polygon, or a point with a radius."""

    name: str
    shape: Any
    inclusion: bool
    radius_m: float = 0.0


@dataclass
class Fences:
    """The fences that fit, and the names of the zones that are changed or wholly or partly out."""

    kept: list[Fence] = field(default_factory=list)
    simplified: list[str] = field(default_factory=list)
    crossed: list[str] = field(default_factory=list)
    too_near: list[str] = field(default_factory=list)
    too_far: list[str] = field(default_factory=list)
    no_room: list[str] = field(default_factory=list)


def fences_for(zones: tuple[Zone, ...], track: Any, room: FenceRoom, clear_m: float) -> Fences:
    """Nearest first. No fence opens any part of a zone, or comes within `clear_m` of the track.

    The track is a Shapely geometry of all the ground that the aircraft may be flown over.
    """
    fences, usable = Fences(), []
    measured = [(_gap_m(fence, track), fence) for zone in zones for fence in _parts(zone, track)]
    for gap_m, fence in sorted(measured, key=lambda pair: (not pair[1].inclusion, pair[0])):
        if gap_m <= 0:
            fences.crossed.append(fence.name)
        elif gap_m < clear_m:
            fences.too_near.append(fence.name)
        elif gap_m > NEARBY_M and not fence.inclusion:
            fences.too_far.append(fence.name)
        else:
            usable.append(fence)
    shapely.prepare(corridor := track.buffer(clear_m + _PAD_M))
    _fit(usable, corridor, room, fences)
    return fences


def geofence_json(fences: list[Fence], frame: LocalProjection) -> dict[str, Any]:
    """The geoFence of a .plan."""

    def lat_lon(points_m: Any) -> list[list[float]]:
        lats, lons = frame.to_geographic(*np.array(points_m).T)
        return [[rounded_deg(lat), rounded_deg(lon)] for lat, lon in zip(lats, lons, strict=True)]

    circles, polygons = [], []
    for fence in fences:
        entry = {"version": 1, "inclusion": fence.inclusion}
        if fence.radius_m:
            circle = {"center": lat_lon(fence.shape.coords)[0], "radius": fence.radius_m}
            circles.append({**entry, "circle": circle})
        else:
            polygons.append({**entry, "polygon": lat_lon(_ring_m(fence.shape, clockwise=True))})
    return {"version": 2, "circles": circles, "polygons": polygons}


def fence_items(geofence: dict[str, Any]) -> list[Item]:
    """Return a .plan's geoFence as MAVLink items."""
    items = []
    first_version: list[Any] = [{"inclusion": True, "polygon": geofence.get("polygon")}]
    for entry in first_version if geofence.get("polygon") else geofence.get("polygons") or ():
        command = mav.POLYGON_IN if entry.get("inclusion") is True else mav.POLYGON_OUT
        params = len(entry["polygon"]), 0, 0, 0
        items += [
            Item(command, mav.SEA_LEVEL, params, *map(float, at[:2])) for at in entry["polygon"]
        ]
    for entry in geofence.get("circles") or ():
        command = mav.CIRCLE_IN if entry.get("inclusion") is True else mav.CIRCLE_OUT
        centre, radius_m = (
            map(float, entry["circle"]["center"][:2]),
            float(entry["circle"]["radius"]),
        )
        items.append(Item(command, mav.SEA_LEVEL, (radius_m, 0, 0, 0), *centre))
    return items


def clear_of(items: list[Item], places_m: Floats, track_m: Floats) -> list[Item]:
    """Return the items of those fences that a track does not trip."""
    track, first, kept = shapely.LineString(track_m), 0, []
    while first < len(items):
        command, size = items[first].command, items[first].params[0] or 0.0
        is_polygon = command in (mav.POLYGON_IN, mav.POLYGON_OUT)
        own = slice(first, first := first + (max(int(size), 1) if is_polygon else 1))
        shape = shapely.Polygon(places_m[own]) if is_polygon else shapely.Point(places_m[own][0])
        fence = Fence(
            "", shape, command in (mav.POLYGON_IN, mav.CIRCLE_IN), size * (not is_polygon)
        )
        kept += items[own] if command not in mav.FENCES or _gap_m(fence, track) > _TRIPS_M else []
    return kept


def _fit(usable: list[Fence], corridor: Any, room: FenceRoom, fences: Fences) -> None:
    """Admits each fence in its simplest form, and then spends what is left on detail."""
    left = room.size
    admitted: list[tuple[Fence, list[Any]]] = []
    for fence in usable:
        if fence.radius_m:
            forms, size = [fence.shape], room.circle
        else:
            forms = _forms(fence, corridor, (left - room.polygon) // room.vertex)
            size = room.polygon + room.vertex * _vertices(forms[-1]) if forms else 0
        if forms and size <= left:
            left -= size
            admitted.append((fence, forms))
        else:
            fences.no_room.append(fence.name)
    _refine([forms for _, forms in admitted], left // room.vertex)
    for fence, forms in admitted:
        fences.kept.append(Fence(fence.name, forms[-1], fence.inclusion, fence.radius_m))
        if forms[-1] is not fence.shape:
            fences.simplified.append(fence.name)


def _refine(ladders: list[list[Any]], spare_vertices: int) -> None:
    """Drops each ladder's simplest form while there is room, where that regains the most area."""

    def extra_vertices(forms: list[Any]) -> int:
        return _vertices(forms[-2]) - _vertices(forms[-1])

    while open_ := [f for f in ladders if len(f) > 1 and extra_vertices(f) <= spare_vertices]:
        forms = max(open_, key=lambda forms: abs(forms[-1].area - forms[-2].area))
        spare_vertices -= extra_vertices(forms)
        forms.pop()


def _forms(fence: Fence, corridor: Any, most_vertices: int) -> list[Any]:
    """The polygons that may stand for a fence, from the truest to the simplest."""
    forms = [fence.shape] if _vertices(fence.shape) <= most_vertices else []
    if most_vertices < 4:
        return forms
    padded = fence.shape.buffer(-_PAD_M if fence.inclusion else _PAD_M, join_style="mitre")
    if padded.geom_type != "Polygon" or padded.is_empty or padded.interiors:
        padded = fence.shape  # it has a neck or a gap of a few centimetres
    ring_m = _ring_m(padded, clockwise=fence.inclusion)
    most_vertices = min(most_vertices, _vertices(fence.shape) - 1)
    return forms + [shapely.Polygon(r) for r in simpler_rings(ring_m, corridor, most_vertices)]


def _parts(zone: Zone, track: Any) -> Iterator[Fence]:
    if zone.radius_m and zone.shape.geom_type == "Point":
        yield Fence(zone.name, zone.shape, zone.inclusion, zone.radius_m)
        return
    parts = [
        part if part.area else part.buffer(_LINE_WIDTH_M / 2, cap_style="square", quad_segs=1)
        for part in shapely.get_parts(shapely.get_parts(zone.footprint()))
        if not part.is_empty
    ]
    if not zone.inclusion:
        yield from (Fence(zone.name, solid, False) for p in parts for solid in _solid(p, track))
    elif parts:  # an aircraft must be inside every inclusion fence, so only the route's part is one
        home = min(parts, key=track.distance)
        yield Fence(zone.name, shapely.Polygon(home.exterior), True)
        yield from (Fence(zone.name, shapely.Polygon(hole), False) for hole in home.interiors)


def _solid(polygon: Any, track: Any) -> Iterator[Any]:
    """Polygons without holes that cover this one. It is cut only through a hole with the route."""
    holes = [hole for hole in map(shapely.Polygon, polygon.interiors) if hole.intersects(track)]
    if not holes:
        yield shapely.Polygon(polygon.exterior)
        return
    west_m, south_m, east_m, north_m = polygon.bounds
    cut_m = holes[0].representative_point().x
    for left_m, right_m in ((west_m, cut_m), (cut_m, east_m)):
        half = polygon.intersection(shapely.box(left_m, south_m, right_m, north_m))
        for part in shapely.get_parts(half):
            if part.area:
                yield from _solid(part, track)


def _gap_m(fence: Fence, track: Any) -> float:
    """From the route to the closed side of a fence. It is not positive if the route goes there."""
    if not fence.inclusion:
        return float(fence.shape.distance(track) - fence.radius_m)
    if fence.radius_m:
        corners = shapely.points(shapely.get_coordinates(track))
        return float(fence.radius_m - shapely.distance(fence.shape, corners).max())
    return float(fence.shape.exterior.distance(track)) if fence.shape.covers(track) else 0.0


def _ring_m(polygon: Any, *, clockwise: bool) -> Floats:
    ring_m = np.array(polygon.exterior.coords[:-1])
    return ring_m[::-1] if polygon.exterior.is_ccw == clockwise else ring_m


def _vertices(polygon: Any) -> int:
    return len(polygon.exterior.coords) - 1
