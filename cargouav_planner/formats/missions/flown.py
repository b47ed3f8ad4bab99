"""The route that an autopilot flies for a mission. An item that cannot be judged is refused."""

import math
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from ...autopilot import AUTOPILOTS
from ...autopilot import items as mav
from ...autopilot.base import Autopilot
from ...autopilot.delivery import SAME_LEVEL_M
from ...autopilot.items import DELAY, SPLINE
from ...autopilot.stored import Entry, StoredMission
from ...errors import InputError
from ...notice import Code
from ...settings.presets import MOTIONS
from ...settings.schema import MissionSettings, Settings
from ...world.polyline import Point
from ...world.projection import LocalProjection
from ..heights import Ground
from ..routes.route_file import FASTEST_MPS, SLOWEST_MPS, Commands, RouteFile, turning_at, with_pace
from .following import over_terrain
from .positions import Positions
from .sortie import Waypoint, unsplit, without_climb, without_descent
from .spline import TOLERANCE_M, straightened

# Relays, servos, grippers and winches, any of which may let a parcel go.
_ACTUATORS = {*range(181, 185), 187, mav.GRIPPER, 42600}
# Those, and yaw, cameras, gimbals and markers, which leave the path alone.
_HARMLESS = {*_ACTUATORS, 115, 189, *range(195, 199), *range(200, 207), 214, 260, 530, 531, 532}
_HARMLESS |= {1000, 1001, 2000, 2001, 2500, 2501, 4501}
_SAME_S = 0.01
_CURVE_TIMES = {
    "instant": "It flies a tight curve more slowly than is judged.",
    "autopilot": "A run of curves is timed at the speed of its tightest.",
}


def flown(
    mission: StoredMission, frame: LocalProjection, settings: Settings, ground: Ground
) -> RouteFile:
    autopilot, positions = AUTOPILOTS[mission.autopilot], Positions(mission, frame, ground)
    aircraft = _Aircraft(autopilot, positions, settings)
    aircraft.fly(mission.entries)
    route = _route(aircraft.sorties, settings.mission)
    stated: dict[str, Any] = dict(aircraft.rates)
    notices = [*autopilot.notices(mission.entries), *map(Code.MISSION.warning, aircraft.warnings)]
    matters = settings.vehicle.motion != "instant" or ground.terrain is not None or mission.rally
    if mission.autopilot != settings.export.autopilot and matters:
        stated["export.autopilot"] = mission.autopilot
        notices.append(
            Code.MISSION.warning(
                f"The mission is for {autopilot.name}, which replaces export.autopilot: "
                "it is timed, and exported, for that."
            )
        )
    commands = {entry.item.command for entry in mission.entries}
    return replace(
        route,
        settings=route.settings | stated,
        warnings=list(dict.fromkeys(positions.warnings)),
        places_from_m=[aircraft.places_from_m.get(leg) for leg in range(len(aircraft.sorties))],
        rally_m=positions.rally_m(mission),
        faults=[
            *mission.faults,
            *autopilot.faults(mission.entries),
            *dict.fromkeys(aircraft.faults),
        ],
        commands=Commands(
            autopilot,
            notices,
            flights=len(aircraft.sorties),
            drops=len(aircraft.drops),
            only_places=not any(
                one.item.command == mav.GRIPPER and not one.item.params[1]
                for one in mission.entries
            ),
            actuates=bool(commands & {*_ACTUATORS, mav.PAYLOAD_PLACE}),
            home_altitude_m=positions.ground_altitude_m,
            stored=mission,
        ),
    )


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


class _Aircraft:
    """Runs a mission's items in turn, and keeps the waypoints of each flight."""

    def __init__(self, autopilot: Autopilot, positions: Positions, settings: Settings) -> None:
        self._autopilot, self._positions, self._settings = autopilot, positions, settings
        self._is_tour = settings.mission.is_tour
        self._here_m, self._speed_mps = positions.home_m, math.nan
        self._sortie: list[Waypoint] = []  # empty on the ground
        self._after_place: Waypoint | None = None  # where it has climbed back to
        self.sorties: list[list[Waypoint]] = []
        self.places_from_m: dict[int, float] = {}  # by flight
        self.drops: set[int] = set()  # the flights that leave a parcel
        self.rates: dict[str, float] = {}  # of climb, descent and drop, where commanded slower
        self.warnings: list[str] = []
        self.faults: list[str] = []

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
            self.faults.append(
                "The mission ends in the air, where the aircraft would hover until its battery "
                "is low: add a landing."
            )
            self._touch_down()
        if not self.sorties:
            raise InputError("it has no item that flies anywhere: give a take-off and waypoints.")

    @property
    def _has_left(self) -> bool:
        """Whether it is in the air, and has done more than climb back from a place."""
        return bool(self._sortie) and self._sortie != [self._after_place]

    def _run(self, entry: Entry) -> None:
        command = entry.item.command
        if entry.item.releases and (self.sorties or self._sortie):
            self.drops.add(len(self.sorties) - (not self._has_left))
        if command in mav.HOLDS:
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
        keeps_height = self._autopilot.keeps_height_at_zero and entry.item.altitude_m == 0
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
        self._watch_home(entry)
        self._go(place_m, z_m, curved=curved, follows=follows)
        self._wait(entry)

    def _watch_home(self, entry: Entry) -> None:
        """A height above home is wrong once home has moved to a stop at another level."""
        if not (self.sorties and self._autopilot.moves_home and entry.item.datum == mav.ABOVE_HOME):
            return
        positions = self._positions
        rise_m = positions.ground.surface_m(self.sorties[-1][-1].place_m) - positions.home_z_m
        if abs(rise_m) > SAME_LEVEL_M:
            self.faults.append(
                f"Some versions of {self._autopilot.name} move home to a stop when they lift off "
                f"there, which would shift the way on by {rise_m:+.0f} m: give the heights after "
                "it above sea level (frame 0)."
            )

    def _kept_m(self, entry: Entry, place_m: Point) -> float:
        """The z at which the aircraft keeps its height, in the item's own frame."""
        ground, z_m = self._positions.ground, self._sortie[-1].z_m
        if self._positions.follows(entry):
            return z_m + ground.at_m(place_m) - ground.at_m(self._here_m)
        return z_m

    def _take_off(self, entry: Entry) -> None:
        place_m = self._positions.place_m(entry) or self._here_m
        in_place = self._autopilot.takes_off_in_place  # and then it never descends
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
        from_m = max(z_m - self._positions.ground.surface_m(self._here_m), 0.0)
        if most_m < from_m:
            self.faults.append(
                f"The descent of {entry.name} would give up after {most_m:g} m of {from_m:g}, "
                "with the parcel aboard: raise its first parameter, or set it to 0."
            )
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
        parameter, least_m = self._autopilot.own_return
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
        elif self.sorties:  # at a stop, where its rotors turn
            drop_s, key = MOTIONS[self._autopilot.key]["drop_s"] + wait_s, "vehicle.drop_s"
            if drop_s > self.rates.get(key, self._settings.vehicle.drop_s) + _SAME_S:
                self.rates[key] = drop_s
                self.warnings.append(f"The wait of {entry.name} lengthens {key} at every stop.")
        elif wait_s:
            self.warnings.append(f"The wait of {entry.name} is on the ground, and is not counted.")

    def _set_speed(self, entry: Entry) -> None:
        if (commanded := self._autopilot.commanded_rate(entry.item)) is None:
            self.warnings.append(f"The speed of {entry.name} was ignored: it sets no cruise speed.")
            return
        rate, speed_mps = commanded
        if speed_mps < SLOWEST_MPS or speed_mps > FASTEST_MPS:
            raise entry.refusal(
                f"sets {speed_mps:g} m/s", f"give {SLOWEST_MPS:g} to {FASTEST_MPS:g} m/s"
            )
        key = f"vehicle.{rate}"
        if rate == "speed_mps":
            self._speed_mps = speed_mps
        elif speed_mps < self.rates.get(key, getattr(self._settings.vehicle, rate)):
            self.rates[key] = speed_mps
            self.warnings.append(f"The rate of {entry.name} replaces {key} for the whole flight.")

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
        knows_ground = ground.terrain is not None or ground.pads.at_m(place_m) > 0
        self._sortie[-1].buried = knows_ground and z_m < ground.surface_m(place_m)
        self._here_m = place_m

    def _touch_down(self) -> None:
        if self._has_left:  # else this is still the landing of the place
            sortie = straightened(unsplit(self._sortie, self._autopilot))
            sortie = over_terrain(sortie, self._positions.ground)
            sortie = without_descent(without_climb(sortie) if self.sorties else sortie)
            if len(sortie) == 1:  # straight up and down
                sortie = [replace(sortie[0], wait_s=0.0), sortie[0]]
            self.sorties.append(sortie)
        self._sortie, self._after_place = [], None
