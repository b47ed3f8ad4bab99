"""The autopilot's straight returns from a leg: a fan of lines to home or the nearest site."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from ..mission.itinerary import Itinerary
from ..mission.landing_sites import Destinations
from ..mission.leg import Leg
from ..runtime.arrays import Floats, Ints
from ..world.polyline import distances_along_m
from ..world.terrain import NEARBY_M
from .path import EvaluatedPath

SPACING_M = 2 * NEARBY_M  # so that no ground lies unseen between two returns
OVERHEAD_M = 10.0  # this near its destination, a return is only a landing
_COLUMN_STEP_M = 5.0
_ASIDE_M = 1e-3  # of a place where the destination changes
_MANY_POINTS, _TRACK_STEP_M = 1000, 10.0
_PAIRS_AT_ONCE = 1_000_000


def destinations_of(itinerary: Itinerary, index: int) -> list[Destinations]:
    """Every set of destinations that the autopilot may hold on one leg."""
    world, stated = itinerary.world, itinerary.airspace.destinations
    homes = [(stated.sites[0].place_m, stated.sites[0].name)]
    if index and world.autopilot.moves_home:
        stop = itinerary.legs[index - 1].stop
        homes.append((stop.place_m, stop.title or stop.name))
    start_m = itinerary.request.start_m
    if itinerary.state.z_m <= 0 and start_m != homes[0][0]:  # arming there would make it home
        homes.append((start_m, "the start"))
    choices = [world.landing_sites, ()] if world.sites_in_doubt else [world.landing_sites]
    return [Destinations(home_m, sites, name) for home_m, name in homes for sites in choices]


def triangles_m(itinerary: Itinerary, paths: Sequence[EvaluatedPath]) -> list[Floats]:
    """Return the ground that the returns from a route sweep."""
    return [
        corners_m
        for index, path in enumerate(paths)
        for places in destinations_of(itinerary, index)
        for corners_m in places.triangles_m(path.points_m)
    ]


@dataclass(frozen=True, eq=False)
class Returns:
    """Each climbs straight up from its start, flies level, and descends at its destination."""

    leg: Ints
    distance_m: Floats  # of the start, along the route's cruises
    share_m: Floats  # of the route, that it stands for
    starts_m: Floats
    spent_kj: Floats  # from take-off to the start
    site: Ints  # 0 for home, and from 1 for the landing sites
    names: NDArray[np.object_]  # of the destinations
    ends_m: Floats  # over the destination
    ground_m: Floats  # its z there
    home_z_m: Floats  # from which the autopilot measures its height

    def __len__(self) -> int:
        return len(self.leg)

    def __getitem__(self, which: Ints | slice) -> "Returns":
        return Returns(*(getattr(self, entry.name)[which] for entry in fields(self)))

    def __add__(self, later: "Returns") -> "Returns":
        pairs = ((getattr(self, one.name), getattr(later, one.name)) for one in fields(self))
        return Returns(*map(np.concatenate, pairs))

    @property
    def tops_m(self) -> Floats:
        """Where the level flight begins."""
        return np.column_stack([self.starts_m[:, :2], self.ends_m[:, 2]])

    @property
    def spans_m(self) -> Floats:
        return self.ends_m[:, :2] - self.starts_m[:, :2]

    @property
    def lengths_m(self) -> Floats:
        return np.asarray(np.hypot(*self.spans_m.T))


class Fan:
    """The returns from one leg. `before` is the distance and the energy of the legs before it."""

    def __init__(
        self,
        itinerary: Itinerary,
        index: int,
        flown: tuple[Leg, EvaluatedPath],
        before: tuple[float, float],
        places: Destinations,
        return_m: float,
    ) -> None:
        self._index, (self._leg, self._path) = index, flown
        self._flown_m, self._before_kj = before
        surface_m, self._autopilot = itinerary.world.surface_m, itinerary.world.autopilot
        self._places, self._return_m = places, return_m
        self._grounds_m = places.grounds_m(surface_m)
        # Rally points keep their heights above home, wherever home has moved to.
        rally_m = itinerary.airspace.destinations.rally_m(surface_m, return_m, self._autopilot)
        self._rally_m = np.nan_to_num(rally_m)
        self._terminal_kj = self._leg.terminal_kj(*self._path.ends_m)
        self._along_m = distances_along_m(self._path.points_m)
        self.spent_kj = self._before_kj + sum(self._terminal_kj.values()) + self._path.energy_kj

    def returns(self, landmarks_m: Floats) -> Returns:
        """In the order of flight. One passes over each landmark that the fan covers."""
        corners_m = self._along_m
        if len(corners_m) > _MANY_POINTS:  # a flown track, whose points are needlessly close
            _, firsts = np.unique(corners_m // _TRACK_STEP_M, return_index=True)
            corners_m = corners_m[[*firsts, -1]]
        corners_m = np.union1d(corners_m, self._switches_m())
        even_m = np.arange(0, self._along_m[-1], SPACING_M)
        along_m = np.unique(np.concatenate([corners_m, even_m, self._over(corners_m, landmarks_m)]))
        return self._climb() + self._cruise(along_m) + self._descent()

    def starting_at(self, points_m: Floats) -> Returns:
        """From places that need not lie on the leg, with nothing flown or spent."""
        return self._from(np.zeros(len(points_m)), points_m, np.zeros(len(points_m)))

    def _switches_m(self) -> Floats:
        points_m, along_m = self._path.points_m, self._along_m
        # A cell of a Voronoi diagram is convex, so a segment with both ends in one stays there.
        found_m = [
            along_m[at] + share * (along_m[at + 1] - along_m[at]) + aside_m
            for at in np.flatnonzero(np.diff(self._places.nearest(points_m)))
            for share in self._places.switches(points_m[at], points_m[at + 1])
            for aside_m in (-_ASIDE_M, _ASIDE_M)
        ]
        return np.asarray(np.clip(np.array(found_m, float), 0, along_m[-1]))

    def _over(self, corners_m: Floats, landmarks_m: Floats) -> Floats:
        """Between two corners the returns fill a triangle. For each landmark in one, its return."""
        found_m: list[Floats] = [np.zeros(0)]
        if len(landmarks_m) == 0:
            return found_m[0]
        points_m = self._path.position_m(corners_m)[:, :2]
        apexes_m = self._places.places_m[self._places.nearest((points_m[:-1] + points_m[1:]) / 2)]
        first_m, last_m = points_m[:-1] - apexes_m, points_m[1:] - apexes_m
        areas = _cross(first_m, last_m)
        areas[areas == 0] = np.nan
        for some_m in np.array_split(
            landmarks_m, 1 + len(areas) * len(landmarks_m) // _PAIRS_AT_ONCE
        ):
            from_m = some_m[:, None] - apexes_m
            early, late = _cross(from_m, last_m) / areas, _cross(first_m, from_m) / areas
            inside = (early >= 0) & (late > 0) & (early + late <= 1)
            at, shares = np.nonzero(inside)[1], late[inside] / (early + late)[inside]
            found_m.append(corners_m[at] + shares * np.diff(corners_m)[at])
        return np.concatenate(found_m)

    def _cruise(self, along_m: Floats) -> Returns:
        path, vehicle = self._path, self._leg.vehicle
        spans_m = np.diff(path.points_m, axis=0)
        east_m, north_m, rise_m = spans_m.T
        ground_m, hover_kw = np.hypot(east_m, north_m), vehicle.hover_kj(1.0)
        each_kj = vehicle.cruise_kj_per_m(east_m, north_m, path.speeds_mps) * ground_m
        each_kj += vehicle.slopes_kj(ground_m / path.speeds_mps, rise_m)
        each_kj += hover_kw * np.maximum(
            path.segments_s - vehicle.steady_s(spans_m, path.speeds_mps), 0
        )
        waited_kj = hover_kw * np.cumsum(path.waits_s)
        spent_kj = np.interp(along_m, self._along_m, np.concatenate([[0], np.cumsum(each_kj)]))
        spent_kj += waited_kj[np.searchsorted(self._along_m, along_m, "right") - 1]
        spent_kj *= path.energy_kj / (spent_kj[-1] or 1.0)
        return self._from(along_m, path.position_m(along_m), spent_kj + self._terminal_kj["climb"])

    def _climb(self) -> Returns:
        points_m, shares = _column(self._path.points_m[0], self._path.ends_m[0] - self._leg.from_m)
        spent_kj = self._terminal_kj["climb"] * (1 - shares)
        return self._from(np.zeros(len(shares)), points_m[::-1], spent_kj[::-1])

    def _descent(self) -> Returns:
        """Down to the ground, where the parcel may not yet be released."""
        points_m, shares = _column(
            self._path.points_m[-1], self._path.ends_m[1] - self._leg.pads_m[1]
        )
        spent_kj = self.spent_kj - self._before_kj - self._terminal_kj["descent"] * (1 - shares)
        return self._from(np.full(len(shares), self._along_m[-1]), points_m, spent_kj)

    def _from(self, along_m: Floats, starts_m: Floats, spent_kj: Floats) -> Returns:
        site = self._places.nearest(starts_m)
        places_m, home_z_m = self._places.places_m[site], np.nan_to_num(self._grounds_m[0])
        away_m = np.hypot(*(places_m - starts_m[:, :2]).T)
        floor_m = self._autopilot.return_floor_m(self._rally_m[site], self._return_m, away_m)
        return Returns(
            np.full(len(site), self._index),
            along_m + self._flown_m,
            np.gradient(np.pad(along_m, 1, "edge"))[1:-1],
            starts_m,
            spent_kj + self._before_kj,
            site,
            np.array([one.name for one in self._places.sites], object)[site],
            np.column_stack([places_m, np.maximum(starts_m[:, 2], home_z_m + floor_m)]),
            self._grounds_m[site],
            np.full(len(site), home_z_m),
        )


def _column(top_m: Floats, height_m: float) -> tuple[Floats, Floats]:
    """Points from the top down, with their shares of the way."""
    shares = np.linspace(0, 1, int(abs(height_m) / _COLUMN_STEP_M) + 2)
    return top_m - np.outer(shares, (0, 0, height_m)), shares


def _cross(one: Floats, other: Floats) -> Floats:
    return np.asarray(one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0])
