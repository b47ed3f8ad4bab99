"""The line that an autopilot flies for a mission. An item that cannot be judged is refused."""

from typing import Any

import numpy as np

from ...errors import InputError
from ...world.projection import LocalProjection
from ..routes.route_file import RouteFile
from . import items as mav
from .items import Item, Mission

_SAME_FRAME = {5: mav.SEA_LEVEL, 6: mav.ABOVE_HOME, 11: mav.ABOVE_TERRAIN}  # their integer forms
# Relays, servos, yaw, cameras, gimbals, winches and markers, which leave the path alone.
_HARMLESS = {115, *range(181, 185), 187, 189, *range(195, 199), *range(200, 207), mav.GRIPPER}
_HARMLESS |= {214, 530, 531, 532, 1000, 1001, 2000, 2001, 2500, 2501, 42600}


def flown(mission: Mission, frame: LocalProjection) -> RouteFile:
    flight = _Flight(mission, frame)
    for count, item in enumerate(mission.items, start=1):
        flight.name = f"item {count} (command {item.command})"
        flight.fly(item)
    return flight.finish()


class _Flight:
    def __init__(self, mission: Mission, frame: LocalProjection) -> None:
        self._mission, self._frame = mission, frame
        self.name = "the home position"
        if mission.home[:2] == (0, 0):
            raise InputError("its home is at latitude 0, longitude 0: set the real home.")
        self._home_m = self._here_m = self._local_m(*mission.home[:2])
        self._points_m: list[tuple[float, float, float]] = []
        self._landings: list[int] = []  # how many points came before each
        self._hold: tuple[str, float] | None = None
        self._settings: dict[str, Any] = {"mission.hover_s": 0.0, "mission.phase": "outbound"}
        self._warnings: list[str] = []

    @property
    def _aloft(self) -> bool:
        return len(self._points_m) > max(self._landings, default=0)

    def fly(self, item: Item) -> None:
        if item.command in (mav.WAYPOINT, mav.LOITER_TIME):
            self._go(self._place_m(item), self._height_m(item))
            if hold_s := item.params[0]:
                self._hold = self.name, hold_s + (self._hold[1] if self._hold else 0)
        elif item.command == mav.TAKEOFF:
            climbs_in_place = self._mission.autopilot == "ardupilot"
            self._go(self._here_m if climbs_in_place else self._place_m(item), self._height_m(item))
        elif item.command in (mav.LAND, mav.PAYLOAD_PLACE):
            self._land(self._place_m(item))
        elif item.command == mav.RETURN:
            self._warnings.append(
                "The return to launch is taken as a straight line at the last height."
            )
            if self._aloft:
                self._land(self._home_m)
        elif item.command == mav.SPEED:
            self._set_speed(item)
        elif item.command == mav.JUMP:
            raise self._refusal("is a jump", "write the repeats out, or remove it")
        elif item.command not in _HARMLESS:
            raise self._refusal("may change the path", "replace it with waypoints")

    def finish(self) -> RouteFile:
        if not self._points_m:
            raise InputError("it has no item that flies anywhere: give a take-off and waypoints.")
        if self._aloft:
            self._warnings.append("The mission ends in the air: a landing there is assumed.")
            self._land(self._here_m)
        self._settings["mission.round_trip"] = len(self._landings) == 2
        if len(self._landings) == 2:
            x_m, y_m, _ = self._points_m[self._landings[0] - 1]
            self._settings["mission.goal"] = {"x": x_m, "y": y_m}
        return RouteFile(
            np.array(self._points_m), self._settings, list(dict.fromkeys(self._warnings))
        )

    def _go(self, place_m: tuple[float, float], z_m: float) -> None:
        if not self._aloft:
            if len(self._landings) == 2:
                raise self._refusal("starts a third flight", "check each delivery apart")
            self._points_m.append((*self._here_m, z_m))
        if (*place_m, z_m) != self._points_m[-1]:
            self._refuse_hold()
            self._points_m.append((*place_m, z_m))
        self._here_m = place_m

    def _land(self, place_m: tuple[float, float]) -> None:
        if not self._aloft:
            raise self._refusal(
                "lands an aircraft that is on the ground", "put a take-off before it"
            )
        self._go(place_m, self._points_m[-1][2])
        if len(self._points_m) == max(self._landings, default=0) + 1:  # straight up and down
            self._points_m.append(self._points_m[-1])
        if self._hold and not self._landings:
            self._settings["mission.hover_s"], self._hold = self._hold[1], None
        self._refuse_hold()
        self._landings.append(len(self._points_m))

    def _refuse_hold(self) -> None:
        if self._hold:
            self.name = self._hold[0]
            raise self._refusal("waits elsewhere than over the goal", "set its hold time to 0")

    def _set_speed(self, item: Item) -> None:
        kind, speed_mps = item.params[:2]
        if kind not in (0, 1) or not speed_mps or speed_mps < 0:
            self._warnings.append(f"The speed of {self.name} was ignored: it sets no cruise speed.")
        elif self._settings.setdefault("vehicle.speed_mps", speed_mps) != speed_mps:
            raise self._refusal("sets a second speed", "fly the mission at one")

    def _place_m(self, item: Item) -> tuple[float, float]:
        self._height_m(item)  # in a local frame, its position would be metres
        return self._here_m if item.lat == item.lon == 0 else self._local_m(item.lat, item.lon)

    def _height_m(self, item: Item) -> float:
        datum, home_m = _SAME_FRAME.get(item.frame, item.frame), self._mission.home[2]
        if datum == mav.ABOVE_TERRAIN:
            self._warnings.append(
                "Heights above terrain are taken above home: the ground is flat here."
            )
        elif datum == mav.SEA_LEVEL and item.command != mav.LAND:
            if home_m == 0:
                raise self._refusal(
                    "is above sea level (frame 0), but home has no altitude", "give it one"
                )
            return item.altitude_m - home_m
        elif datum not in (mav.SEA_LEVEL, mav.ABOVE_HOME):
            raise self._refusal(f"uses frame {item.frame}", "use frame 0, 3 or 10")
        return item.altitude_m

    def _local_m(self, lat: float, lon: float) -> tuple[float, float]:
        if abs(lat) > 90 or abs(lon) > 180:
            raise self._refusal(
                f"is at lat {lat:g}, lon {lon:g}", "check whether the two are swapped"
            )
        x_m, y_m = self._frame.to_local(lat, lon)
        return float(x_m), float(y_m)

    def _refusal(self, fault: str, fix: str) -> InputError:
        return InputError(f"{self.name} {fault}, which cannot be judged: {fix}.")
