"""Collects zones in local metres, whatever file they come from."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...errors import InputError
from ...runtime.arrays import Floats
from ...world.airspace import Zone
from ...world.projection import LocalProjection
from ..text.files import plain_name
from ..text.json_file import MAX_VERTICES, number, too_many_vertices

MAX_ZONES = 50_000
_EDGE_DEG = 0.005  # an edge this short bends by about a centimetre when projected
_FAR_M = 5e6  # beyond this the projection folds, and no flight goes there
_UNITS_M = {"m": 1.0, "ft": 0.3048}
UNDECIDED = "have heights that cannot be placed above the ground, so they apply beyond them"
NO_HEIGHTS = "state no heights, so they apply at every height"
TIMED = "apply only at certain times, but are kept at all times"
UNRESTRICTED = "restrict nothing, and were left out"


class Limit(NamedTuple):
    """A height as a file states it."""

    value: object
    unit: object = "m"
    datum: object = "AGL"


Span = tuple[float, float]
EVERY_HEIGHT = (0.0, math.inf)


class Builder:
    def __init__(self, frame: LocalProjection, elevation_m: float | None) -> None:
        self._frame, self._elevation_m = frame, elevation_m
        self._vertices = 0
        self._notes: dict[str, list[str]] = defaultdict(list)
        self.zones: list[Zone] = []

    def note(self, name: str, remark: str) -> None:
        self._notes[remark].append(plain_name(name))

    def warnings(self) -> list[str]:
        lines = []
        for remark, listed in self._notes.items():
            names = list(dict.fromkeys(listed))
            more = f" and {len(names) - 3} more" if len(names) > 3 else ""
            fix = remark == UNDECIDED and self._elevation_m is None
            hint = "; origin.elevation_m places those above sea level" if fix else ""
            lines.append(f"Zones ({', '.join(map(repr, names[:3]))}{more}) {remark}{hint}.")
        return lines

    def span_m(self, name: str, lower: Limit, upper: Limit) -> Span:
        """A limit that cannot be decided gives way, so that the zone applies."""
        floor_m = self._above_ground_m(name, lower, 0.0)
        ceiling_m = self._above_ground_m(name, upper, math.inf)
        if lower.value is None and upper.value is None:
            self.note(name, NO_HEIGHTS)
        if ceiling_m <= max(floor_m, 0):
            self.note(name, UNDECIDED)
            return EVERY_HEIGHT
        return max(floor_m, 0.0), ceiling_m

    def circle(
        self, name: str, lon_lat: object, radius_m: object, span_m: Span, *, inclusion: bool = False
    ) -> None:
        lon, lat = self._degrees(name, [lon_lat], 1).T
        centre = shapely.points(*self._frame.to_local(lat, lon))[0]
        radius_m = number(radius_m, f"the radius of zone {name!r}", 0.01, 2e6)
        self._add(Zone(plain_name(name), centre, radius_m, *span_m, inclusion))

    def polygons(
        self,
        name: str,
        polygons: Sequence[Sequence[object]],
        span_m: Span,
        *,
        inclusion: bool = False,
    ) -> None:
        """Each polygon is its outline and then its holes, as rings of longitude and latitude."""
        parts = []
        for rings in polygons:
            if not isinstance(rings, list) or not rings:
                raise InputError(f"zone {name!r} has a polygon with no outline: give one.")
            outline, *holes = (self._ring_m(name, ring) for ring in rings)
            if np.hypot(*outline.T).min() < _FAR_M:
                # A wall of no area becomes a line, which still keeps its margin.
                parts.append(shapely.make_valid(shapely.Polygon(outline, holes)))
        if not polygons:
            raise InputError(f"zone {name!r} has no polygon: give one, or remove the zone.")
        if parts:
            shape = parts[0] if len(parts) == 1 else shapely.union_all(parts)
            self._add(
                Zone(plain_name(name), shapely.simplify(shape, 0.01), 0.0, *span_m, inclusion)
            )
        elif inclusion:
            raise InputError(f"the inclusion fence {name!r} is far from the origin: check both.")

    def _add(self, zone: Zone) -> None:
        self.zones.append(zone)
        check_count(len(self.zones))

    def _ring_m(self, name: str, ring: object) -> Floats:
        points = self._degrees(name, ring, 3)
        points = np.vstack([points, points[:1]])
        points[:, 0] = np.unwrap(points[:, 0], period=360)  # an edge may cross the date line
        # Edges are straight in longitude and latitude (RFC 7946), and so curve on the ground.
        cuts = np.clip(np.ceil(np.abs(np.diff(points, axis=0)).max(axis=1) / _EDGE_DEG), 1, 200)
        places = np.concatenate([[0], np.cumsum(cuts)])
        self._count(int(places[-1]) // 8)
        lon, lat = (np.interp(np.arange(places[-1] + 1), places, axis) for axis in points.T)
        return np.column_stack(self._frame.to_local(lat, lon))

    def _count(self, vertices: int) -> None:
        self._vertices += vertices
        if self._vertices > 2 * MAX_VERTICES:
            raise too_many_vertices()

    def _degrees(self, name: str, listed: Any, least: int) -> Floats:
        try:
            points = np.array([point[:2] for point in listed], dtype=float)
        except (TypeError, ValueError, LookupError, OverflowError):
            points = np.empty(0)
        if points.ndim != 2 or points.shape[1] != 2 or len(points) < least:
            raise InputError(
                f"zone {name!r} has malformed coordinates: give at least {least} pairs of numbers."
            )
        if not (good := (np.abs(points) <= (360, 90)).all(axis=1)).all():
            lon, lat = points[np.argmin(good)]
            raise InputError(
                f"zone {name!r} has a vertex at lon {lon:g}, lat {lat:g}: give WGS 84 degrees, "
                "and check whether latitude and longitude are swapped."
            )
        self._count(len(points))
        return points

    def _above_ground_m(self, name: str, limit: Limit, otherwise_m: float) -> float:
        if limit.value is None:
            return otherwise_m
        value = number(limit.value, f"a height limit of zone {name!r}")
        scale, datum = _UNITS_M.get(str(limit.unit or "m").lower()), str(limit.datum).upper()
        if scale and datum in ("AGL", "GND", "SFC"):
            return value * scale
        if scale and datum in ("AMSL", "MSL") and self._elevation_m is not None:
            return value * scale - self._elevation_m
        if value != otherwise_m:
            self.note(name, UNDECIDED)
        return otherwise_m


def check_count(zones: int) -> None:
    if zones > MAX_ZONES:
        raise InputError(f"it has more than the limit of {MAX_ZONES:,} zones: keep those nearby.")
