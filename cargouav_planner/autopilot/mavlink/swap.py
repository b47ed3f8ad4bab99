"""Replaces the mission of a flying aircraft. Wherever the link breaks, one whole route is left.

The steps are ordered so that neither route ever flies under the other's return or fence:

1. If the procedure on a lost link will change, it becomes "finish the mission", safe on both.
2. Fences that lie on the new route are taken away.
3. The mission changes, in one step.
4. The new fence, rally points and procedure are written.
"""

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import AutopilotError, NoAnswerError
from ...world.polyline import distances_along_m, progress_m
from .. import items as mav
from ..flight_plan import FlightPlan, turning_room_m
from ..geofence import clear_of
from ..items import Item, stored_as
from . import loading, missions
from .aircraft import Aircraft, place_of
from .missions import Kind
from .parameters import Change

_ON_THE_WAY_M, _AT_HEIGHT_M, _CRUISING_MPS = 20.0, 5.0, 2.0
_FRESH_S = 2.0
NOT_IN_MISSION = "The aircraft is not flying its mission: a pilot or a failsafe has it."


class _NotYet(Exception):
    """The aircraft is climbing, or about to pass a waypoint. A moment later may do."""


def stops_served(plan: FlightPlan, held: list[Item], seq: int) -> int | None:
    """Return how many stops of a plan an autopilot has left behind. None if it is not on that plan.

    `held` is its mission, and `seq` the item that it is flying.
    """
    own = plan.items[0 if plan.join is None else max(plan.join.item, 0) :]
    for first in range(max(seq - len(own) + 1, 0), len(held)):
        is_reached = all(item.command != mav.LAND for item in held[seq:first])
        if is_reached and stored_as(own, held[first : first + len(own)]):
            return sum(item.command in (mav.LAND, mav.PAYLOAD_PLACE) for item in held[first:seq])
    return None


class Swap:
    """The plan must be `fitted`. After a `NoAnswerError`, run it again: it goes on from there."""

    def __init__(self, aircraft: Aircraft, plan: FlightPlan, *, may_be_flown: bool = False) -> None:
        self._aircraft, self._link, self._plan = aircraft, aircraft.link, plan
        self._suspended: list[Change] = []  # the old procedure
        self._old_fence: list[Item] | None = None  # if some of it has been taken away
        self._may_have_changed = may_be_flown
        self.is_withdrawn = False  # another thread may set it
        self.runs_taken = 0  # the runs that got as far as step 4

    def run(self) -> None:
        aircraft, plan = self._aircraft, self._plan
        fence = missions.download(self._link, Kind.FENCE)
        same_sites = stored_as(plan.rally_points, missions.download(self._link, Kind.RALLY_POINTS))
        if not self._has_changed():
            try:
                fence = self._change(fence, same_sites=same_sites)
            except NoAnswerError:
                raise
            except AutopilotError:
                if not self._has_changed():
                    self.undo()
                    raise
        self.runs_taken += 1
        if not stored_as(plan.fence, fence):
            loading.replace_list(aircraft, Kind.FENCE, plan.fence)
        if not same_sites:
            loading.replace_list(aircraft, Kind.RALLY_POINTS, plan.rally_points)
        loading.write_parameters(aircraft, plan)
        loading.require_valid(aircraft)

    def undo(self) -> None:
        """Give the old route its fence and its procedure back, if it is still the one flown."""
        if self._has_changed():
            return
        if self._old_fence is not None:
            loading.replace_list(self._aircraft, Kind.FENCE, self._old_fence)
        loading.write(self._aircraft, [change.undone for change in self._suspended[::-1]])
        self._suspended, self._old_fence = [], None

    def _has_changed(self) -> bool:
        if not self._may_have_changed:
            return False
        held = missions.download(self._link, Kind.MISSION)
        return stops_served(self._plan, held, self._aircraft.progress().seq) is not None

    def _change(self, fence: list[Item], *, same_sites: bool) -> list[Item]:
        """Take steps 1 to 3. Return the fence that is left."""
        aircraft, plan = self._aircraft, self._plan
        if plan.join is None or plan.join.item < 0:
            raise AutopilotError("The route begins at rest, and the aircraft is already armed.")
        if not aircraft.flies_mission():
            raise AutopilotError(NOT_IN_MISSION)
        self._first_ahead()
        failsafes = aircraft.autopilot.failsafe_parameters
        differs = any(one.is_needed for one in aircraft.parameters.read(failsafes(plan.procedure)))
        if differs or not same_sites:
            for change in _ending_returns(aircraft, plan):
                self._suspended.append(change)
                aircraft.parameters.write(change)
        moves = [item for item in plan.items if item.command in mav.MOVES]
        track_m = np.vstack(
            [np.ravel(plan.frame.to_local(*plan.join.start[:2])), plan.places_m(moves)]
        )
        if len(kept := clear_of(fence, plan.places_m(fence), track_m)) < len(fence):
            self._old_fence = self._old_fence or fence
            loading.replace_list(aircraft, Kind.FENCE, kept)
        self._may_have_changed = True
        (self._append if aircraft.autopilot.overwrites_mission else self._replace)()
        return kept

    def _replace(self) -> None:
        """PX4 changes over when the last item comes."""
        while True:
            first = self._first_ahead()
            items = _from_item(self._plan.items, first)
            try:
                missions.upload(
                    self._link, Kind.MISSION, items, partial(self._require_ahead, first)
                )
            except _NotYet:
                continue
            missions.verify(self._link, Kind.MISSION, items)
            return

    def _append(self) -> None:
        """ArduCopter never reads beyond a landing, until it is sent there."""
        aircraft, link = self._aircraft, self._link
        while True:
            held = missions.download(link, Kind.MISSION)
            if all(item.command != mav.LAND for item in held[aircraft.progress().seq :]):
                raise AutopilotError("The mission that it is flying does not end in a landing.")
            first = self._first_ahead()
            items = _from_item(self._plan.items, first)
            missions.append(link, len(held), items)
            missions.verify(link, Kind.MISSION, items, first=len(held))
            try:
                last = len(held) + len(items) - 1
                return aircraft.go_on_from(len(held), last, partial(self._require_ahead, first))
            except _NotYet:
                continue

    def _first_ahead(self) -> int:
        """Wait until the aircraft has room to take the route. Return its next waypoint's item."""
        while True:
            self._aircraft.position()
            try:
                return self._ahead()
            except _NotYet:
                time.sleep(0.1)

    def _require_ahead(self, first: int) -> None:
        if self._ahead() != first:
            raise _NotYet

    def _ahead(self) -> int:
        plan, link = self._plan, self._link
        beat, here = (link.latest(kind, _FRESH_S) for kind in ("HEARTBEAT", "GLOBAL_POSITION_INT"))
        if beat is None or here is None:
            raise link.silence("about its position")
        if not self._aircraft.is_in_mission(beat):
            raise AutopilotError(NOT_IN_MISSION)
        if self.is_withdrawn:
            raise AutopilotError("The planner withdrew the route before the aircraft had taken it.")
        assert plan.join is not None
        shared = [at for at in range(plan.join.item + 1) if plan.items[at].command in mav.MOVES]
        start_m = np.ravel(plan.frame.to_local(*plan.join.start[:2]))
        line_m = np.vstack([start_m, plan.places_m([plan.items[at] for at in shared])])
        lat, lon, altitude_m = place_of(here)
        along_m, aside_m = progress_m(line_m, plan.frame.to_local(lat, lon))
        speed_mps, left_m = (
            math.hypot(here.vx, here.vy) / 100,
            distances_along_m(line_m)[1:] - along_m,
        )
        room_m = turning_room_m(speed_mps, plan.join.accel_mps2)
        if left_m[-1] < room_m:
            raise AutopilotError(
                "The aircraft had passed the place where the new route begins: raise join_s."
            )
        if aside_m > _ON_THE_WAY_M:
            raise AutopilotError(
                f"The aircraft is {aside_m:.0f} m from where the new route begins."
            )
        is_low = altitude_m - plan.home[2] < plan.join.start[2] - _AT_HEIGHT_M
        ahead = int(np.argmax(left_m > 0))
        if (is_low and speed_mps < _CRUISING_MPS) or left_m[ahead] < room_m:
            raise _NotYet
        return shared[ahead]


def _ending_returns(aircraft: Aircraft, plan: FlightPlan) -> list[Change]:
    """Return the changes that make it finish its mission, whatever fails."""
    finishing, returning = (
        aircraft.autopilot.failsafe_parameters(replace(plan.procedure, returns=returns))
        for returns in (False, True)
    )
    switches = aircraft.parameters.read([one for one in finishing if one not in returning])
    return [change for change in switches if change.is_needed]


def _from_item(items: list[Item], first: int) -> list[Item]:
    """Leave out the waypoints before an item, and keep the speed and the gripper that they set."""
    return [item for at, item in enumerate(items) if at >= first or item.command not in mav.MOVES]
