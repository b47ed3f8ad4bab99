"""Where a mission's items are: in local metres, with heights above home."""

from ...errors import InputError
from ...world.polyline import Point
from ...world.projection import LocalProjection
from . import items as mav
from .stored import SPLINE, Entry, StoredMission

MOVES = (mav.WAYPOINT, mav.LOITER_TIME, SPLINE, mav.TAKEOFF, mav.LAND, mav.PAYLOAD_PLACE)
_SAME_FRAME = {5: mav.SEA_LEVEL, 6: mav.ABOVE_HOME, 11: mav.ABOVE_TERRAIN}  # their integer forms


def datum_of(item: mav.Item) -> int:
    return _SAME_FRAME.get(item.frame, item.frame)


class Positions:
    """`elevation_m` is the scenario's ground above sea level, for a home that has none."""

    def __init__(
        self, mission: StoredMission, frame: LocalProjection, elevation_m: float | None
    ) -> None:
        self._frame = frame
        lat, lon, altitude_m = mission.home
        self._elevation_m = altitude_m or elevation_m
        self.warnings: list[str] = []
        if (lat, lon) != (0, 0):
            self.home_m = self._local_m("the home position", lat, lon)
            return
        for entry in mission.entries:
            if entry.item.command in MOVES and (place_m := self.place_m(entry)):
                self.home_m = place_m
                self.warnings.append(
                    f"The mission has no home: it is taken to start at {entry.name}. "
                    "The way there from any other place is not judged."
                )
                return
        raise InputError("it has neither a home nor an item with a position: give waypoints.")

    def place_m(self, entry: Entry) -> Point | None:
        """None for latitude and longitude 0, which stand for wherever the aircraft is."""
        item = entry.item
        if datum_of(item) not in (mav.SEA_LEVEL, mav.ABOVE_HOME, mav.ABOVE_TERRAIN):
            raise entry.refusal(f"uses frame {item.frame}", "use frame 0, 3 or 10")
        return None if item.lat == item.lon == 0 else self._local_m(entry.name, item.lat, item.lon)

    def height_m(self, entry: Entry) -> float:
        if datum_of(entry.item) == mav.ABOVE_TERRAIN:
            self.warnings.append(
                "Heights above terrain are taken above home: the ground is flat here."
            )
        if datum_of(entry.item) != mav.SEA_LEVEL:
            return entry.item.altitude_m
        if self._elevation_m is None:
            raise entry.refusal(
                "is above sea level (frame 0), but home has no altitude",
                "give it one, or set origin.elevation_m",
            )
        return entry.item.altitude_m - self._elevation_m

    def _local_m(self, name: str, lat: float, lon: float) -> Point:
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError(
                f"{name} is at lat {lat:g}, lon {lon:g}: check whether the two are swapped."
            )
        x_m, y_m = self._frame.to_local(lat, lon)
        return float(x_m), float(y_m)
