"""A result's landing sites as the rally points of a mission."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..formats.autopilot.stored import NAMES
from ..formats.text.digits import rounded_deg
from ..mission.landing_sites import Destinations, LandingSite, least_return_m, rally_m
from ..mission.world import World
from ..result import Result
from ..world.terrain import ground_at_m

_ROOM = {"px4": 7, "ardupilot": 10}  # in every version; newer ones hold more


def sites_of(result: Result) -> tuple[LandingSite, ...]:
    """Those that its returns were judged with."""
    return tuple(
        LandingSite(site["name"], (site["x"], site["y"]), site.get("rally_m"))
        for site in result.inputs.get("landing_sites", ())
    )


def not_carried(result: Result, kind: str) -> Iterator[str]:
    if sites_of(result):
        yield f"A {kind} file holds no landing sites: use .plan to carry them as rally points."


class RallyPoints:
    def __init__(self, world: World, result: Result) -> None:
        self._world, self._sites = world, sites_of(result)
        self._route_m, self._autopilot = np.array(result.waypoints), world.settings.export.autopilot
        self.return_m = least_return_m(world.settings, result.inputs["altitude_m"])

    @cached_property
    def carried(self) -> list[LandingSite]:
        """All that the route needs, and then the nearest others while there is room."""
        if len(self._sites) <= (room := _ROOM[self._autopilot]):
            return list(self._sites)
        import shapely

        places = Destinations((self._route_m[0, 0], self._route_m[0, 1]), self._sites)
        needed = places.nearest_along(self._route_m) - {0}
        away_m = shapely.distance(
            shapely.LineString(self._route_m), shapely.points(places.places_m)
        )
        order = sorted(range(1, len(away_m)), key=lambda at: (at not in needed, away_m[at]))
        return [places.sites[at] for at in sorted(order[: max(room, len(needed))])]

    def points(self) -> list[list[float]]:
        """Latitude, longitude and height above home."""
        frame, terrain, points = self._world.frame, self._world.terrain, []
        assert frame is not None
        home_m = ground_at_m(terrain, self._route_m[0])
        for site in self.carried:
            rise_m = ground_at_m(terrain, site.place_m) - home_m
            if math.isnan(height_m := rally_m(site, rise_m, self.return_m, self._autopilot)):
                raise InputError(
                    f"terrain.file has no ground at the landing site {site.name!r}, so its rally "
                    "point has no height: remove the site, or add a file."
                )
            lat, lon = (rounded_deg(float(deg)) for deg in frame.to_geographic(*site.place_m))
            points.append([lat, lon, round(height_m, 2) + 0.0])
        return points

    def warnings(self) -> Iterator[str]:
        name, room, count = NAMES[self._autopilot], _ROOM[self._autopilot], len(self.carried)
        if self._world.landing_sites and not self._sites:
            yield "The result was judged without contingency.sites, so the .plan carries none."
        if left := len(self._sites) - count:
            yield f"The .plan leaves out {left} landing sites that are nowhere the route's nearest."
        if count > room:
            yield (
                f"The route needs {count} rally points, and some versions of {name} hold only "
                f"{room}: check that yours takes them all."
            )
