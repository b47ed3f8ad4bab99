"""A route in flight: how far along it the aircraft is, and whether the rest still holds."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..result import Event, Result
from ..route.measure import Measurement
from ..watch import Watch
from . import report
from .checking import measured
from .ways import State

if TYPE_CHECKING:
    from ..scenario import Scenario

ARRIVED_M = 15.0
_ON_ROUTE_M = 30.0  # nearer than this, corner cutting and position noise explain the distance


@dataclass(frozen=True, eq=False)
class Passage:
    """The ways that remain, as last measured. The aircraft is `along_m` into the first."""

    lines: tuple[Measurement, ...]
    along_m: float = 0.0
    behind_m: float = 0.0  # of the same way, flown before the first line begins
    behind_outage_m: float = 0.0

    @property
    def left_m(self) -> float:
        return self.lines[0].length_m - self.along_m

    def moved_to(self, x_m: float, y_m: float) -> "Passage":
        return replace(self, along_m=project_m(self.lines[0].points_m, x_m, y_m, self.along_m))

    def upcoming(self, kind: str) -> tuple[Event, float] | None:
        """The next event of a kind, and the seconds until it starts; 0 for an outage under way."""
        speed_mps = self.lines[0].gauge.speed_mps
        for event in self.lines[0].events:
            if (
                event.kind == kind
                and event.distance_m + event.duration_s * speed_mps >= self.along_m
            ):
                return event, max(event.distance_m - self.along_m, 0.0) / speed_mps
        return None

    def recheck(
        self, scenario: "Scenario", state: State, place_m: tuple[float, float] | None, watch: Watch
    ) -> tuple[Result, "Passage"]:
        """Measure what remains under a scenario that may have changed."""
        line = self.lines[0]
        rest_m = rest_of(line.points_m, self.along_m)
        if place_m is not None and math.dist(place_m, rest_m[0, :2]) > _ON_ROUTE_M:
            rest_m = np.vstack([(*place_m, rest_m[0, 2]), rest_m])
        flown_m = self.behind_m + self.along_m
        passed = np.cumsum(line.trace.lengths_m) <= self.along_m
        lost_m = self.behind_outage_m + float(
            line.trace.lengths_m[passed & (line.trace.serving == 0)].sum()
        )
        goal = {"x": float(rest_m[-1, 0]), "y": float(rest_m[-1, 1])}
        if len(self.lines) > 1:
            scenario = scenario.replace(
                {"mission": {"goal": goal, "round_trip": True, "phase": "outbound"}}
            )
        elif scenario.settings.mission.phase == "outbound":
            scenario = scenario.replace({"mission.round_trip": False})
        points_m = np.vstack([rest_m, *(later.points_m[1:] for later in self.lines[1:])])
        mission, flown = measured(scenario, points_m, state, watch)
        # The ratio binds the whole way, so a hole near its end is no fault in what remains.
        (way, rest), cap = flown[0], scenario.settings.limits.outage_ratio
        ratio = max(cap, (cap * (flown_m + rest.length_m) - lost_m) / max(rest.length_m, 1e-9))
        flown[0] = replace(way, brief=way.brief.limited(ratio=min(round(ratio, 9), 1.0))), rest
        result = report.with_route(mission, flown, "The rest of the route holds")
        return result, Passage(tuple(line for _, line in flown), 0.0, flown_m, lost_m)


def project_m(points_m: Floats, x_m: float, y_m: float, from_m: float = 0.0) -> float:
    """The distance along a line to its point nearest (x, y), never less than `from_m`."""
    starts_m, spans_m = points_m[:-1, :2], np.diff(points_m[:, :2], axis=0)
    lengths_m = np.maximum(np.hypot(*spans_m.T), 1e-9)
    before_m = np.cumsum(lengths_m) - lengths_m
    offsets_m = np.array([x_m, y_m]) - starts_m
    into_m = np.clip(
        (offsets_m * spans_m).sum(axis=1) / lengths_m, np.maximum(from_m - before_m, 0), lengths_m
    )
    away_m = np.hypot(*(offsets_m - spans_m * (into_m / lengths_m)[:, None]).T)
    away_m[before_m + lengths_m < from_m] = np.inf
    nearest = int(away_m.argmin())
    return max(float(before_m[nearest] + into_m[nearest]), from_m)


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
        else:
            self.state_s = (
                (clock_s + elapsed_s, wait_s - elapsed_s) if wait_s > elapsed_s else (0.0, 0.0)
            )
