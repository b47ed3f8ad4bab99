"""Where an aircraft may fly: outside zones, clear of obstacles, and in a band above the terrain."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..radio.coverage import ROUNDING_M
from ..runtime.arrays import Bools, Floats, Ints
from ..world.airspace import ZoneMap
from ..world.grid import Grid
from ..world.obstacle_map import ObstacleMap
from ..world.polyline import Point, at_height, cut
from ..world.prisms import Pieces
from ..world.schedule import Interval
from ..world.zone_index import bounds_of
from .crowds import Crowds
from .landing_sites import Destinations
from .world import World

LEGAL_CEILING_M = 120.0
_OVER_THE_ALTITUDE_M = 20.0
_OFF_THE_GROUND_M = 1.5  # the least mission.altitude_m
_CORNER_ROOM_M = 3.0  # an autopilot cuts the corners of a profile
# A waypoint must suit the pieces before and after it, which span this many times the ground nearby.
_ROUGHNESS_SPANS = 3.0
_ON_A_MAST_M = 1.0
_NO_CROWDS = Crowds()
OUT_OF_REACH = "contingency.max_divert_m"  # stands among the zones that a line enters
TOO_STEEP = "ground that is too steep or not known"


@dataclass(frozen=True)
class HeightBand:
    """The heights above the ground between which a cruise must stay."""

    clearance_m: float = -math.inf
    ceiling_m: float = math.inf

    @classmethod
    def of(cls, world: World, altitude_m: float) -> "HeightBand":
        """Over flat ground only stated limits hold, since a route there keeps its own height."""
        limits = world.settings.terrain
        if world.terrain is not None:
            return cls(limits.clearance_m, limits.ceiling_m or usual_ceiling_m(altitude_m))
        least_m = _OFF_THE_GROUND_M if limits.flat else -math.inf
        is_stated = "terrain.clearance_m" in world.stated
        return cls(limits.clearance_m if is_stated else least_m, limits.ceiling_m or math.inf)


def usual_ceiling_m(altitude_m: float) -> float:
    return max(LEGAL_CEILING_M, altitude_m + _OVER_THE_ALTITUDE_M)


class FreeSpace:
    """A line that `follows` the ground has heights above it as z. Others are in the local frame."""

    def __init__(
        self,
        world: World,
        altitude_m: float,
        ends_m: Sequence[Point],
        home_m: Point | None = None,
        times_s: Sequence[Interval] = (),
        crowds: Crowds = _NO_CROWDS,
    ) -> None:
        """Home is by default the first of the ends. Zones count if in force at `times_s`."""
        self.crowds = crowds
        self.destinations = Destinations(home_m or ends_m[0], world.landing_sites)
        self._world, settings, self._terrain = world, world.settings, world.terrain
        self._divert_m = settings.contingency.max_divert_m
        self.band = HeightBand.of(world, altitude_m)
        margin_m, masts = settings.obstacles.margin_m, world.masts
        margins_m = settings.zones.margin_m, settings.zones.vertical_margin_m
        self._zones = ZoneMap(world.zones, margins_m, world.terrain, times_s)
        self._fences = ZoneMap(world.fences, (settings.vehicle.corner_m, 0.0), None)
        reach_m = np.full(len(world.obstacles), margin_m)
        self._listed = ObstacleMap(world.obstacles, reach_m, margin_m, world.terrain)
        pads = world.pads.obstacles
        self._pads = ObstacleMap(pads, np.full(len(pads), margin_m), margin_m, world.terrain)
        # A guessed mast beside an end may not be there, so the route just comes no nearer to it.
        away_m = np.min([np.hypot(*(masts.spans_m[:, 0] - end_m).T) for end_m in ends_m], axis=0)
        beside = (away_m <= margin_m) & ~world.surveyed
        self.masts_at_ends = list(dict.fromkeys(masts[np.flatnonzero(beside)].names))
        reach_m = np.where(beside, away_m - _ON_A_MAST_M, margin_m)
        self._masts = ObstacleMap(masts, reach_m, margin_m, world.terrain)

    def check_altitude(self, altitude_m: float) -> None:
        band = self.band
        if not band.clearance_m <= altitude_m <= band.ceiling_m:
            limit = f"over terrain.ceiling_m ({band.ceiling_m:g})"
            if altitude_m < band.clearance_m:
                limit = f"under terrain.clearance_m ({band.clearance_m:g})"
            raise InputError(f"mission.altitude_m is {altitude_m:g}, {limit}: change one of them.")
        highest_m = self._world.pads.obstacles.heights_m.max(initial=-math.inf)
        if altitude_m < (least_m := highest_m + self._world.settings.obstacles.margin_m):
            raise InputError(
                f"A cruise at {altitude_m:g} m does not clear a pad of {highest_m:g} m by "
                f"obstacles.margin_m: raise mission.altitude_m to {least_m:g}."
            )

    def zones_entered(self, points_m: Floats, *, follows: bool) -> list[str]:
        hits = self.zone_hits(points_m[:-1], points_m[1:], follows=follows)
        names = [name for name, _ in hits]
        strays = self.strays(points_m[:-1], points_m[1:]).any()
        return [*names, OUT_OF_REACH] if strays else names

    def strays(self, starts_m: Floats, ends_m: Floats) -> Bools:
        """Which segments go too far from home and from every landing site."""
        if self._divert_m is None:
            return np.zeros(len(starts_m), bool)
        return self.destinations.strays(starts_m, ends_m, self._divert_m + ROUNDING_M)

    def obstacles_met(self, points_m: Floats, *, follows: bool) -> list[str]:
        hits = self.obstacle_hits(points_m[:-1], points_m[1:], follows=follows)
        return [name for name, _ in hits]

    def pads_met(self, points_m: Floats, *, follows: bool) -> list[str]:
        """Return the roofs that a cruise passes too low, its own ends among them."""
        hits = self._pads.hits(points_m[:-1], points_m[1:], follows=follows)
        return [f"the pad {name}" for name, _ in hits]

    def zone_hits(
        self, starts_m: Floats, ends_m: Floats, *, follows: bool = False
    ) -> Iterator[tuple[str, Ints]]:
        """Each zone or fence, with the segments that enter it."""
        for part in (self._zones, self._fences):
            yield from part.hits(starts_m, ends_m, follows=follows)

    def obstacle_hits(
        self, starts_m: Floats, ends_m: Floats, *, follows: bool = False
    ) -> Iterator[tuple[str, Ints]]:
        """Each obstacle or mast, named with its kind, with the segments that come too near."""
        for kind, part in (("obstacle", self._listed), ("mast", self._masts)):
            for name, which in part.hits(starts_m, ends_m, follows=follows):
                yield f"{kind} {name!r}", which

    def return_hits(self, starts_m: Floats, ends_m: Floats) -> Iterator[tuple[str, Ints]]:
        """The same for returns, with each roof that one passes too low. It may land on a roof."""
        yield from self.obstacle_hits(starts_m, ends_m)
        level = np.flatnonzero((starts_m[:, :2] != ends_m[:, :2]).any(axis=1))
        for name, which in self._pads.hits(starts_m[level], ends_m[level], follows=False):
            yield f"pad {name}", level[which]

    def landmarks_m(self, around_m: Floats, above_m: float) -> Floats:
        """A point or more of each zone, and of each obstacle over a z, round some points."""
        standing = self._listed, self._masts, self._pads
        ends_m = [part.ends_m(bounds_of(around_m), above_m) for part in standing]
        corners_m = [part.corners_m(around_m) for part in (self._zones, self._fences)]
        return np.unique(np.vstack([*corners_m, *ends_m]), axis=0)

    def closed(self, starts_m: Floats, ends_m: Floats, altitude_m: float) -> Bools:
        """Which segments cannot be flown at an altitude above the ground."""
        ends = starts_m, ends_m
        closed = self.too_steep(*ends) | self.strays(*ends) | self.crowds.near(*ends)
        for part in (self._zones, self._listed, self._masts):
            for _, hits in part.hits(*(at_height(at, altitude_m) for at in ends), follows=True):
                closed[hits] = True
        return closed

    def no_landing(self, places_m: Floats, altitude_m: float) -> Bools:
        """Where the descent from an altitude to the ground cannot be flown."""
        closed = self.too_steep(places_m, places_m)
        ends = at_height(places_m, altitude_m), at_height(places_m, 0.0)
        for part in (self._zones, self._listed, self._surveyed_masts):
            for _, hits in part.hits(*ends, follows=True):
                closed[hits] = True
        return closed

    @cached_property
    def _surveyed_masts(self) -> ObstacleMap:
        world, margin_m = self._world, self._world.settings.obstacles.margin_m
        masts = world.masts[np.flatnonzero(world.surveyed)]
        return ObstacleMap(masts, np.full(len(masts), margin_m), margin_m, world.terrain)

    def too_steep(self, starts_m: Floats, ends_m: Floats) -> Bools:
        """Which segments cross ground on which the band has no room, or that is not known."""
        if self._terrain is None or len(starts_m) == 0:
            return np.zeros(len(starts_m), bool)
        segment, firsts_m, _ = cut(starts_m[:, :2], ends_m[:, :2], self._terrain.step_m / 2)
        steep = np.bincount(segment, self._roughness(firsts_m) > 1, len(starts_m)) > 0
        return np.asarray(steep | (self._roughness(ends_m) > 1))

    def edge_points_m(self, altitude_m: float, grid: Grid) -> Floats:
        """Points such that every grid step into closed space lies within a tile of one."""
        parts = self._zones, self._listed, self._masts
        points_m = [one.edge_points_m(altitude_m, grid.bounds_m, grid.step_m / 2) for one in parts]
        points_m.append(self.crowds.edge_points_m(grid.bounds_m, grid.step_m / 2))
        if self._divert_m is not None:
            centres_m = grid.points_m
            off_m = np.abs(self.destinations.away_m(centres_m) - self._divert_m)
            points_m.append(centres_m[off_m <= 1.5 * grid.step_m])
        if self._terrain is not None:
            from scipy.ndimage import binary_erosion

            centres_m = grid.points_m
            roughness = self._roughness(centres_m).reshape(grid.shape)
            deep_inside = binary_erosion(roughness > 1, np.ones((3, 3), bool))
            points_m.append(centres_m[((roughness > 0.5) & ~deep_inside).ravel()])
        return np.concatenate(points_m)

    def corridor_m(self, pieces: Pieces) -> tuple[Floats, Floats]:
        """The least and greatest z for each piece, on its own side of every zone and obstacle."""
        room_m = np.minimum(pieces.top_m - pieces.bottom_m, _CORNER_ROOM_M)
        floor_m = pieces.top_m + self.band.clearance_m + room_m
        roof_m = pieces.bottom_m + self.band.ceiling_m - room_m
        aim_m = (pieces.starts_m[:, 2] + pieces.ends_m[:, 2]) / 2
        for part in (self._zones, self._listed, self._masts, self._pads):
            for found, low_m, high_m in part.prisms_over(pieces):
                over, under, gap_m = aim_m[found] >= high_m, aim_m[found] < low_m, room_m[found] / 3
                np.maximum.at(floor_m, found[over], (high_m + gap_m)[over])
                np.minimum.at(roof_m, found[under], (low_m - gap_m)[under])
        return floor_m, roof_m

    def _roughness(self, points_m: Floats) -> Floats:
        """The share of the band that the ground near each point takes. Infinite if not known."""
        assert self._terrain is not None
        relief_m = np.subtract(*self._terrain.bounds_m(points_m))
        taken_m = _ROUGHNESS_SPANS * relief_m + 2 * np.minimum(relief_m, _CORNER_ROOM_M)
        width_m = max(self.band.ceiling_m - self.band.clearance_m, 1e-9)
        return np.where(np.isnan(taken_m), math.inf, taken_m / width_m)
