"""What a lost link leads to: the worst of the autopilot's own returns, from all of a route."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..mission.leg import Leg
from ..mission.request import Stop, VehicleState
from ..radio.coverage import CoverageMap
from ..runtime.arrays import Floats, Ints
from ..runtime.stop import StopToken
from ..world.polyline import cut
from ..world.terrain import NEARBY_M, Terrain, ground_at_m
from .return_figures import Contingency, Return
from .return_link import longest_silence
from .returns import OVERHEAD_M, Fan, Returns
from .route import EvaluatedRoute

_POINTS_AT_ONCE = 200_000
_SLACK, _SLACK_HEIGHT_M = 1e-9, 2e-3


def contingency_of(
    route: EvaluatedRoute, token: StopToken, ready: CoverageMap | None = None
) -> Contingency:
    """`ready` is a map that is at hand, which shows where to look for the longest outage."""
    itinerary, returns = route.itinerary, _returns(route)
    settings, space, terrain = itinerary.settings, itinerary.airspace, itinerary.world.terrain

    def named(at: int, value: float, name: str | None = None) -> Return:
        x_m, y_m, z_m = returns.starts_m[at].tolist()
        site_x_m, site_y_m, return_z_m = returns.ends_m[at].tolist()
        return Return(
            value=value if math.isfinite(value) else None,
            name=name,
            x=x_m,
            y=y_m,
            z=z_m,
            distance_m=float(returns.distance_m[at]),
            leg=route.flown[returns.leg[at]][0].name,
            site=space.destinations.sites[returns.site[at]].name,
            site_x=site_x_m,
            site_y=site_y_m,
            return_z=return_z_m,
        )

    def worst(values: Floats, pick: Callable[[Floats], np.intp] = np.argmax) -> Return:
        return named(at := int(pick(values)), float(values[at]))

    def met(hits: Iterable[tuple[str, Ints]]) -> list[Return]:
        found: dict[str, Ints] = {}
        for name, which in hits:
            found[name] = np.union1d(found.get(name, which % len(returns)), which % len(returns))
        shares_m = np.gradient(returns.distance_m)
        firsts = [named(int(at[0]), float(shares_m[at].sum()), name) for name, at in found.items()]
        return sorted(firsts, key=lambda one: one.distance_m)

    vehicle, moves = route.flown[0][0].vehicle, returns.lengths_m > OVERHEAD_M
    east_m, north_m = returns.spans_m.T
    airspeeds_mps = vehicle.airspeed_mps(east_m, north_m, vehicle.ground_mps(east_m, north_m))
    airspeeds_mps = np.where(moves, airspeeds_mps, settings.wind.speed_mps)
    used = _energies_kj(route, returns) / max(itinerary.usable_kj, _SLACK)
    silent, silent_s = longest_silence(route, returns, ready, token)
    # The climb, the level flight and the descent of each.
    tops_m, landings_m = returns.tops_m, returns.ends_m.copy()
    landings_m[:, 2] = np.fmin(_grounds_m(route)[returns.site], landings_m[:, 2])
    parts_m = (
        np.vstack([returns.starts_m, tops_m, returns.ends_m]),
        np.vstack([tops_m, returns.ends_m, landings_m]),
    )
    zones, obstacles = met(space.zone_hits(*parts_m)), met(space.obstacle_hits(*parts_m))
    holds = {
        "zones": not zones,
        "obstacles": not obstacles,
        "battery_used": used.max() <= 1 + _SLACK,
        "airspeed_mps": airspeeds_mps.max()
        <= (settings.vehicle.max_airspeed_mps or math.inf) + _SLACK,
        "longest_outage_s": settings.limits.outage_s is None
        or silent_s <= settings.limits.outage_s + _SLACK,
    }
    lowest = highest = None
    if terrain is not None:
        clearances_m, heights_m = _heights_m(terrain, returns, token)
        lowest, highest = worst(clearances_m, np.argmin), worst(heights_m)
        holds["min_clearance_m"] = clearances_m.min() >= space.band.clearance_m - _SLACK_HEIGHT_M
        holds["max_height_m"] = not heights_m.max() > space.band.ceiling_m + _SLACK_HEIGHT_M
    return Contingency(
        unsafe=[name for name, held in holds.items() if not held],
        divert_m=worst(returns.lengths_m),
        longest_outage_s=named(silent, silent_s),
        battery_used=worst(used),
        airspeed_mps=worst(airspeeds_mps),
        min_clearance_m=lowest,
        max_height_m=highest,
        zones=zones,
        obstacles=obstacles,
    )


def _returns(route: EvaluatedRoute) -> Returns:
    space, points_m = route.itinerary.airspace, np.vstack([path.points_m for path in route.paths])
    places = space.destinations
    reach_m = np.vstack([points_m[:, :2], places.places_m[np.unique(places.nearest(points_m))]])
    if len(places.sites) > 1:  # a site may be the nearest only between two waypoints
        reach_m = np.vstack([reach_m, places.places_m])
    landmarks_m = space.landmarks_m(reach_m, float(points_m[:, 2].min()))
    parts, flown_m, spent_kj = [], 0.0, 0.0
    for index, (leg, path) in enumerate(route.flown):
        fan = Fan(route.itinerary, index, (leg, path), flown_m, spent_kj)
        parts.append(fan.returns(landmarks_m))
        flown_m, spent_kj = flown_m + path.length_m, fan.spent_kj
    return sum(parts[1:], parts[0])


def _grounds_m(route: EvaluatedRoute) -> Floats:
    terrain, places_m = (
        route.itinerary.world.terrain,
        route.itinerary.airspace.destinations.places_m,
    )
    return np.array([ground_at_m(terrain, place_m) for place_m in places_m])


def _energies_kj(route: EvaluatedRoute, returns: Returns) -> Floats:
    """From take-off to the end of each return, with the parcels of its leg."""
    total_kj, lengths_m = returns.spent_kj.copy(), returns.lengths_m
    rises_m = returns.ends_m[:, 2] - returns.starts_m[:, 2]
    falls_m = returns.ends_m[:, 2] - np.nan_to_num(_grounds_m(route))[returns.site]
    falls_m = np.clip(falls_m, 0, 1000)
    for index, (leg, _) in enumerate(route.flown):
        own, vehicle = returns.leg == index, leg.vehicle
        spans_m = returns.spans_m[own].T
        total_kj[own] += vehicle.cruise_kj_per_m(*spans_m) * lengths_m[own]
        total_kj[own] += vehicle.vertical_kj(1.0) * rises_m[own]
        if vehicle.instant:
            total_kj[own] += vehicle.vertical_kj(-1.0) * falls_m[own]
            continue
        settings = vehicle.settings
        landing = Leg((0, 0), Stop("", "", (0, 0)), VehicleState(), vehicle)
        slower_s = vehicle.ramp_s(vehicle.ground_mps(*spans_m)) * (lengths_m[own] > 0)
        slower_s += (vehicle.ramp_s(settings.climb_mps) + settings.pause_s) * (rises_m[own] > 0)
        knots_m = np.unique([0, min(settings.land_below_m, falls_m.max()), falls_m.max()])
        knots_kj = [landing.terminal_kj(0.0, z_m)["descent"] for z_m in knots_m.tolist()]
        total_kj[own] += vehicle.hover_kj(1.0) * slower_s + np.interp(
            falls_m[own], knots_m, knots_kj
        )
    return total_kj


def _heights_m(terrain: Terrain, returns: Returns, token: StopToken) -> tuple[Floats, Floats]:
    """Each one's least clearance and greatest height in level flight. NaN over unknown ground."""
    lowest_m, highest_m = np.full(len(returns), math.inf), np.full(len(returns), -math.inf)
    for which in _batches(returns):
        token.check()
        some = returns[which]
        line, points_m, _ = cut(some.tops_m, some.ends_m, NEARBY_M)
        firsts = np.flatnonzero(np.diff(line, prepend=-1))
        (top_m, bottom_m), ends = terrain.bounds_m(points_m), terrain.bounds_m(some.ends_m)
        z_m = some.ends_m[:, 2]
        lowest_m[which] = z_m - np.maximum(np.maximum.reduceat(top_m, firsts), ends[0])
        highest_m[which] = z_m - np.minimum(np.minimum.reduceat(bottom_m, firsts), ends[1])
    return lowest_m, highest_m


def _batches(returns: Returns) -> Iterator[Ints]:
    """Without those that only land."""
    moving = np.flatnonzero(returns.lengths_m > OVERHEAD_M)
    count = 1 + int(returns.lengths_m.sum() / NEARBY_M) // _POINTS_AT_ONCE
    return filter(len, np.array_split(moving, count))
