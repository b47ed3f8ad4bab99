"""A route in flight: how far along it the aircraft is, and whether the rest still holds."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..result import Event
from ..route.measure import Measurement
from ..runtime.arrays import Floats
from ..runtime.stop import StopToken
from . import report
from .checking import measured
from .ways import State

if TYPE_CHECKING:
    from ..scenario import Scenario

ON_ROUTE_M = 30.0  # nearer than this, corner cutting and position noise explain the distance
AT_CRUISE_M = 5.0
_ARRIVED_M = 15.0


@dataclass(frozen=True, eq=False)
class Passage:
    """The published route, and the aircraft's place on its current way."""

    route_m: Floats  # the current way, whole
    phase: str
    lines: tuple[Measurement, ...]  # what remained of each way when last measured
    place_m: tuple[float, float] | None = None
    along_m: float = 0.0
    measured_from_m: float = 0.0  # where on the way the first line begins
    behind_outage_m: float = 0.0  # before that

    @property
    def rest_m(self) -> Floats:
        return rest_of(self.route_m, self.along_m)

    @property
    def left_m(self) -> float:
        return float(np.hypot(*np.diff(self.rest_m[:, :2], axis=0).T).sum())

    @property
    def arrived(self) -> bool:
        return (
            self.place_m is not None and math.dist(self.place_m, self.route_m[-1, :2]) < _ARRIVED_M
        )

    @property
    def off_route(self) -> bool:
        return self.place_m is not None and math.dist(self.place_m, self.rest_m[0, :2]) > ON_ROUTE_M

    def moved_to(self, x_m: float, y_m: float) -> "Passage":
        """Progress can go back, so that one false position leaves no mark."""
        return replace(self, place_m=(x_m, y_m), along_m=project_m(self.route_m, x_m, y_m))

    def upcoming(self, kind: str) -> tuple[Event, float] | None:
        """The next event of a kind, and the seconds until it starts; 0 for an outage under way."""
        speed_mps, into_m = self.lines[0].gauge.speed_mps, self.along_m - self.measured_from_m
        for event in self.lines[0].events:
            if event.kind == kind and event.distance_m + event.duration_s * speed_mps >= into_m:
                return event, max(event.distance_m - into_m, 0.0) / speed_mps
        return None

    def recheck(
        self, scenario: "Scenario", state: State, token: StopToken
    ) -> tuple[str | None, "Passage"]:
        """Why what remains no longer holds under a changed scenario, if it does not."""
        if (fault := self._other_mission(scenario)) is not None:
            return fault, self
        if self.arrived and state.z_m < self.route_m[-1, 2] - AT_CRUISE_M:
            # It is setting down at the goal, so what remains is the way home from the ground.
            home = dict(zip("xy", self.lines[-1].points_m[-1].tolist(), strict=False))
            scenario = scenario.replace({"mission": {"phase": "return", "home": home}})
            mission, flown = measured(
                scenario, self.lines[-1].points_m, State(0.0, state.charge), token
            )
            result = report.with_route(mission, flown, "")
            return None if result.ok else result.message, self
        rest_m = self.rest_m
        if self.place_m is not None and self.off_route:
            rest_m = np.vstack([(*self.place_m, rest_m[0, 2]), rest_m])
        goal = {"x": float(rest_m[-1, 0]), "y": float(rest_m[-1, 1])}
        points_m = np.vstack([rest_m, *(later.points_m[1:] for later in self.lines[1:])])
        state = replace(state, clock_s=(0.0, 0.0)) if self.arrived else state
        mission, flown = measured(scenario.replace({"mission.goal": goal}), points_m, state, token)
        # The ratio binds the whole way, so a hole near its end is no fault in what remains.
        (way, rest), cap, lost_m = flown[0], scenario.settings.limits.outage_ratio, self._lost_m()
        ratio = max(cap, (cap * (self.along_m + rest.length_m) - lost_m) / max(rest.length_m, 1e-9))
        flown[0] = replace(way, brief=way.brief.limited(ratio=min(round(ratio, 9), 1.0))), rest
        result = report.with_route(mission, flown, "")
        from_m = self.along_m + self.left_m - rest.length_m
        lines = tuple(line for _, line in flown)
        passage = replace(self, lines=lines, measured_from_m=from_m, behind_outage_m=lost_m)
        return None if result.ok else result.message, passage

    def _lost_m(self) -> float:
        trace = self.lines[0].trace
        passed = np.cumsum(trace.lengths_m) <= self.along_m - self.measured_from_m
        return self.behind_outage_m + float(trace.lengths_m[passed & (trace.serving == 0)].sum())

    def _other_mission(self, scenario: "Scenario") -> str | None:
        mission, home_m = scenario.settings.mission, scenario.place_m("home")
        if mission.phase != self.phase:
            return (
                f"It is for the {self.phase} way, but mission.phase is {mission.phase}: plan again."
            )
        if self.phase == "outbound" and mission.round_trip != (len(self.lines) > 1):
            return "It was planned with another mission.round_trip: plan again."
        if mission.round_trip and home_m and math.dist(home_m, self.lines[-1].points_m[-1, :2]) > 1:
            return "It does not end at mission.home: plan again."
        return None


def project_m(points_m: Floats, x_m: float, y_m: float) -> float:
    """The distance along a line to its point nearest (x, y)."""
    starts_m, spans_m = points_m[:-1, :2], np.diff(points_m[:, :2], axis=0)
    lengths_m = np.maximum(np.hypot(*spans_m.T), 1e-9)
    offsets_m = np.array([x_m, y_m]) - starts_m
    into_m = np.clip((offsets_m * spans_m).sum(axis=1) / lengths_m, 0, lengths_m)
    nearest = np.hypot(*(offsets_m - spans_m * (into_m / lengths_m)[:, None]).T).argmin()
    return float(lengths_m[:nearest].sum() + into_m[nearest])


def rest_of(points_m: Floats, along_m: float) -> Floats:
    reached_m = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points_m[:, :2], axis=0).T))])
    here_m = [np.interp(along_m, reached_m, axis) for axis in points_m.T]
    return np.vstack([here_m, points_m[:-1][reached_m[:-1] > along_m], points_m[-1]])


class LinkClock:
    """The outage under way, by the rule of `radio.reconnect_s`."""

    def __init__(self) -> None:
        self.state_s = (0.0, 0.0)  # as `State.clock_s` has it

    def advance(self, elapsed_s: float, *, in_hole: bool, reconnect_s: float) -> None:
        clock_s, wait_s = self.state_s
        if in_hole:
            self.state_s = clock_s + elapsed_s, reconnect_s
        elif wait_s > elapsed_s:
            self.state_s = clock_s + elapsed_s, wait_s - elapsed_s
        else:
            self.state_s = 0.0, 0.0
