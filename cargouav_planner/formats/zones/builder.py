"""Collects zones in degrees, whatever file they come from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import shapely

from ...errors import InputError
from ...runtime.arrays import Floats
from ...world.airspace import Zone
from ...world.grid import Bounds, Grid
from ...world.projection import LocalProjection
from ...world.terrain import Terrain
from ...world.zone_index import REACH_M, Outline, around, bounds_of, meets, some_of
from ..text.crs import Crs
from ..text.files import plain_name
from ..text.json_file import number
from .attributes import FACILITY_CELL
from .heights import EVERY_HEIGHT, Heights, Span
from .rings import is_closed, unwrapped

MAX_ZONES = 500_000
_REMOTE_M = 300_000.0
_PROBES, _PROBED_WITHIN_M = 32, 50_000.0  # of the ground along a side of a zone
_GRID_EDGE, _MOST_CUTS = 500.0, 2000  # an edge this short is as straight in degrees as in a grid
_FROM_PIECES = "are drawn as several lines that join up, so they apply at every height"


class Builder:
    """For one source. Its reader says which system the coordinates are in with `use_crs`."""

    def __init__(
        self,
        frame: LocalProjection,
        elevation_m: float | None,
        terrain: Terrain | None,
        stated_crs: Crs | None,
    ) -> None:
        self._frame, self._terrain, self._stated_crs = frame, terrain, stated_crs
        self._crs: Crs | None = None
        self._own_crs = self._degrees_win = self.used_stated_crs = False
        self._open_lines: list[tuple[str, Floats]] = []
        self._skipped: list[tuple[str, str]] = []
        self._unrestricted: list[str] = []
        self.heights = Heights(elevation_m, terrain)
        self.outlines: list[Outline] = []

    def use_crs(self, own: str | None, *, degrees_are_wgs84: bool) -> None:
        """A file's own system wins over zones.crs."""
        self._crs = self._stated_crs if own is None else Crs(own, "its CRS")
        self._own_crs, self._degrees_win = own is not None, degrees_are_wgs84

    def unrestricted(self, name: str) -> None:
        self._unrestricted.append(plain_name(name))

    def skip(self, name: str, kind: str) -> None:
        """What bounds no area."""
        self._skipped.append((plain_name(name), kind))

    def finish(self, source: str) -> list[str]:
        """Gives the warnings about the source as a whole."""
        self._join_lines()
        warnings = []
        if self._skipped:
            counts = Counter(kind for _, kind in self._skipped)
            listed = ", ".join(
                f"{count} {kind}{'s' * (count > 1)}" for kind, count in counts.items()
            )
            listed += f" ({some_of([name for name, _ in self._skipped])})"
            if not self.outlines:
                raise InputError(
                    f"nothing in it bounds an area, for it has only {listed}: give polygons, "
                    "closed lines, or points with a radius."
                )
            warnings.append(f"Left out of {source}, since they bound no area: {listed}.")
        if self._unrestricted:
            names = some_of(self._unrestricted)
            warnings.append(f"Zones ({names}) restrict nothing, and were left out.")
        if not self._is_within([one.bounds_deg for one in self.outlines], _REMOTE_M):
            warnings.append(
                f"{source} has no zone within {_REMOTE_M / 1000:g} km of the origin: check that it "
                "is the right file, and whether latitude and longitude are swapped."
            )
        return warnings

    def circle(
        self, name: str, centre: object, radius_m: object, span_m: Span, *, inclusion: bool = False
    ) -> None:
        ((lon, lat),) = self._degrees(name, _numbers(name, [centre], 1)).tolist()
        radius_m = number(radius_m, f"the radius of zone {name!r}", 0.01, 2e6)
        stretch = self._frame.stretch  # on the safe side, where local metres are not true ones
        local_m = radius_m / stretch if inclusion else radius_m * stretch
        zone = Zone(plain_name(name), None, local_m, inclusion=inclusion)
        self._add(Outline(zone, [], around(lon, lat, radius_m), (lon, lat)), span_m)

    def polygons(
        self, name: str, polygons: Sequence[Any], span_m: Span, *, inclusion: bool = False
    ) -> None:
        """Each polygon is its outline and then its holes, as rings of x and y."""
        if not all(isinstance(rings, list) and rings for rings in polygons):
            raise InputError(f"zone {name!r} has a polygon with no outline: give one.")
        rings = [_closed(_numbers(name, ring, 3)) for rings in polygons for ring in rings]
        if self._crs is not None and not self._crs.in_degrees:
            rings = [_densified(ring) for ring in rings]
        points = self._degrees(name, np.concatenate(rings))
        each = (points[a:b] for a, b in pairwise(accumulate(map(len, rings), initial=0)))
        placed = [[next(each) for _ in rings] for rings in polygons]
        self._add_polygons(name, placed, span_m, inclusion=inclusion)

    def line(self, name: str, listed: object, span_m: Span) -> None:
        """A closed one is an outline."""
        points = self._degrees(name, _numbers(name, listed, 1))
        if is_closed(points):
            self.polygons(name, [[listed]], span_m)
        elif len(points) > 1:
            self._open_lines.append((name, points))
        else:
            self.skip(name, "point")

    def _join_lines(self) -> None:
        """An outline may come in pieces, each a line of its own."""
        if not self._open_lines:
            return
        names, lines = zip(*((n, shapely.LineString(p)) for n, p in self._open_lines), strict=True)
        tree, left = shapely.STRtree(lines), set(range(len(lines)))
        joined = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
        rings = [shapely.get_coordinates(line) for line in joined]
        nearly = [shapely.Polygon(r) for r in rings if is_closed(r) and (r[0] != r[-1]).any()]
        for area in (*shapely.get_parts(shapely.polygonize(joined)), *nearly):
            pieces = tree.query(area.exterior, "covers").tolist()
            left -= set(pieces)
            ring, span_m = shapely.get_coordinates(area.exterior), EVERY_HEIGHT.noting(_FROM_PIECES)
            self._add_polygons(names[min(pieces, default=0)], [[ring]], span_m)
        for index in sorted(left):
            self.skip(names[index], "open line")

    def _add_polygons(
        self, name: str, polygons: list[list[Floats]], span_m: Span, *, inclusion: bool = False
    ) -> None:
        def bounds_deg() -> Bounds:
            return bounds_of(np.concatenate([ring for rings in polygons for ring in rings]))

        if (bounds := bounds_deg())[2] - bounds[0] > 180:
            polygons = [unwrapped(rings) for rings in polygons]
            bounds = bounds_deg()
        if inclusion and not self._is_within([bounds], REACH_M):
            raise InputError(f"the inclusion fence {name!r} is far from the origin: check both.")
        zone = Zone(plain_name(name), None, inclusion=inclusion)
        self._add(Outline(zone, polygons, bounds), span_m)

    def _add(self, outline: Outline, span_m: Span) -> None:
        if span_m.ceiling_is_level and self._is_buried(outline.bounds_deg, span_m.ceiling_m):
            span_m = EVERY_HEIGHT.noting(self.heights.undecided)._replace(periods=span_m.periods)
        remarks = (heights := span_m._asdict()).pop("remarks")
        zone = replace(outline.zone, **heights, needs_authorisation=FACILITY_CELL in remarks)
        self.outlines.append(replace(outline, zone=zone, remarks=remarks))
        check_count(len(self.outlines))

    def _is_within(self, bounds_deg: list[Bounds], radius_m: float) -> bool:
        window = around(self._frame.lon, self._frame.lat, radius_m)
        return bool(meets(np.reshape(bounds_deg, (-1, 4)), window).any())

    def _is_buried(self, bounds_deg: Bounds, ceiling_m: float) -> bool:
        """A ceiling under all of a zone's ground has the wrong datum, and would void the zone."""
        if self._terrain is None or not self._is_within([bounds_deg], _PROBED_WITHIN_M):
            return False
        west, south, east, north = bounds_deg
        corners_m = self._frame.to_local([south, south, north, north], [west, east] * 2)
        west_m, south_m, east_m, north_m = bounds_m = bounds_of(np.column_stack(corners_m))
        if max(map(abs, bounds_m)) > _PROBED_WITHIN_M:
            return False
        step_m = max(east_m - west_m, north_m - south_m, 1.0) / _PROBES
        return bool((self._terrain.on(Grid.spanning(bounds_m, step_m)) >= ceiling_m).all())

    def _degrees(self, name: str, given: Floats) -> Floats:
        points, crs = given, self._crs
        if crs is not None and not self._own_crs:
            if _are_degrees(given).all() and (self._degrees_win or not crs.in_degrees):
                crs = None
            self.used_stated_crs |= crs is not None
        if crs is not None:
            if not crs.in_degrees and _are_degrees(given).all():
                raise InputError(
                    f"zone {name!r} is in degrees, but the file says {crs.name}: correct its CRS."
                )
            points = np.column_stack(crs.lon_lat(*given.T))
        if not (good := _are_degrees(points)).all():
            x, y = given[np.argmin(good)]
            fix = (
                "give WGS 84 degrees or set zones.crs" if crs is None else f"give one in {crs.name}"
            )
            raise InputError(
                f"zone {name!r} has a vertex at {x:.10g}, {y:.10g}, which is no place: "
                f"{fix}, and check whether the two are swapped."
            )
        return points


def check_count(zones: int) -> None:
    if zones > MAX_ZONES:
        raise InputError(f"it has more than the limit of {MAX_ZONES:,} zones: keep those nearby.")


def _are_degrees(points: Floats) -> Any:
    return (np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90)


def _numbers(name: str, listed: Any, least: int) -> Floats:
    try:
        pairs = listed[:, :2] if isinstance(listed, np.ndarray) else [point[:2] for point in listed]
        points = np.asarray(pairs, dtype=float)
    except (TypeError, ValueError, LookupError, OverflowError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 2 or len(points) < least:
        raise InputError(
            f"zone {name!r} has malformed coordinates: give at least {least} pairs of numbers."
        )
    return points


def _closed(ring: Floats) -> Floats:
    is_ring = len(ring) > 3 and ring[0].tolist() == ring[-1].tolist()
    return ring if is_ring else np.vstack([ring, ring[:1]])


def _densified(ring: Floats) -> Floats:
    if not np.abs(ring).max() < 1e9 or (span := np.ptp(ring, axis=0).max()) < _GRID_EDGE:
        return ring
    line = shapely.segmentize(shapely.LineString(ring), max(_GRID_EDGE, span / _MOST_CUTS))
    return _closed(shapely.get_coordinates(line))
