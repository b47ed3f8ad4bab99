"""The notices of a route about the terrain, and about what stands on it."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...evaluation.route import EvaluatedRoute
from ...mission.itinerary import Itinerary
from ...notice import Code, Notice
from ...runtime.arrays import Floats
from ...vehicle.base import AT_CRUISE_M
from ...world.prisms import enters
from ...world.schedule import in_force
from ...world.zone_index import ZoneIndex, some_of

_NEAR_M = 500.0


def about_the_ground(route: EvaluatedRoute) -> Iterator[Notice]:
    itinerary, lines_m = route.itinerary, [path.points_m for path in route.paths]
    settings, terrain = itinerary.settings, itinerary.world.terrain
    if masts := itinerary.airspace.masts_at_ends:
        yield Code.GROUND.warning(
            f"Take-off or landing is within obstacles.margin_m ({settings.obstacles.margin_m:g} m) "
            f"of mast {', '.join(map(repr, masts))}, whose height or place is a guess: "
            "check that the place is clear of it."
        )
    if cells := _facility_cells(itinerary.world.zones, lines_m):
        yield Code.AUTHORISATION.warning(
            f"The route is in cells of a UAS facility map ({some_of(cells)}): "
            "it needs an authorisation, such as LAANC, even under their ceilings."
        )
    if lifted := lifted_zones(itinerary, np.vstack(lines_m)):
        first_s, last_s = itinerary.times_s[0]
        yield Code.ZONE_TIMES.warning(
            f"Zones ({some_of(lifted)}) are not in force for {(last_s - first_s) / 60:.0f} minutes "
            "from the stated take-off, and are not avoided. At another time, plan again."
        )
    if terrain is None:
        return
    places_m = np.vstack(lines_m)[:, :2]
    (west_m, south_m), (east_m, north_m) = (
        places_m.min(axis=0) - _NEAR_M,
        places_m.max(axis=0) + _NEAR_M,
    )
    if terrain.has_filled_voids((west_m, south_m, east_m, north_m)):
        yield Code.GROUND.info(
            "The terrain near the route has small voids, filled to the highest ground round each."
        )
    heights_m = np.concatenate([path.samples.points_m[:, 2] for path in route.paths])
    if (
        not itinerary.source.knows_heights
        and (np.abs(heights_m - itinerary.altitude_m) > AT_CRUISE_M).any()
    ):
        yield Code.LINK_EVIDENCE.warning(
            f"The coverage map is for {itinerary.altitude_m:g} m above the ground, and is taken to "
            f"hold for the route's {heights_m.min():.0f} to {heights_m.max():.0f} m."
        )


def with_landings_m(itinerary: Itinerary, points_m: Floats) -> Floats:
    """Return a route's points, with home and the landing sites that may be nearer than that."""
    places_m, points_m = itinerary.airspace.destinations.places_m, points_m[:, :2]
    away_m = np.linalg.norm(places_m - points_m[0], axis=1)
    reach_m = away_m[0] + 2 * np.linalg.norm(points_m - points_m[0], axis=1).max()
    return np.vstack([points_m, places_m[away_m <= reach_m]])


def lifted_zones(itinerary: Itinerary, points_m: Floats) -> list[str]:
    """Return the zones near a flight or its returns that are not in force during it."""
    points_m = with_landings_m(itinerary, points_m)
    near = (one.zone for one in itinerary.world.zones.near(points_m, _NEAR_M))
    return [zone.name for zone in near if not in_force(zone.periods, itinerary.times_s)]


def _facility_cells(zones: ZoneIndex, lines_m: Sequence[Floats]) -> list[str]:
    starts_m, ends_m = (
        np.vstack([line[part] for line in lines_m]) for part in (np.s_[:-1], np.s_[1:])
    )
    return [
        zone.name
        for zone in zones.facility_cells(np.vstack(lines_m))
        if enters(zone.shape, zone.radius_m, (-np.inf, np.inf), starts_m, ends_m).any()
    ]
