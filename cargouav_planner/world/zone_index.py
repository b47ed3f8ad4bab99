"""Zones as they were read, in degrees. Only those near a place are ever projected."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..runtime.arrays import Bools, Floats
from .airspace import Zone
from .grid import Bounds
from .projection import LocalProjection

REACH_M = 5e6  # beyond this the projection folds, and no flight goes there
_EDGE_DEG = 0.005  # an edge this short bends by about a centimetre when projected
_MOST_CUTS = 2000  # across a zone
_WHOLE_DEG, _WHOLE_VERTICES = 0.2, 1000  # a larger zone is clipped
_DEGREE_M = 110_000.0  # no degree of a great circle is shorter
_TURNS_DEG = (0.0, -360.0, 360.0)
_MATTERS_M = 10_000.0
_AREAS_KEPT = 16
_ALL_TIMES = "apply only at certain times, but are kept at all times: set mission.depart_at"


@dataclass(frozen=True, eq=False)
class Outline:
    """A zone in longitude and latitude: polygons as lists of rings, or a circle's centre."""

    zone: Zone  # all but its shape
    polygons: list[list[Floats]]
    bounds_deg: Bounds
    centre: tuple[float, float] | None = None
    remarks: tuple[str, ...] = ()  # on what was assumed


class ZoneIndex:
    """A spatial index of outlines. Threads may share it."""

    def __init__(
        self, outlines: Sequence[Outline] = (), frame: LocalProjection | None = None
    ) -> None:
        self._outlines, self._frame = tuple(outlines), frame or LocalProjection(0.0, 0.0)
        self._bounds_deg = np.reshape([one.bounds_deg for one in outlines], (-1, 4))
        self._inclusion = np.array([one.zone.inclusion for one in outlines], bool)
        self._has_cells = any(one.zone.needs_authorisation for one in outlines)
        self._whole: dict[int, Zone] = {}
        self._areas: dict[Bounds, tuple[Zone, ...]] = {}

    def __len__(self) -> int:
        return len(self._outlines)

    def __add__(self, other: "ZoneIndex") -> "ZoneIndex":
        return ZoneIndex(self._outlines + other._outlines, other._frame) if other else self

    def __iter__(self) -> Iterator[Zone]:
        """Every zone within reach, which is slow for a country."""
        return iter(self.within((0.0, 0.0, 0.0, 0.0), REACH_M))

    @property
    def hash(self) -> str:
        return hash_of(self._outlines)

    def within(self, bounds_m: Bounds, beyond_m: float = 0.0) -> tuple[Zone, ...]:
        """The zones that may reach an area, and every inclusion. Outside it they may be cut off."""
        if not self._outlines:
            return ()
        window = self._window(bounds_m, beyond_m)
        if (zones := self._areas.get(window)) is None:
            near = np.flatnonzero(meets(self._bounds_deg, window) | self._inclusion).tolist()
            built = (self._zone(index, window) for index in near)
            zones = tuple(zone for zone in built if not zone.shape.is_empty)
            kept = self._areas if len(self._areas) < _AREAS_KEPT else {}
            self._areas = {**kept, window: zones}
        return zones

    def facility_cells(self, points_m: Floats) -> list[Zone]:
        """Those around some places, under which a flight needs an authorisation."""
        zones = self.within(bounds_of(points_m), 1.0) if self._has_cells else ()
        return [zone for zone in zones if zone.needs_authorisation]

    def names(self) -> list[str]:
        return list(dict.fromkeys(one.zone.name for one in self._outlines))

    def is_inclusion(self, name: str) -> bool:
        return any(self._outlines[at].zone.name == name for at in np.flatnonzero(self._inclusion))

    def near(self, points_m: Floats, reach_m: float = _MATTERS_M) -> list[Outline]:
        if not self._outlines or len(points_m) == 0:
            return []
        window = self._window(bounds_of(points_m), reach_m)
        return [self._outlines[at] for at in np.flatnonzero(meets(self._bounds_deg, window))]

    def warnings(self, points_m: Floats, *, has_time: bool = False) -> list[str]:
        """What was assumed about the zones around some places."""
        named = defaultdict(list)
        for outline in self.near(points_m):
            for remark in (
                *outline.remarks,
                *[_ALL_TIMES] * bool(outline.zone.periods and not has_time),
            ):
                named[remark].append(outline.zone.name)
        return [f"Zones ({some_of(names)}) {remark}." for remark, names in named.items()]

    def _window(self, bounds_m: Bounds, beyond_m: float) -> Bounds:
        """No distance on the ground is longer than in the projection, so this holds the area."""
        west_m, south_m, east_m, north_m = bounds_m
        lat, lon = self._frame.to_geographic((west_m + east_m) / 2, (south_m + north_m) / 2)
        radius_m = math.hypot(east_m - west_m, north_m - south_m) / 2 + beyond_m
        return around(float(lon), float(lat), min(radius_m * self._frame.stretch, REACH_M))

    def _zone(self, index: int, window: Bounds) -> Zone:
        if (zone := self._whole.get(index)) is not None:
            return zone
        outline = self._outlines[index]
        west, south, east, north = outline.bounds_deg
        vertices = sum(len(ring) for rings in outline.polygons for ring in rings)
        small = max(east - west, north - south) <= _WHOLE_DEG and vertices <= _WHOLE_VERTICES
        whole = small or outline.zone.inclusion or outline.centre is not None
        zone = replace(outline.zone, shape=self._shape_m(outline, None if whole else window))
        if whole:
            self._whole[index] = zone
        return zone

    def _shape_m(self, outline: Outline, window: Bounds | None) -> Any:
        import shapely

        def local_m(points: Floats) -> Floats:
            return np.column_stack(self._frame.to_local(points[:, 1], points[:, 0]))

        if outline.centre is not None:
            return shapely.points(local_m(np.array([outline.centre])))[0]
        if window is None:
            # A wall of no area becomes a line, which still keeps its margin.
            parts = [shapely.make_valid(shapely.Polygon(r[0], r[1:])) for r in outline.polygons]
        else:
            parts = list(_clipped(outline, window))
        if not (parts := [part for part in parts if not part.is_empty]):
            return shapely.Polygon()
        west, south, east, north = shapely.total_bounds(parts)
        # Edges are straight in longitude and latitude (RFC 7946), and so curve on the ground.
        cut = shapely.segmentize(parts, max(_EDGE_DEG, (east - west + north - south) / _MOST_CUTS))
        parts_m = shapely.make_valid(shapely.transform(cut, local_m))
        return shapely.simplify(parts_m[0] if len(parts) == 1 else shapely.union_all(parts_m), 0.01)


def hash_of(outlines: Sequence[Outline]) -> str:
    digest = hashlib.sha256()
    for one in outlines:
        sizes = [list(map(len, rings)) for rings in one.polygons]
        digest.update(repr((one.zone, one.centre, one.remarks, sizes)).encode())
        digest.update(b"".join(ring.tobytes() for rings in one.polygons for ring in rings))
    return digest.hexdigest()


def around(lon: float, lat: float, radius_m: float) -> Bounds:
    """Longitudes and latitudes that hold a circle. They may run past the date line."""
    tall = radius_m / _DEGREE_M
    wide = min(tall / math.cos(math.radians(min(abs(lat) + tall, 90))), 180)
    return lon - wide, max(lat - tall, -90), lon + wide, min(lat + tall, 90)


def meets(bounds_deg: Floats, window: Bounds) -> Bools:
    west, south, east, north = bounds_deg.T
    across = [(west <= window[2] + turn) & (east >= window[0] + turn) for turn in _TURNS_DEG]
    return np.asarray(np.any(across, axis=0) & (south <= window[3]) & (north >= window[1]))


def bounds_of(points: Floats) -> Bounds:
    x, y = points[:, 0], points[:, 1]
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def some_of(names: Sequence[str]) -> str:
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return ", ".join(map(repr, names[:3])) + more


def _clipped(outline: Outline, window: Bounds) -> Iterator[Any]:
    import shapely

    for turn in _TURNS_DEG:
        box = window[0] + turn, window[1], window[2] + turn, window[3]
        if outline.bounds_deg[0] > box[2] or outline.bounds_deg[2] < box[0]:
            continue
        for rings in outline.polygons:
            if turn and np.ptp(rings[0][:, 0]) > 540:  # a mask drawn twice round has its holes once
                continue
            if kept := [ring for ring in (_thinned(one, box) for one in rings) if ring is not None]:
                # Validity is by the even-odd rule, so it does not matter which ring is the outer.
                valid = shapely.make_valid(shapely.Polygon(kept[0], kept[1:]))
                yield from shapely.intersection(shapely.get_parts(valid), shapely.box(*box))


def _thinned(ring: Floats, box: Bounds) -> Floats | None:
    """The same ring within a box. Of a run of vertices on one side of it, only the ends stay."""
    lon, lat = ring.T
    beyond = lon < box[0], lat < box[1], lon > box[2], lat > box[3]
    if any(side.all() for side in beyond):
        return None
    outcode = sum(side.view(np.uint8) << bit for bit, side in enumerate(beyond))
    outcode = np.asarray(outcode)
    kept = np.ones(len(ring), bool)
    kept[1:-1] = (outcode[1:-1] == 0) | (np.diff(outcode[:-1]) != 0) | (np.diff(outcode[1:]) != 0)
    return ring[kept] if kept.sum() >= 4 else ring
