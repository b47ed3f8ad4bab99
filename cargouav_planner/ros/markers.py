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
from ..radio.model.sectors import resolve
from ..runtime.arrays import Bools, Floats
from ..world.airspace import outlines_m
from ..world.grid import Bounds
from ..world.obstacle_map import ObstacleMap
from ..world.polyline import cut, ground_length_m
from ..world.terrain import placed_m
from .encode import point

_MOST_SEGMENTS = 4000
_MOST_NAMES = 50
_NEARBY_M = 30_000.0
_WHITE, _GREY, _YELLOW, _RED = (1, 1, 1, 1), (1, 1, 1, 0.5), (1, 0.9, 0.1, 1), (1, 0.1, 0.15, 1)
_ORANGE = (1, 0.55, 0.1, 1)
_DRAPE_M = 50.0  # a line that follows the terrain has a point this often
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
        self._put("serving_areas", Marker.LINE_LIST, _placed(world, _at(borders, 1.0)), 3, _GREY)
        bounds_m = grid_of(coverage).bounds_m
        self._show_masts(world, bounds_m, ground_z_m)
        self._put("obstacles", Marker.LINE_LIST, _obstacle_segments(world, bounds_m), 6, _ORANGE)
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

    def _show_masts(self, world: World, bounds_m: Bounds, ground_z_m: float) -> None:
        for key, marker in self._markers.items():
            if key[0] == "mast_names":
                marker.action = Marker.DELETE
        if not world.layouts:
            self._put("masts", Marker.LINE_LIST, _SEGMENTS, 12, _WHITE)
            return
        every = [
            resolve(one.layout, one.settings.radio) for one in world.networks.values() if one.layout
        ]
        names = [name for sectors in every for name in sectors.site_names]
        sites = np.concatenate(
            [one.records[np.unique(one.records["site"], return_index=True)[1]] for one in every]
        )
        tops_m = np.column_stack([sites["x_m"], sites["y_m"], sites["height_m"]])[:_MOST_SEGMENTS]
        feet_m, near = tops_m * (1, 1, 0), _nearby(tops_m, bounds_m)
        feet_m[near], tops_m[near] = _placed(world, feet_m[near]), _placed(world, tops_m[near])
        self._put("masts", Marker.LINE_LIST, _joined(feet_m, tops_m), 12, _WHITE)
        for index, (x_m, y_m, z_m) in enumerate(tops_m if len(sites) <= _MOST_NAMES else ()):
            label = _marker("mast_names", index, Marker.TEXT_VIEW_FACING, 40, _WHITE)
            label.text = names[index]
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
    for zone in world.zones.within((west_m, south_m, east_m, north_m), _NEARBY_M):
        low_x, low_y, high_x, high_y = zone.shape.bounds
        gap_m = max(low_x - east_m, west_m - high_x, low_y - north_m, south_m - high_y)
        if gap_m - zone.radius_m < _NEARBY_M:
            floor = zone.floor_m + 1, zone.floor_is_level
            top = zone.ceiling_m, zone.ceiling_is_level
            limits = floor, top if zone.ceiling_m < 1000 else (coverage.altitude_m, False)
            rings_m += [
                _at(ring, z_m) if level else _draped(world, _at(ring, z_m))
                for ring in outlines_m(zone)
                for z_m, level in limits
            ]
    stride = math.ceil(max(sum(map(len, rings_m)), 1) / _MOST_SEGMENTS)
    thinned = (
        np.vstack([ring[: -1 : min(stride, max(len(ring) // 8, 1))], ring[-1:]]) for ring in rings_m
    )
    return np.concatenate([_SEGMENTS, *map(_segments, thinned)])


def _obstacle_segments(world: World, bounds_m: Bounds) -> Floats:
    """A pole at each end of each span, and a line between their tops."""
    obstacles = world.obstacles
    shown = np.flatnonzero(_nearby(obstacles.spans_m[:, 0], bounds_m))[:_MOST_SEGMENTS]
    tops_m = ObstacleMap(obstacles, np.zeros(len(obstacles)), 0, world.terrain).tops_m(shown)
    tops_m = np.where(np.isfinite(tops_m), tops_m, np.nan_to_num(obstacles.heights_m[shown]))
    first_m, last_m = (np.column_stack([obstacles.spans_m[shown, end], tops_m]) for end in (0, 1))
    long = (first_m != last_m).any(axis=1)
    ends_m = np.vstack([first_m, last_m[long]])
    poles_m = _joined(_placed(world, ends_m * (1, 1, 0)), ends_m)
    return np.vstack([poles_m, _joined(first_m[long], last_m[long])])


def _nearby(points_m: Floats, bounds_m: Bounds) -> Bools:
    low_m, high_m = np.reshape(bounds_m, (2, 2))
    near = (points_m[:, :2] > low_m - _NEARBY_M) & (points_m[:, :2] < high_m + _NEARBY_M)
    return np.asarray(near.all(axis=1))


def _placed(world: World, points_m: Floats) -> Floats:
    """RViz refuses NaN, so what stands on unknown ground is drawn from the origin's level."""
    on_ground_m = placed_m(world.terrain, points_m)
    return np.where(np.isnan(on_ground_m), points_m, on_ground_m)


def _draped(world: World, line_m: Floats) -> Floats:
    if world.terrain is None or len(line_m) < 2:
        return line_m
    step_m = max(_DRAPE_M, ground_length_m(line_m) / _MOST_SEGMENTS)
    return _placed(world, np.vstack([cut(line_m[:-1], line_m[1:], step_m)[1], line_m[-1:]]))


def _at(points_m: Floats, z_m: float) -> Floats:
    return np.column_stack([points_m, np.full(len(points_m), z_m)])


def _segments(line_m: Floats) -> Floats:
    return _joined(line_m[:-1], line_m[1:])


def _joined(starts_m: Floats, ends_m: Floats) -> Floats:
    return np.stack([starts_m, ends_m], axis=1).reshape(-1, 3)
