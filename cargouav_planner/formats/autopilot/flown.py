"""The route that an autopilot flies for a mission. An item that cannot be judged is refused."""

import math
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ...errors import InputError
from ...settings.schema import MissionSettings, Settings
from ...world.polyline import Point
from ...world.projection import LocalProjection
from ..routes.datum import Ground
from ..routes.route_file import FASTEST_MPS, SLOWEST_MPS, RouteFile, turning_at, with_pace
from . import items as mav
from .delivery import SAME_LEVEL_M
from .following import over_terrain
from .objections import moved_home, objections
from .positions import Positions
from .sortie import Waypoint, without_climb, without_descent
from .spline import TOLERANCE_M, straightened
from .stored import DELAY, NAMES, SPLINE, Entry, StoredMission

# Relays, servos, yaw, cameras, gimbals, winches and markers, which leave the path alone.
_HARMLESS = {115, *range(181, 185), 187, 189, *range(195, 199), *range(200, 207), mav.GRIPPER}
_HARMLESS |= {214, 260, 530, 531, 532, 1000, 1001, 2000, 2001, 2500, 2501, 4501, 42600}
# Each autopilot's parameter, and its default.
_OWN_SPEED_MPS = {"px4": ("MPC_XY_CRUISE", 5.0), "ardupilot": ("WPNAV_SPEED", 10.0)}
_RETURN_HEIGHT_M = {"px4": ("RTL_RETURN_ALT", 30.0), "ardupilot": ("RTL_ALT", 15.0)}
_VERTICAL_RATES: dict[float | None, str] = {2: "climb_mps", 3: "descent_mps"}  # by speed type
_OWN_SPEED = -2  # MAVLink's "back to the default"
_SLOPE_M = 1.0
_CURVE_TIMES = {
    "instant": "It flies a tight curve more slowly than is judged.",
    "autopilot": "A run of curves is timed at the speed of its tightest.",
}


def flown(
    mission: StoredMission, frame: LocalProjection, settings: Settings, ground: Ground
) -> RouteFile:
    positions = Positions(mission, frame, ground)
    aircraft = _Aircraft(mission.autopilot, positions, settings)
    aircraft.fly(mission.entries)
    route = _route(aircraft.sorties, settings.mission)
    warnings = [
        *objections(mission),
        *mission.warnings,
        *positions.warnings,
        *aircraft.warnings,
        *_about_segments(aircraft.sorties, mission.autopilot),
    ]
    for sortie in aircraft.sorties[1:] or aircraft.sorties:
        rise_m = ground.at_m(sortie[0].place_m) - positions.home_z_m
        if mission.autopilot == "px4" and abs(rise_m) > SAME_LEVEL_M:
            warnings.append(moved_home(rise_m))
    matters = settings.vehicle.motion != "instant" or ground.terrain is not None or mission.rally
    route = replace(route, rally_m=positions.rally_m(mission))
    if mission.rally is None and settings.contingency.sites is not None:
        warnings.append(
            "The file holds no landing sites, but its returns are judged with contingency.sites: "
            "load those as rally points, or the autopilot returns to home."
        )
    if mission.autopilot != settings.export.autopilot and matters:
        route = replace(route, settings={**route.settings, "export.autopilot": mission.autopilot})
        warnings.append(
            f"The mission is for {NAMES[mission.autopilot]}, which replaces export.autopilot: "
            "it is timed, and exported, for that."
        )
    places_from_m = [aircraft.places_from_m.get(leg) for leg in range(len(aircraft.sorties))]
    return replace(route, warnings=list(dict.fromkeys(warnings)), places_from_m=places_from_m)


def _route(sorties: list[list[Waypoint]], mission: MissionSettings) -> RouteFile:
    """On the return, a single flight is the way home, which has no parcel and no hover."""
    waypoints = [waypoint for sortie in sorties for waypoint in sortie]
    points_m = np.array([waypoint.point_m for waypoint in waypoints])
    speeds_mps = np.array([waypoint.speed_mps for waypoint in waypoints[1:]])
    waits_s = np.array([waypoint.wait_s for waypoint in waypoints])
    goal = len(sorties[0]) - 1
    stated: dict[str, Any] = {}
    if len(sorties) == 2 and not mission.is_tour:
        stated = turning_at(points_m[goal])
    elif mission.phase != "return" and not mission.is_tour:
        stated = {"mission.round_trip": False, "mission.phase": "outbound"}
    if stated:
        stated["mission.hover_s"], waits_s[goal] = float(waits_s[goal]), 0.0
    route = RouteFile(points_m, stated, goal_index=goal if len(sorties) == 2 else None)
    if mission.is_tour:
        lasts = [count - 1 for count in accumulate(map(len, sorties))]
        spans = list(zip([0, *(last + 1 for last in lasts)], lasts, strict=False))
        at_stops = lasts[: len(mission.stops)]
        route = replace(route, spans=spans, hovers_s=waits_s[at_stops].tolist())
        waits_s[at_stops] = 0.0
    if (on_curve := np.array([waypoint.on_curve for waypoint in waypoints])).any():
        route = replace(route, on_curve=on_curve)
    return with_pace(route, speeds_mps, waits_s)


def _about_segments(sorties: list[list[Waypoint]], autopilot: str) -> list[str]:
    segments = [
        (start, end)
        for sortie in sorties
        for start, end in pairwise(sortie)
        if not end.is_over(start.place_m)
    ]
    warnings = []
    if unset := [(start, end) for start, end in segments if math.isnan(end.speed_mps)]:
        length_m = sum(math.dist(start.place_m, end.place_m) for start, end in unset)
        parameter, speed_mps = _OWN_SPEED_MPS[autopilot]
        warnings.append(
            f"No speed item holds for {length_m:,.0f} m, which are judged at vehicle.speed_mps. "
            f"{NAMES[autopilot]} would fly them at its own {parameter}, by default "
            f"{speed_mps:g} m/s."
        )
    if autopilot == "px4" and any(abs(end.z_m - start.z_m) > _SLOPE_M for start, end in segments):
        warnings.append(
            "Sloping segments are judged as straight lines. The newest PX4 changes height first, "
            "and then flies level."
        )
    return warnings


class _Aircraft:
    """Runs a mission's items in turn, and keeps the waypoints of each flight."""

    def __init__(self, autopilot: str, positions: Positions, settings: Settings) -> None:
        self._autopilot, self._positions, self._settings = autopilot, positions, settings
        self._is_tour = settings.mission.is_tour
        self._here_m, self._speed_mps = positions.home_m, math.nan
        self._sortie: list[Waypoint] = []  # empty on the ground
        self._after_place: Waypoint | None = None  # where it has climbed back to
        self.sorties: list[list[Waypoint]] = []
        self.places_from_m: dict[int, float] = {}  # by flight
        self.warnings: list[str] = []

    def fly(self, entries: list[Entry]) -> None:
        for count, entry in enumerate(entries, start=1):
            self._run(entry)
            if len(self.sorties) + (1 if self._has_left else 0) > 2 and not self._is_tour:
                raise entry.refusal(
                    "starts a third flight", "set mission.stops, or check each delivery apart"
                )
            if entry.item.command == mav.RETURN and count < len(entries):
                self.warnings.append(
                    f"The return to launch ends the mission: {entries[count].name} and any later "
                    "items are never reached, and are not judged."
                )
                break
        if self._sortie:
            self.warnings.append("The mission ends in the air: a landing there is assumed.")
            self._touch_down()
        if not self.sorties:
            raise InputError("it has no item that flies anywhere: give a take-off and waypoints.")

    @property
    def _has_left(self) -> bool:
        """Whether it is in the air, and has done more than climb back from a place."""
        return bool(self._sortie) and self._sortie != [self._after_place]

    def _run(self, entry: Entry) -> None:
        command = entry.item.command
        if command in (mav.WAYPOINT, mav.LOITER_TIME, SPLINE):
            self._visit(entry)
        elif command == mav.TAKEOFF:
            self._take_off(entry)
        elif command == mav.LAND:
            self._approach(entry)
            self._touch_down()
        elif command == mav.PAYLOAD_PLACE:
            self._place(entry)
        elif command == mav.RETURN:
            self._return(entry)
        elif command == DELAY:
            self._wait(entry)
        elif command == mav.SPEED:
            self._set_speed(entry)
        elif command == mav.JUMP:
            raise entry.refusal("is a jump", "write the repeats out, or remove it")
        elif command not in _HARMLESS:
            raise entry.refusal("may change the path", "replace it with waypoints")

    def _visit(self, entry: Entry) -> None:
        place_m = self._positions.place_m(entry) or self._here_m
        keeps_height = self._autopilot == "ardupilot" and entry.item.altitude_m == 0
        keeps_height &= not self._positions.is_calculated(entry)
        if keeps_height and not self._sortie:
            raise entry.refusal("keeps the height on the ground", "put a take-off before it")
        z_m = (self._kept_m if keeps_height else self._positions.z_m)(entry, place_m)
        follows = self._positions.follows(entry)
        if curved := entry.item.command == SPLINE:
            if follows:
                raise entry.refusal("is a spline above terrain", "make it a waypoint")
            self.warnings.append(
                f"Splines are judged as ArduCopter's curves, in segments within {TOLERANCE_M:g} m "
                f"of them. {_CURVE_TIMES[self._settings.vehicle.motion]}"
            )
        self._go(place_m, z_m, curved=curved, follows=follows)
        self._wait(entry)

    def _kept_m(self, entry: Entry, place_m: Point) -> float:
        """The z at which the aircraft keeps its height, in the item's own frame."""
        ground, z_m = self._positions.ground, self._sortie[-1].z_m
        if self._positions.follows(entry):
            return z_m + ground.at_m(place_m) - ground.at_m(self._here_m)
        return z_m

    def _take_off(self, entry: Entry) -> None:
        place_m = self._positions.place_m(entry) or self._here_m
        in_place = self._autopilot == "ardupilot"  # it climbs where it is, and never descends
        place_m = self._here_m if in_place else place_m
        z_m = self._positions.z_m(entry, place_m)
        if in_place and self._sortie:
            z_m = max(z_m, self._sortie[-1].z_m)
        self._go(place_m, z_m)
        self._sortie[-1].stops = True

    def _approach(self, entry: Entry) -> None:
        """A landing's own altitude is the ground's, so the way to it is level."""
        place_m = self._positions.place_m(entry) or self._here_m
        if not self._sortie:
            raise entry.refusal(
                "lands an aircraft that is on the ground", "put a take-off before it"
            )
        if self._has_left or not self._sortie[-1].is_over(place_m):
            self._go(place_m, self._kept_m(entry, place_m), follows=self._positions.follows(entry))

    def _place(self, entry: Entry) -> None:
        self._approach(entry)
        z_m, most_m = self._sortie[-1].z_m, entry.item.params[0] or math.inf
        from_m = max(z_m - self._positions.ground.at_m(self._here_m), 0.0)
        if most_m < from_m:
            self.warnings.append(
                f"The descent of {entry.name} would give up after {most_m:g} m of {from_m:g}, "
                "with the parcel aboard: raise its first parameter, or set it to 0."
            )
        if self.sorties and not self._is_tour:
            self.warnings.append(
                f"Only the first stop has a parcel: {entry.name} is judged as a landing, "
                "which is quicker."
            )
        else:
            self.places_from_m[len(self.sorties)] = from_m
        self._touch_down()
        self._after_place = Waypoint(self._here_m, z_m, stops=True)
        self._sortie = [replace(self._after_place)]

    def _return(self, entry: Entry) -> None:
        if not self._sortie:
            self.warnings.append(
                f"The return to launch of {entry.name} is not flown, since the aircraft has "
                "landed: put a waypoint before it."
            )
            return
        parameter, least_m = _RETURN_HEIGHT_M[self._autopilot]
        last = self._sortie[-1]
        home_z_m = self._positions.home_z_m
        z_m = max(last.z_m, home_z_m + least_m)
        self.warnings.append(
            f"The return to launch is taken as a straight line at {z_m - home_z_m:g} m: the last "
            f"height, or {parameter} ({least_m:g} m by default) if that is more."
        )
        last.stops, self._speed_mps = True, math.nan  # a return keeps no speed of the mission's
        if not last.is_over(self._positions.home_m):
            self._go(self._here_m, z_m)
            self._go(self._positions.home_m, z_m)
        self._touch_down()

    def _wait(self, entry: Entry) -> None:
        wait_s = entry.item.params[0] or 0.0
        if wait_s < 0:
            fault = (
                "waits for a time of day" if entry.item.command == DELAY else "has a hold below 0"
            )
            raise entry.refusal(fault, "give the wait in seconds")
        if self._sortie:
            self._sortie[-1].wait_s += wait_s
        elif wait_s:
            self.warnings.append(f"The wait of {entry.name} is on the ground, and is not counted.")

    def _set_speed(self, entry: Entry) -> None:
        kind, speed_mps = entry.item.params[0], entry.item.params[1] or 0.0
        if speed_mps == _OWN_SPEED and self._autopilot == "px4":
            self._speed_mps = math.nan
        elif speed_mps <= 0 or (self._autopilot == "ardupilot" and kind not in (0, 1, 2, 3)):
            self.warnings.append(f"The speed of {entry.name} was ignored: it sets no cruise speed.")
        elif self._autopilot == "ardupilot" and (rate := _VERTICAL_RATES.get(kind)):
            if speed_mps != getattr(self._settings.vehicle, rate):
                self.warnings.append(
                    f"The vertical rate of {entry.name} is not used: set vehicle.{rate} to "
                    f"{speed_mps:g}."
                )
        elif SLOWEST_MPS <= speed_mps <= FASTEST_MPS:
            self._speed_mps = speed_mps
        else:
            raise entry.refusal(
                f"sets {speed_mps:g} m/s", f"give {SLOWEST_MPS:g} to {FASTEST_MPS:g} m/s"
            )

    def _go(
        self, place_m: Point, z_m: float, *, curved: bool = False, follows: bool = False
    ) -> None:
        ground = self._positions.ground
        if not self._sortie:
            rise_m = ground.at_m(place_m) - ground.at_m(self._here_m) if follows else 0.0
            self._sortie.append(Waypoint(self._here_m, z_m - rise_m))
        if (*place_m, z_m) != self._sortie[-1].point_m:
            self._sortie.append(
                Waypoint(place_m, z_m, self._speed_mps, curved=curved, follows=follows)
            )
        self._sortie[-1].buried = ground.terrain is not None and z_m < ground.at_m(place_m)
        self._here_m = place_m

    def _touch_down(self) -> None:
        if self._has_left:  # else this is still the landing of the place
            sortie = over_terrain(straightened(self._sortie), self._positions.ground)
            sortie = without_descent(without_climb(sortie) if self.sorties else sortie)
            if len(sortie) == 1:  # straight up and down
                sortie = [replace(sortie[0], wait_s=0.0), sortie[0]]
            self.sorties.append(sortie)
        self._sortie, self._after_place = [], None
