"""Where an autopilot goes when the link is lost, and how high it flies there."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..autopilot.base import Autopilot
from ..runtime.arrays import Bools, Floats, Ints
from ..world.polyline import Point

HOME = "home"
_FEW, _SAME_M = 8, 1.0
Surface = Callable[[Floats], float]  # the z at which an aircraft stands at a place


@dataclass(frozen=True)
class LandingSite:
    name: str
    place_m: Point
    rally_m: float | None = None  # its height above home, where a mission file states one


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

    def __init__(self, home_m: Point, sites: Sequence[LandingSite], home: str = HOME) -> None:
        self.sites = (LandingSite(home, home_m), *sites)
        self.places_m = np.array([site.place_m for site in self.sites], float)

    def grounds_m(self, surface_m: Surface) -> Floats:
        """The z of each. NaN where it is not known."""
        return np.array([surface_m(place_m) for place_m in self.places_m])

    def rally_m(self, surface_m: Surface, return_m: float, autopilot: Autopilot) -> Floats:
        """The height above home of each one's rally point, and 0 for home itself."""
        grounds_m = self.grounds_m(surface_m)
        pairs = zip(self.sites[1:], (grounds_m[1:] - grounds_m[0]).tolist(), strict=True)
        heights_m = [
            autopilot.rally_m(rise_m, return_m) if site.rally_m is None else site.rally_m
            for site, rise_m in pairs
        ]
        return np.array([0.0, *heights_m])

    def nearest(self, points_m: Floats) -> Ints:
        if len(self.sites) > _FEW:
            from scipy.spatial import KDTree

            return np.asarray(KDTree(self.places_m).query(points_m[:, :2])[1])
        away_m = points_m[:, None, :2] - self.places_m
        return np.asarray(np.hypot(away_m[..., 0], away_m[..., 1]).argmin(axis=1))

    def triangles_m(self, line_m: Floats) -> list[Floats]:
        """The ground that the returns from a line sweep, as triangles with a destination each."""
        found_m = []
        for start_m, end_m in pairwise(line_m[:, :2]):
            shares = np.array([0, *self.switches(start_m, end_m), 1])
            cuts_m = start_m + np.outer(shares, end_m - start_m)
            apexes_m = self.places_m[self.nearest((cuts_m[:-1] + cuts_m[1:]) / 2)]
            found_m += list(np.stack([cuts_m[:-1], cuts_m[1:], apexes_m], axis=1))
        return found_m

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
