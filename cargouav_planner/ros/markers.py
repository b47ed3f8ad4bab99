"""RViz markers. Each kind is one list marker, which costs a tenth of as many single ones."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ..evaluation.path import EvaluatedPath
from ..mission.world import World
from ..radio.borders import borders_m
from ..radio.coverage import CoverageMap, grid_of
from ..radio.sectors import resolve
from ..runtime.arrays import Floats
from ..world.airspace import outlines_m
from .encode import point

_MOST_SEGMENTS = 4000
_MOST_NAMES = 50
_NEARBY_M = 30_000.0
_WHITE, _GREY, _YELLOW, _RED = (1, 1, 1, 1), (1, 1, 1, 0.5), (1, 0.9, 0.1, 1), (1, 0.1, 0.15, 1)
_SEGMENTS: Floats = np.empty((0, 3))


class Markers:
    """One latched array holds them all, so the parts that have not changed are kept."""

    def __init__(self) -> None:
        self._markers: dict[tuple[str, int], Any] = {}

    def message(self, header: Any, ground_z_m: float) -> Any:
        for marker in self._markers.values():
            marker.header = header
            if marker.type != Marker.TEXT_VIEW_FACING:
                marker.pose.position.z = float(ground_z_m)
        return MarkerArray(markers=list(self._markers.values()))

    def show_ground(self, world: World, coverage: CoverageMap, ground_z_m: float) -> None:
        borders = borders_m(coverage, _MOST_SEGMENTS).reshape(-1, 2)
        self._put("serving_areas", Marker.LINE_LIST, _at(borders, 1.0), 3, _GREY)
        self._show_masts(world, ground_z_m)
        self._put("zones", Marker.LINE_LIST, _zone_segments(world, coverage), 6, _RED)

    def show_route(self, paths: list[EvaluatedPath]) -> None:
        handoffs_m, outages_m = [_SEGMENTS], [_SEGMENTS]
        for path in paths:
            for event in path.events:
                if event.kind == "handoff":
                    handoffs_m.append(path.position_m(np.array([event.distance_m])))
                else:
                    length_m = path.distance_m(event.time_s + event.duration_s) - event.distance_m
                    along_m = np.linspace(0, length_m, 2 + min(int(length_m / 10), 50))
                    outages_m.append(_segments(path.position_m(event.distance_m + along_m)))
        self._put("handoffs", Marker.SPHERE_LIST, np.concatenate(handoffs_m), 28, _YELLOW)
        self._put("outages", Marker.LINE_LIST, np.concatenate(outages_m), 20, _RED)

    def _show_masts(self, world: World, ground_z_m: float) -> None:
        for key, marker in self._markers.items():
            if key[0] == "mast_names":
                marker.action = Marker.DELETE
        if world.layout is None:
            self._put("masts", Marker.LINE_LIST, _SEGMENTS, 12, _WHITE)
            return
        sectors = resolve(world.layout, world.settings.radio)
        sites = sectors.records[np.unique(sectors.records["site"], return_index=True)[1]]
        tops_m = np.column_stack([sites["x_m"], sites["y_m"], sites["height_m"]])[:_MOST_SEGMENTS]
        poles_m = np.stack([tops_m * (1, 1, 0), tops_m], axis=1).reshape(-1, 3)
        self._put("masts", Marker.LINE_LIST, poles_m, 12, _WHITE)
        for index, (x_m, y_m, z_m) in enumerate(tops_m if len(sites) <= _MOST_NAMES else ()):
            label = _marker("mast_names", index, Marker.TEXT_VIEW_FACING, 40, _WHITE)
            label.text = sectors.site_names[index]
            label.pose.position = point(x_m, y_m, z_m + 35 + ground_z_m)
            self._markers["mast_names", index] = label

    def _put(
        self, name: str, kind: int, points_m: Floats, size_m: float, rgba: tuple[float, ...]
    ) -> None:
        """RViz warns of an empty list, so such a marker is deleted."""
        marker = _marker(name, 0, kind, size_m, rgba)
        marker.points = [point(*point_m) for point_m in points_m.tolist()]
        marker.action = Marker.ADD if len(points_m) else Marker.DELETE
        self._markers[name, 0] = marker


def _marker(name: str, index: int, kind: int, size_m: float, rgba: tuple[float, ...]) -> Any:
    size = float(size_m)
    sizes = {Marker.LINE_LIST: (size, 0.0, 0.0), Marker.TEXT_VIEW_FACING: (0.0, 0.0, size)}
    scale = Vector3(**dict(zip("xyz", sizes.get(kind, (size, size, size)), strict=True)))
    colour = ColorRGBA(**dict(zip("rgba", map(float, rgba), strict=True)))
    return Marker(ns=name, id=index, type=kind, action=Marker.ADD, scale=scale, color=colour)


def _zone_segments(world: World, coverage: CoverageMap) -> Floats:
    """Each outline at its floor and its ceiling; a zone without a ceiling ends at the cruise."""
    west_m, south_m, east_m, north_m = grid_of(coverage).bounds_m
    rings_m = []
    for zone in world.zones:
        low_x, low_y, high_x, high_y = zone.shape.bounds
        gap_m = max(low_x - east_m, west_m - high_x, low_y - north_m, south_m - high_y)
        if gap_m - zone.radius_m < _NEARBY_M:
            top_m = zone.ceiling_m if zone.ceiling_m < 1000 else coverage.altitude_m
            rings_m += [
                _at(ring, z_m) for ring in outlines_m(zone) for z_m in (zone.floor_m + 1, top_m)
            ]
    stride = math.ceil(max(sum(map(len, rings_m)), 1) / _MOST_SEGMENTS)
    thinned = (
        np.vstack([ring[: -1 : min(stride, max(len(ring) // 8, 1))], ring[-1:]]) for ring in rings_m
    )
    return np.concatenate([_SEGMENTS, *map(_segments, thinned)])


def _at(points_m: Floats, z_m: float) -> Floats:
    return np.column_stack([points_m, np.full(len(points_m), z_m)])


def _segments(line_m: Floats) -> Floats:
    return np.stack([line_m[:-1], line_m[1:]], axis=1).reshape(-1, 3)
