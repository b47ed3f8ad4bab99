"""Where a mission's items are: in the local frame."""

from dataclasses import replace

import numpy as np

from ...autopilot import items as mav
from ...autopilot.stored import Entry, StoredMission
from ...errors import InputError
from ...world.polyline import Point
from ...world.projection import LocalProjection
from ..heights import SAME_GROUND_M, Datum, Ground, Height

_DECIMALS = 6  # of a metre, so that one height above home and above sea level is the same z
_OTHER_GROUND_M = 30.0
_DATUMS = {mav.SEA_LEVEL: Datum.SEA, mav.ABOVE_HOME: Datum.HOME, mav.ABOVE_TERRAIN: Datum.GROUND}


class Positions:
    def __init__(self, mission: StoredMission, frame: LocalProjection, ground: Ground) -> None:
        self._frame, self.ground = frame, ground
        self.warnings: list[str] = []
        self.home_m = self._home_m(mission)
        self.home_z_m, altitude_m = ground.surface_m(self.home_m), mission.home[2]
        if ground.terrain is None:  # the ground's, under any pad
            altitude_m = altitude_m and altitude_m - self.home_z_m
        self.ground_altitude_m = altitude_m or None
        self._elevation_m = altitude_m or ground.elevation_m  # of z = 0
        if ground.elevation_m is not None and abs(altitude_m - ground.elevation_m) > SAME_GROUND_M:
            self._elevation_m = ground.elevation_m  # as the zones take it; a check tries both
        if ground.terrain is not None:
            self._elevation_m = ground.terrain.elevation_m
            under_m = self._elevation_m + self.home_z_m
            if altitude_m and abs(altitude_m - under_m) > SAME_GROUND_M:
                self.warnings.append(
                    f"The mission's home is {altitude_m:.0f} m above sea level, where the terrain "
                    f"is at {under_m:.0f} m. It is judged as taking off from the terrain."
                )

    def rally_m(self, mission: StoredMission) -> list[tuple[Point, float]] | None:
        """Each rally point's place, and its height above home."""
        if mission.rally is None:
            return None
        return [
            (self._local_m(f"rally point {count}", lat, lon), height_m)
            for count, (lat, lon, height_m) in enumerate(mission.rally, start=1)
        ]

    def _home_m(self, mission: StoredMission) -> Point:
        lat, lon, _ = mission.home
        if (lat, lon) != (0, 0):
            return self._local_m("the home position", lat, lon)
        for entry in mission.entries:
            if entry.item.command in mav.MOVES and (place_m := self.place_m(entry)):
                self.warnings.append(
                    f"The mission has no home: it is taken to start at {entry.name}. "
                    "The way there from any other place is not judged."
                )
                return place_m
        raise InputError("it has neither a home nor an item with a position: give waypoints.")

    def place_m(self, entry: Entry) -> Point | None:
        """None for latitude and longitude 0, which stand for wherever the aircraft is."""
        item = entry.item
        if item.datum not in _DATUMS:
            raise entry.refusal(f"uses frame {item.frame}", "use frame 0, 3 or 10")
        return None if item.lat == item.lon == 0 else self._local_m(entry.name, item.lat, item.lon)

    def follows(self, entry: Entry) -> bool:
        """Whether the way to the item is at a height above the terrain."""
        return self.ground.terrain is not None and entry.item.datum == mav.ABOVE_TERRAIN

    def is_calculated(self, entry: Entry) -> bool:
        """Whether QGroundControl makes its altitude from a height above the terrain."""
        is_stated = entry.above_terrain_m is not None and entry.item.datum == mav.SEA_LEVEL
        return is_stated and self.ground.terrain is not None

    def z_m(self, entry: Entry, place_m: Point) -> float:
        datum = _DATUMS[entry.item.datum]
        if datum is Datum.GROUND and self.ground.terrain is None:
            datum = Datum.HOME
            self.warnings.append(
                "Heights above terrain are taken above home: the ground is flat here."
            )
        if datum is Datum.SEA and self._elevation_m is None:
            raise entry.refusal(
                "is above sea level (frame 0), but home has no altitude",
                "give it one, or set origin.elevation_m",
            )
        ground, places_m = (
            replace(self.ground, elevation_m=self._elevation_m),
            np.array([self.home_m, place_m]),
        )
        z_m = round(
            float(ground.z_m(Height(entry.item.altitude_m, datum), places_m).flat[-1]), _DECIMALS
        )
        if datum is not Datum.SEA:
            return z_m
        if entry.above_terrain_m is None or self.ground.terrain is None:
            return z_m
        return self._calculated_m(entry, z_m, entry.above_terrain_m + self.ground.at_m(place_m))

    def _calculated_m(self, entry: Entry, saved_m: float, here_m: float) -> float:
        """QGroundControl saves an altitude, and calculates it again from its own terrain."""
        if entry.item.altitude_m == 0:  # it had no terrain yet
            self.warnings.append(
                "Altitudes that QGroundControl has not calculated yet are taken from terrain.file."
            )
            return here_m
        if (apart_m := abs(saved_m - here_m)) > _OTHER_GROUND_M:
            raise entry.refusal(
                f"has an altitude {apart_m:.0f} m from its height above the terrain",
                "check terrain.file, and save the plan again in QGroundControl",
            )
        if apart_m > SAME_GROUND_M:
            self.warnings.append(
                f"QGroundControl's terrain is over {SAME_GROUND_M:g} m from terrain.file in "
                "places. The altitudes that it saved are judged."
            )
        return saved_m

    def _local_m(self, name: str, lat: float, lon: float) -> Point:
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError(
                f"{name} is at lat {lat:g}, lon {lon:g}: check whether the two are swapped."
            )
        x_m, y_m = self._frame.to_local(lat, lon)
        return float(x_m), float(y_m)
