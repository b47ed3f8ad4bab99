"""The fences of a QGroundControl .plan, read as zones and written from them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from ...runtime.arrays import Floats
from ...world.airspace import Zone
from ...world.projection import LocalProjection
from ..text.json_file import expect
from .builder import EVERY_HEIGHT, Builder

_NEARBY_M = 5000.0  # an autopilot has little room for fences


def read(plan: dict[str, Any], builder: Builder) -> None:
    fence = expect(plan.get("geoFence") or {}, dict, "geoFence")
    if fence.get("polygon"):  # version 1 had one inclusion polygon
        fence = {"polygons": [{"inclusion": True, "polygon": fence["polygon"]}]}
    for kind in ("polygon", "circle"):
        for count, entry in enumerate(
            expect(fence.get(f"{kind}s") or [], list, f"{kind}s"), start=1
        ):
            inclusion = expect(entry, dict, f"fence {kind} {count}").get("inclusion") is True
            name = f"{'inclusion ' * inclusion}fence {kind} {count}"
            if kind == "polygon":
                ring = [_swapped(point, name) for point in expect(entry.get("polygon"), list, name)]
                builder.polygons(name, [[ring]], EVERY_HEIGHT, inclusion=inclusion)
            else:
                circle = expect(entry.get("circle"), dict, name)
                centre = _swapped(circle.get("center"), name)
                builder.circle(
                    name, centre, circle.get("radius"), EVERY_HEIGHT, inclusion=inclusion
                )


def fence_of(
    zones: tuple[Zone, ...], route_m: Floats, frame: LocalProjection
) -> tuple[dict[str, Any], list[str]]:
    """The geoFence of a .plan, and warnings. A fence has no heights and no holes."""
    track = shapely.LineString(route_m[:, :2])
    fence: dict[str, Any] = {"version": 2, "circles": [], "polygons": []}
    crossed = []
    for zone in zones:
        distance_m = zone.shape.distance(track) - zone.radius_m
        if distance_m <= 0 and not zone.inclusion:
            crossed.append(zone.name)
        elif zone.radius_m and distance_m <= _NEARBY_M:
            circle = {"center": _lat_lon(zone.shape.coords, frame)[0], "radius": zone.radius_m}
            fence["circles"].append({"version": 1, "inclusion": zone.inclusion, "circle": circle})
        elif distance_m <= _NEARBY_M:
            for part in _solid_parts(zone.shape if zone.shape.area else zone.shape.buffer(0.5, 1)):
                ring = shapely.geometry.polygon.orient(part, -1).exterior.coords[:-1]
                entry = {
                    "version": 1,
                    "inclusion": zone.inclusion,
                    "polygon": _lat_lon(ring, frame),
                }
                fence["polygons"].append(entry)
    if not crossed:
        return fence, []
    names = ", ".join(map(repr, dict.fromkeys(crossed)))
    return fence, [
        f"The route passes over or under {names}, left out of the fences, which have no heights."
    ]


def _solid_parts(shape: Any) -> Iterator[Any]:
    """Polygons without holes that together cover the shape."""
    if shape.geom_type != "Polygon":
        for part in getattr(shape, "geoms", ()):
            yield from _solid_parts(part)
    elif shape.interiors:
        west_m, south_m, east_m, north_m = shape.bounds
        cut_m = shapely.Polygon(shape.interiors[0]).representative_point().x
        for left_m, right_m in ((west_m, cut_m), (cut_m, east_m)):
            yield from _solid_parts(
                shape.intersection(shapely.box(left_m, south_m, right_m, north_m))
            )
    elif not shape.is_empty:
        yield shape


def _lat_lon(points_m: Any, frame: LocalProjection) -> list[list[float]]:
    pairs: list[list[float]] = np.round(frame.to_geographic(*np.array(points_m).T), 8).T.tolist()
    return pairs


def _swapped(point: object, name: str) -> list[Any]:
    return expect(point, list, f"a point of {name}")[1::-1]
