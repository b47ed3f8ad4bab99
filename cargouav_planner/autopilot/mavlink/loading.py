"""Loads a flight plan into an aircraft on the ground, and reads all of it back."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice

from ...errors import AutopilotError, NoAnswerError
from .. import items as mav
from ..flight_plan import SAME_HOME_M, FlightPlan
from ..items import Item
from ..parameters import choices
from . import missions
from .aircraft import Aircraft
from .missions import Kind
from .parameters import Change

_ONLY_POLYGONS = 4  # ArduCopter's FENCE_TYPE
_VERDICT_S = 1.2  # until PX4's report is about the new mission
_REPORTS = 4


@dataclass(frozen=True)
class Loading:
    """What an upload would change. Making one changes nothing."""

    aircraft: Aircraft
    plan: FlightPlan
    changes: list[Change]
    replaced: dict[Kind, int]  # the number of items that the aircraft holds

    @classmethod
    def of(cls, aircraft: Aircraft, plan: FlightPlan) -> "Loading":
        require_disarmed(aircraft)
        plan = fitted(plan, aircraft)
        if plan.join is not None:
            raise AutopilotError("The route begins in the air, and the aircraft is on the ground.")
        held = {kind: len(missions.download(aircraft.link, kind)) for kind in Kind}
        held[Kind.MISSION] = max(held[Kind.MISSION] - aircraft.autopilot.stores_home, 0)
        return cls(aircraft, plan, needed_changes(aircraft, plan), held)

    @property
    def old_parameters(self) -> str:
        """The text of a parameter file that undoes the changes."""
        return self.aircraft.autopilot.parameter_file([one.undone.wanted for one in self.changes])

    def send(self) -> bool:
        """Return whether the autopilot has confirmed the mission. An error says what it holds."""
        link, plan = self.aircraft.link, self.plan
        steps: dict[str, Callable[[], None]] = {
            "fence": partial(replace_list, self.aircraft, Kind.FENCE, plan.fence),
            "rally points": partial(
                replace_list, self.aircraft, Kind.RALLY_POINTS, plan.rally_points
            ),
            "mission": self._send_mission,
            "parameters": partial(write_parameters, self.aircraft, plan),
        }
        if not plan.procedure.returns:  # armed halfway, it must not return from a route that cannot
            steps = {"parameters": steps["parameters"], **steps}
        holds = dict.fromkeys(steps, "old")
        try:
            for name, step in steps.items():
                require_disarmed(self.aircraft)
                holds[name] = "partly written"
                step()
                holds[name] = "new"
            return require_valid(self.aircraft)
        except (AutopilotError, KeyboardInterrupt) as error:
            if set(holds.values()) == {"old"}:
                raise
            parts = ", ".join(f"{name}: {state}" for name, state in holds.items())
            cause = str(error) or f"The upload to {link.url} was interrupted."
            raise (NoAnswerError if isinstance(error, NoAnswerError) else AutopilotError)(
                f"{cause} The aircraft now holds {parts}. Do not fly it until an upload succeeds."
            ) from None

    def _send_mission(self) -> None:
        aircraft, items = self.aircraft, self.plan.items
        home = [Item(mav.WAYPOINT, mav.SEA_LEVEL, (0, 0, 0, 0), *self.plan.home)]
        home *= aircraft.autopilot.stores_home
        missions.upload(aircraft.link, Kind.MISSION, [*home, *items])
        missions.verify(aircraft.link, Kind.MISSION, items, skip=len(home))
        if aircraft.progress().seq > len(home):  # it would resume where its last flight stopped
            aircraft.go_on_from(len(home), last=len(home))


def require_disarmed(aircraft: Aircraft) -> None:
    aircraft.require_alone()
    if aircraft.is_armed():
        raise AutopilotError("The aircraft is armed: land and disarm it first.")


def fitted(plan: FlightPlan, aircraft: Aircraft) -> FlightPlan:
    """Return the plan in the aircraft's own heights, if it is for this autopilot and this home."""
    if plan.autopilot != aircraft.autopilot.key:
        raise AutopilotError(
            f"The mission is for {plan.autopilot}, and the aircraft has {aircraft}: plan with "
            f"export.autopilot: {aircraft.autopilot.key}."
        )
    if (away_m := plan.from_home_m(home := aircraft.home())) > SAME_HOME_M:
        raise AutopilotError(
            f"The aircraft's home is {away_m:,.0f} m from the mission's, at lat {home[0]:.6f}, "
            f"lon {home[1]:.6f}: move the aircraft, or plan from there."
        )
    return plan.at_elevation(home[2])


def needed_changes(aircraft: Aircraft, plan: FlightPlan) -> list[Change]:
    wanted = plan.parameters
    if not plan.fence and (switches := aircraft.autopilot.fence_parameters()):
        # It does not arm with only polygons turned on and none loaded. Its other fences stay on.
        held = {one.wanted.name: one.held for one in aircraft.parameters.read(switches)}
        wanted = wanted + choices("a fence", FENCE_ENABLE=0) * (
            held["FENCE_TYPE"] == _ONLY_POLYGONS
        )
    return [change for change in aircraft.parameters.read(wanted) if change.is_needed]


def write_parameters(aircraft: Aircraft, plan: FlightPlan) -> None:
    """Backwards, so that the switch that turns returns on comes after their height and speed."""
    write(aircraft, needed_changes(aircraft, plan)[::-1])


def write(aircraft: Aircraft, changes: list[Change]) -> None:
    for change in changes:
        aircraft.parameters.write(change)


def replace_list(aircraft: Aircraft, kind: Kind, items: list[Item]) -> None:
    missions.upload(aircraft.link, kind, items)
    missions.verify(aircraft.link, kind, items)


def require_valid(aircraft: Aircraft) -> bool:
    """An acknowledgement does not mean valid. Return False for firmware that does not say."""
    time.sleep(_VERDICT_S)
    for progress in islice(iter(aircraft.progress, None), _REPORTS):
        if progress.is_valid is not False:
            return progress.is_valid is True
    said = aircraft.link.latest("STATUSTEXT", 10.0)
    raise AutopilotError(
        f"{aircraft} has stored the mission, but finds it invalid"
        + (f": {said.text.strip()!r}." if said else ": see its messages in a ground station.")
    )
