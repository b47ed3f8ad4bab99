"""The heights of a ground track over terrain: a few sloping segments near the altitude."""

from typing import Literal

import numpy as np

from ..runtime.arrays import Floats
from ..search.profile import Corridor, ProfilePrices, cheapest_profile
from ..world.polyline import at_height
from ..world.prisms import Pieces
from .itinerary import Itinerary
from .leg import Leg

_OFFSETS_M = np.array([0.0, 10, 20, -10, -20, -30, -45, -65])  # of the candidates from the altitude
_WAYPOINT_M = 30.0
_DEVIATION_PER_M2 = 4e-4  # 15 m off the altitude for 330 m is as bad as a waypoint
_SIDE_ROOM_M = 1.0  # for the ground between two stations

# Where a profile may stray from the altitude. The channel can step there, as UMa's does at 100 m.
Side = Literal["either", "below", "above"]


def profiled_m(
    itinerary: Itinerary, leg: Leg, track_m: Floats, closeness: float = 1.0, side: Side = "either"
) -> Floats | None:
    """Waypoints in the local frame. None where no profile fits the band."""
    terrain, altitude_m = itinerary.world.terrain, itinerary.altitude_m
    assert terrain is not None
    level_m = at_height(track_m, altitude_m)
    moving = np.flatnonzero(np.diff(track_m[:, :2], axis=0).any(axis=1))
    segments = moving if len(moving) else np.zeros(1, int)
    pieces = Pieces.of(terrain, level_m[segments], level_m[segments + 1], follows=True)
    floor_m, roof_m = itinerary.airspace.corridor_m(pieces)
    steady_m = pieces.starts_m[:, 2], pieces.ends_m[:, 2]
    if side == "below":
        roof_m = np.minimum(roof_m, np.minimum(*steady_m) - _SIDE_ROOM_M)
    elif side == "above":
        floor_m = np.maximum(floor_m, np.maximum(*steady_m) + _SIDE_ROOM_M)
    lowest_m, highest_m = _at_stations(np.maximum, floor_m), _at_stations(np.minimum, roof_m)
    if not (lowest_m <= highest_m).all():
        return None
    stations_m = np.vstack([pieces.starts_m, (*track_m[-1, :2], pieces.ends_m[-1, 2])])
    aim_m = stations_m[:, 2].round(3)
    wanted_m = aim_m[:, None] + _OFFSETS_M
    if lowest_m[0] <= (aloft_m := aim_m[0] - altitude_m + leg.state.z_m) <= highest_m[0]:
        wanted_m[0, 0] = aloft_m if leg.state.z_m else aim_m[0]  # it goes on from where it is
    candidates_m = np.clip(wanted_m, lowest_m[:, None], highest_m[:, None])
    if len(moving) == 0:
        return at_height(track_m[[0, -1]], candidates_m[0, 0])
    candidates_m[:, 1:][np.diff(candidates_m) == 0] = np.nan
    corridor = Corridor(
        np.cumsum([0, *np.hypot(*np.diff(stations_m[:, :2], axis=0).T)]),
        aim_m,
        candidates_m,
        np.diff(pieces.segment, prepend=-1, append=-1) != 0,
        floor_m,
        roof_m,
        any_order=itinerary.world.autopilot.changes_height_first,
    )
    found = cheapest_profile(corridor, _prices(leg, closeness))
    return None if found is None else np.column_stack([stations_m[found[0], :2], found[1]])


def _at_stations(tighter: np.ufunc, limits_m: Floats) -> Floats:
    """Of the pieces before and after each."""
    return np.asarray(tighter(np.append(limits_m[0], limits_m), np.append(limits_m, limits_m[-1])))


def _prices(leg: Leg, closeness: float) -> ProfilePrices:
    vehicle, settings = leg.vehicle, leg.vehicle.settings
    kj_per_m = float(vehicle.craft.level_w(settings.speed_mps)) / settings.speed_mps / 1000
    return ProfilePrices(
        _WAYPOINT_M,
        _DEVIATION_PER_M2 * closeness,
        float(vehicle.slopes_kj(np.array(1e6), np.array(1.0))) / kj_per_m,
        settings.speed_mps / settings.climb_mps,
        settings.speed_mps / settings.descent_mps,
    )
