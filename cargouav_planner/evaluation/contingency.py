"""What a lost link leads to: the worst of the autopilot's own returns, from all of a route."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from ..mission.free_space import HeightBand, usual_ceiling_m
from ..radio.coverage import CoverageMap
from ..runtime.arrays import Bools, Floats, Ints
from ..runtime.stop import StopToken
from ..settings.schema import WindSettings
from ..world.polyline import at_height, cut
from ..world.terrain import NEARBY_M, Terrain, placed_m
from .ground_risk import volumes_of
from .return_figures import Contingency, Return
from .return_link import longest_silence
from .returns import OVERHEAD_M, Fan, Returns, destinations_of
from .route import EvaluatedRoute

_POINTS_AT_ONCE = 200_000
_HOP_M = 1.0  # a shorter return has no heading to speak of
_BETWEEN_M = 1.0  # a footprint reaches this much farther between two returns
_SLACK, _SLACK_HEIGHT_M = 1e-9, 2e-3


class ReturnJudge:
    """Every straight return from a route, at one least height, as its autopilot flies them."""

    def __init__(
        self,
        route: EvaluatedRoute,
        return_m: float,
        token: StopToken,
        speed_mps: float | None = None,
    ) -> None:
        """`speed_mps` is for an autopilot that has already been given one."""
        self._route, self._token, self.return_m = route, token, return_m
        self._itinerary, self._returns = route.itinerary, _returns(route, return_m)
        self._moves = self._returns.lengths_m > OVERHEAD_M
        self._has_heading = self._returns.lengths_m > _HOP_M
        self.speed_mps = speed_mps or self._fitting_mps()

    def _fitting_mps(self) -> float:
        """One parameter sets it for all: the route's top speed, or what the wind leaves of it."""
        vehicle, paths = self._route.flown[0][0].vehicle, self._route.paths
        if not self._itinerary.is_flown:
            top_mps = max(path.top_mps for path in paths)
            vehicle = replace(vehicle, settings=replace(vehicle.settings, speed_mps=top_mps))
        allowed_mps = vehicle.ground_mps(*self._returns.spans_m[self._has_heading].T)
        slowest_mps = float(allowed_mps.min(initial=vehicle.settings.speed_mps))
        return max(slowest_mps, self._itinerary.world.autopilot.least_return_mps)

    @cached_property
    def band(self) -> HeightBand:
        """Over flat ground too, a return keeps under the usual ceiling or the heights asked for."""
        band = self._itinerary.airspace.band
        if band.ceiling_m < math.inf:
            return band
        top_m = max(path.heights.highest.height_m for path in self._route.paths)
        return replace(band, ceiling_m=usual_ceiling_m(max(top_m, self.return_m)))

    @cached_property
    def worst(self) -> dict[str, Any]:
        """The fields of a `Contingency` that can be unsafe."""
        returns, vehicle = self._returns, self._route.flown[0][0].vehicle
        east_m, north_m = returns.spans_m.T
        airspeeds_mps = vehicle.airspeed_mps(east_m, north_m, self.speed_mps)
        used = self._energies_kj() / max(self._itinerary.usable_kj, _SLACK)
        clearances_m, heights_m = _heights_m(self._itinerary.world.terrain, returns, self._token)
        starts_m, ends_m = _segments_m(returns)
        return {
            "zones": self._met(self._itinerary.airspace.zone_hits(starts_m, ends_m)),
            "obstacles": self._met(self._itinerary.airspace.return_hits(starts_m, ends_m)),
            "people": self._met(self._crowded(float(np.nanmax([0, *heights_m])))),
            "min_clearance_m": self._worst(clearances_m, np.argmin),
            "max_height_m": self._worst(heights_m),
            "battery_used": self._worst(used),
            "airspeed_mps": self._worst(
                np.where(self._has_heading, airspeeds_mps, vehicle.wind.speed_mps)
            ),
            "rally_points": len(self.sites_used),
        }

    @cached_property
    def unsafe(self) -> list[str]:
        """The keys of `worst` that break a limit. Silence during a return is no hazard."""
        worst, world, band = self.worst, self._itinerary.world, self.band
        lowest_m, highest_m = worst["min_clearance_m"].value, worst["max_height_m"].value
        most_mps = world.settings.vehicle.max_airspeed_mps or math.inf
        holds = {
            "zones": not worst["zones"],
            "obstacles": not worst["obstacles"],
            "people": not worst["people"],
            "min_clearance_m": not self._moves.any()
            or (lowest_m is not None and lowest_m >= band.clearance_m - _SLACK_HEIGHT_M),
            "max_height_m": highest_m is None or highest_m <= band.ceiling_m + _SLACK_HEIGHT_M,
            "battery_used": worst["battery_used"].value <= 1 + _SLACK,
            "airspeed_mps": worst["airspeed_mps"].value <= most_mps + _SLACK,
            "rally_points": worst["rally_points"] <= world.autopilot.rally_room,
        }
        return [name for name, held in holds.items() if not held]

    @property
    def top_m(self) -> float:
        """The greatest height of any return above the ground."""
        return float(self.worst["max_height_m"].value or self.return_m)

    @property
    def sites_used(self) -> set[int]:
        """The landing sites that some return goes to, numbered from 1."""
        return set(self._returns.site.tolist()) - {0}

    def contingency(self, action: str, ready: CoverageMap | None = None) -> Contingency:
        """`ready` is a map that is at hand, which shows where to look for the longest outage."""
        silent, silent_s = longest_silence(self._route, self._returns, ready, self._token)
        heights = ("min_clearance_m", "max_height_m")
        shown = self._itinerary.world.terrain is not None or set(heights) & set(self.unsafe)
        return Contingency(
            action=action,
            return_m=self.return_m,
            speed_mps=self.speed_mps,
            unsafe=self.unsafe,
            divert_m=self._worst(self._returns.lengths_m),
            longest_outage_s=self._named(silent, silent_s),
            **{name: one for name, one in self.worst.items() if shown or name not in heights},
        )

    def _crowded(self, top_m: float) -> Iterator[tuple[str, Ints]]:
        """A return that flies higher than the route widens the footprint of both."""
        crowds, returns = self._itinerary.airspace.crowds, self._returns
        if crowds.population is not None:
            reach_m = volumes_of(self._itinerary, self._route.flown, top_m).reach_m + _BETWEEN_M
            if (near := crowds.near(returns.starts_m, returns.ends_m, reach_m)).any():
                yield "limits.ground_risk_class", np.flatnonzero(near)

    def _named(self, at: int, value: float, name: str | None = None) -> Return:
        returns = self._returns
        x_m, y_m, z_m = returns.starts_m[at].tolist()
        site_x_m, site_y_m, return_z_m = returns.ends_m[at].tolist()
        return Return(
            value=value if math.isfinite(value) else None,
            name=name,
            x=x_m,
            y=y_m,
            z=z_m,
            distance_m=float(returns.distance_m[at]),
            leg=self._route.flown[returns.leg[at]][0].name,
            site=returns.names[at],
            site_x=site_x_m,
            site_y=site_y_m,
            return_z=return_z_m,
        )

    def _worst(self, values: Floats, pick: Callable[[Floats], np.intp] = np.argmax) -> Return:
        return self._named(at := int(pick(values)), float(values[at]))

    def _met(self, hits: Iterable[tuple[str, Ints]]) -> list[Return]:
        """The first return to meet each zone or obstacle."""
        found: dict[str, Ints] = {}
        for name, parts in hits:
            which = parts % len(self._returns)
            found[name] = np.union1d(found.get(name, which), which)
        firsts = [
            self._named(int(which[0]), float(self._returns.share_m[which].sum()), name)
            for name, which in found.items()
        ]
        return sorted(firsts, key=lambda one: one.distance_m)

    def _energies_kj(self) -> Floats:
        """From take-off to the end of each return, with the parcels of its leg."""
        returns, settings = self._returns, self._itinerary.settings.vehicle
        z_m, ground_m = returns.ends_m[:, 2], np.nan_to_num(returns.ground_m)
        rises_m, falls_m = z_m - returns.starts_m[:, 2], np.clip(z_m - ground_m, 0, None)
        # With no rangefinder, an autopilot slows down by its height above home.
        slow_z_m = np.maximum(returns.home_z_m, ground_m) + settings.land_below_m
        slow_m = np.minimum(slow_z_m - ground_m, falls_m)
        descent_s = (falls_m - slow_m) / settings.descent_mps + slow_m / settings.land_mps
        total_kj, hold_s = returns.spent_kj.copy(), self._itinerary.world.autopilot.failsafe_hold_s
        for index, (leg, _) in enumerate(self._route.flown):
            own, vehicle = returns.leg == index, leg.vehicle
            # It brakes from the cruise, and later gets up to speed and stops again.
            hover_s = hold_s + 1.5 * vehicle.ramp_s(self.speed_mps) * self._moves[own]
            hover_s += (vehicle.ramp_s(settings.climb_mps) + settings.pause_s) * (rises_m[own] > 0)
            hover_s += (descent_s[own] + settings.pause_s) * (falls_m[own] > 0)
            east_m, north_m = returns.spans_m[own].T
            kj_per_m = vehicle.cruise_kj_per_m(east_m, north_m, self.speed_mps)
            total_kj[own] += kj_per_m * returns.lengths_m[own] + vehicle.hover_kj(1.0) * hover_s
            total_kj[own] += vehicle.vertical_kj(1.0) * rises_m[own]
        return total_kj


def unsafe_from(
    route: EvaluatedRoute, index: int, places_m: Floats, return_m: float, token: StopToken
) -> Bools:
    """Whether a return from the altitude over each place meets a hazard, on one leg of a route."""
    itinerary, unsafe = route.itinerary, np.zeros(len(places_m), bool)
    space, terrain = itinerary.airspace, itinerary.world.terrain
    points_m = at_height(places_m, itinerary.altitude_m)
    points_m = points_m if terrain is None else np.nan_to_num(placed_m(terrain, points_m))
    for places in destinations_of(itinerary, index):
        fan = Fan(itinerary, index, route.flown[index], (0.0, 0.0), places, return_m)
        ends_m = _segments_m(returns := fan.starting_at(points_m))
        for _, parts in chain(space.zone_hits(*ends_m), space.return_hits(*ends_m)):
            unsafe[parts % len(returns)] = True
        unsafe |= space.crowds.near(returns.starts_m, returns.ends_m)
        lowest_m, highest_m = _heights_m(terrain, returns, token)
        unsafe |= ~((lowest_m >= space.band.clearance_m) & (highest_m <= space.band.ceiling_m))
    return unsafe


def _segments_m(returns: Returns) -> tuple[Floats, Floats]:
    """The starts and ends of all the climbs, then the level flights, then the descents."""
    tops_m, landings_m = returns.tops_m, returns.ends_m.copy()
    landings_m[:, 2] = np.fmin(returns.ground_m, landings_m[:, 2])
    starts_m = np.vstack([returns.starts_m, tops_m, returns.ends_m])
    return starts_m, np.vstack([tops_m, returns.ends_m, landings_m])


def _returns(route: EvaluatedRoute, return_m: float) -> Returns:
    itinerary, points_m = route.itinerary, np.vstack([path.points_m for path in route.paths])
    reach_m = np.vstack([points_m[:, :2], itinerary.airspace.destinations.places_m])
    landmarks_m = itinerary.airspace.landmarks_m(reach_m, float(points_m[:, 2].min()))
    wind = itinerary.settings.wind
    parts, before = [], (0.0, 0.0)
    for index, flown in enumerate(route.flown):
        for places in destinations_of(itinerary, index):
            fan = Fan(itinerary, index, flown, before, places, return_m)
            parts.append(fan.returns(np.vstack([landmarks_m, _downwind_m(places.places_m, wind)])))
        before = before[0] + flown[1].length_m, fan.spent_kj
    return sum(parts[1:], parts[0])


def _downwind_m(places_m: Floats, wind: WindSettings) -> Floats:
    """A return that passes just downwind of its destination heads straight into the wind."""
    if not wind.speed_mps:
        return np.zeros((0, 2))
    from_rad = math.radians(wind.from_deg)
    return np.asarray(places_m - _HOP_M * np.array([math.sin(from_rad), math.cos(from_rad)]))


def _heights_m(
    terrain: Terrain | None, returns: Returns, token: StopToken
) -> tuple[Floats, Floats]:
    """Each one's least clearance and greatest height in level flight. NaN over unknown ground."""
    lowest_m, highest_m = np.full(len(returns), math.inf), np.full(len(returns), -math.inf)
    for which in _batches(returns):
        token.check()
        some = returns[which]
        lowest_m[which] = highest_m[which] = z_m = some.ends_m[:, 2]
        if terrain is None:
            continue
        line, points_m, _ = cut(some.tops_m, some.ends_m, NEARBY_M)
        firsts = np.flatnonzero(np.diff(line, prepend=-1))
        (top_m, bottom_m), ends = terrain.bounds_m(points_m), terrain.bounds_m(some.ends_m)
        lowest_m[which] = z_m - np.maximum(np.maximum.reduceat(top_m, firsts), ends[0])
        highest_m[which] = z_m - np.minimum(np.minimum.reduceat(bottom_m, firsts), ends[1])
    return lowest_m, highest_m


def _batches(returns: Returns) -> Iterator[Ints]:
    """Without those that only land."""
    moving = np.flatnonzero(returns.lengths_m > OVERHEAD_M)
    count = 1 + int(returns.lengths_m.sum() / NEARBY_M) // _POINTS_AT_ONCE
    return filter(len, np.array_split(moving, count))
