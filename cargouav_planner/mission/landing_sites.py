"""Where an autopilot goes when the link is lost, and how high it flies there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints
from ..settings.schema import Settings
from ..world.polyline import Point
from ..world.terrain import Terrain, ground_at_m

HOME = "home"
_FEW, _SAME_M = 8, 1.0


@dataclass(frozen=True)
class LandingSite:
    name: str
    place_m: Point
    rally_m: float | None = None  # its height above home, where a mission file states one


def least_return_m(settings: Settings, altitude_m: float) -> float:
    return settings.contingency.return_m or altitude_m


def rally_m(site: LandingSite, rise_m: float, return_m: float, autopilot: str) -> float:
    """The height above home of the rally point for a site whose ground is `rise_m` above home.

    PX4 takes it as the ground's, and ArduCopter as the height to fly at.
    """
    if site.rally_m is not None:
        return site.rally_m
    return rise_m if autopilot == "px4" else rise_m + return_m


def rally_sites(
    points_m: Sequence[tuple[Point, float]], known: Sequence[LandingSite]
) -> tuple[LandingSite, ...]:
    """A mission's own rally points. One that is at a known site takes its name."""
    sites = []
    for count, (place_m, height_m) in enumerate(points_m, start=1):
        names = (site.name for site in known if math.dist(site.place_m, place_m) <= _SAME_M)
        sites.append(LandingSite(next(names, f"rally point {count}"), place_m, height_m))
    return tuple(sites)


class Destinations:
    """Home, which comes first, and the landing sites. Both autopilots choose the nearest."""

    def __init__(self, home_m: Point, sites: Sequence[LandingSite]) -> None:
        self.sites = (LandingSite(HOME, home_m), *sites)
        self.places_m = np.array([site.place_m for site in self.sites], float)

    def floors_m(self, terrain: Terrain | None, return_m: float, autopilot: str) -> Floats:
        """The z that a return to each climbs to, if it is lower. Unknown ground is as home's."""
        grounds_m = np.array([ground_at_m(terrain, place_m) for place_m in self.places_m])
        home_m = float(np.nan_to_num(grounds_m[0]))
        pairs = zip(self.sites, np.nan_to_num(grounds_m - home_m).tolist(), strict=True)
        above_m = np.array([rally_m(site, rise_m, return_m, autopilot) for site, rise_m in pairs])
        return np.asarray(
            home_m + (above_m + return_m if autopilot == "px4" else np.maximum(above_m, return_m))
        )

    def nearest(self, points_m: Floats) -> Ints:
        if len(self.sites) > _FEW:
            from scipy.spatial import KDTree

            return np.asarray(KDTree(self.places_m).query(points_m[:, :2])[1])
        away_m = points_m[:, None, :2] - self.places_m
        return np.asarray(np.hypot(away_m[..., 0], away_m[..., 1]).argmin(axis=1))

    def nearest_along(self, line_m: Floats) -> set[int]:
        """Each that is the nearest somewhere on a line."""
        points_m = [line_m]
        for start_m, end_m in pairwise(line_m):
            shares = np.array([0, *self.switches(start_m, end_m), 1])
            points_m.append(start_m + np.outer((shares[:-1] + shares[1:]) / 2, end_m - start_m))
        return set(self.nearest(np.vstack(points_m)).tolist())

    def away_m(self, points_m: Floats) -> Floats:
        """From each point to its nearest."""
        return np.asarray(np.hypot(*(points_m[:, :2] - self.places_m[self.nearest(points_m)]).T))

    def strays(self, starts_m: Floats, ends_m: Floats, most_m: float) -> Bools:
        """Which segments are anywhere farther than this from all of them."""
        first_m, last_m = self.away_m(starts_m), self.away_m(ends_m)
        strays = np.maximum(first_m, last_m) > most_m
        # Between its ends, a segment is farthest where another becomes the nearest.
        may = first_m + last_m + np.hypot(*(ends_m - starts_m)[:, :2].T) > 2 * most_m
        for at in np.flatnonzero(may & ~strays & (self.nearest(starts_m) != self.nearest(ends_m))):
            shares = self.switches(starts_m[at], ends_m[at])
            between_m = starts_m[at] + np.outer(shares, ends_m[at] - starts_m[at])
            strays[at] = (self.away_m(between_m) > most_m).any()
        return np.asarray(strays)

    def switches(self, start_m: Floats, end_m: Floats) -> list[float]:
        """The shares of a segment at which another becomes the nearest: its Voronoi edges."""
        from_m = start_m[:2] - self.places_m
        # Apart from a term that all share, each squared distance is linear in the share.
        offsets, slopes = (from_m**2).sum(axis=1), 2 * from_m @ (end_m - start_m)[:2]
        now, shares = int(offsets.argmin()), list[float]()
        while len(gaining := np.flatnonzero(slopes < slopes[now])):
            meetings = (offsets[gaining] - offsets[now]) / (slopes[now] - slopes[gaining])
            if meetings.min() >= 1:
                break
            now = int(gaining[meetings.argmin()])
            shares.append(float(meetings.min()))
        return shares
