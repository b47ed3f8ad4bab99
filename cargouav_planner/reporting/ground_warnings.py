"""The warnings of a route about the terrain, and about what stands on it."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..evaluation.heights import heights_of
from ..evaluation.route import EvaluatedRoute
from ..mission.free_space import HeightBand
from ..runtime.arrays import Floats
from ..vehicle.base import AT_CRUISE_M
from ..world.prisms import enters
from ..world.terrain import Terrain
from ..world.zone_index import ZoneIndex, some_of

_NEAR_M = 500.0


def about_the_ground(route: EvaluatedRoute) -> Iterator[str]:
    itinerary, lines_m = route.itinerary, [path.points_m for path in route.paths]
    settings, terrain = itinerary.settings, itinerary.world.terrain
    if masts := itinerary.airspace.masts_at_ends:
        yield (
            f"Take-off or landing is within obstacles.margin_m ({settings.obstacles.margin_m:g} m) "
            f"of mast {', '.join(map(repr, masts))}: check that the place is clear of it."
        )
    if cells := _facility_cells(itinerary.world.zones, lines_m):
        yield (
            f"The route is in cells of a UAS facility map ({some_of(cells)}): "
            "it needs an authorisation, such as LAANC, even under their ceilings."
        )
    if terrain is None:
        return
    places_m = np.vstack(lines_m)[:, :2]
    (west_m, south_m), (east_m, north_m) = (
        places_m.min(axis=0) - _NEAR_M,
        places_m.max(axis=0) + _NEAR_M,
    )
    if terrain.has_filled_voids((west_m, south_m, east_m, north_m)):
        yield "The terrain near the route has small voids, filled to the highest ground round each."
    if settings.export.autopilot == "px4" and (
        text := height_first(terrain, itinerary.airspace.band, lines_m)
    ):
        yield text
    heights_m = np.concatenate([path.samples.points_m[:, 2] for path in route.paths])
    if (
        not itinerary.source.knows_heights
        and (np.abs(heights_m - itinerary.altitude_m) > AT_CRUISE_M).any()
    ):
        yield (
            f"The coverage map is for {itinerary.altitude_m:g} m above the ground, and is taken to "
            f"hold for the route's {heights_m.min():.0f} to {heights_m.max():.0f} m."
        )


def _facility_cells(zones: ZoneIndex, lines_m: Sequence[Floats]) -> list[str]:
    starts_m, ends_m = (
        np.vstack([line[part] for line in lines_m]) for part in (np.s_[:-1], np.s_[1:])
    )
    return [
        zone.name
        for zone in zones.facility_cells(np.vstack(lines_m))
        if enters(zone.shape, zone.radius_m, (-np.inf, np.inf), starts_m, ends_m).any()
    ]


def height_first(terrain: Terrain, band: HeightBand, lines_m: Sequence[Floats]) -> str | None:
    """A warning where cruises keep their band only if their slopes are flown straight."""
    for line_m in lines_m:
        straight, level = (heights_of(terrain, line_m, level=way) for way in (False, True))
        low_m, high_m = level.lowest.height_m, level.highest.height_m
        too_low = low_m < min(band.clearance_m, straight.lowest.height_m) - 0.01
        if too_low or high_m > max(band.ceiling_m, straight.highest.height_m) + 0.01:
            figure = f"{low_m:.0f} m over the ground" if too_low else f"{high_m:.0f} m above it"
            return (
                "The newest PX4 changes height first and then flies level, which would leave the "
                f"band over the terrain at {figure}: plan with export.autopilot: px4, or add "
                "waypoints on the slopes."
            )
    return None
