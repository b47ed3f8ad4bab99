"""An evaluated path: plain data, from which every reported figure and event comes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..mission.line import Line
from ..radio.samples import Samples
from ..runtime.arrays import Floats, Ints
from ..settings.schema import WeightSettings
from .heights import CruiseHeights


@dataclass(frozen=True)
class Event:
    """A handoff, or an outage from its first metre to its last. Cells have the layout's names."""

    kind: str
    x: float
    y: float
    distance_m: float
    time_s: float
    duration_s: float
    from_cell: str | None
    to_cell: str | None
    leg: str | None = None  # its name in the result's `legs`, if that has any
    probability: float = 1.0  # that a flight has one here


@dataclass(frozen=True)
class MastLoss:
    """The same route without one site. The figures are of the same kind as the route's own."""

    site: str
    outage_ratio: float
    longest_outage_s: float
    chance: float


@dataclass(frozen=True, eq=False)
class Band:
    """The 5th and 95th percentiles of the SINR along a cruise."""

    distances_m: Floats
    low_db: Floats
    high_db: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class PathTotals:
    """The figures of a leg that limits apply to."""

    length_m: float = 0.0
    energy_kj: float = 0.0  # of the cruise
    outage_m: float = 0.0
    longest_outage_s: float = 0.0
    handoffs: int = 0
    reconnects: int = 0
    airspeed_mps: float = 0.0  # the most that the cruise needs
    hover_airspeed_mps: float = 0.0  # what take-off and landing need to hold their place
    wind_mps: float = 0.0  # with its gusts
    crowded: bool = False  # whether its footprint holds ground that the class limit closes
    zones: tuple[str, ...] = ()  # those that it comes too near, in climb and descent too
    obstacles: tuple[str, ...] = ()  # the same, each with its kind
    heights: CruiseHeights = field(default_factory=CruiseHeights)

    @property
    def outage_ratio(self) -> float:
        return min(self.outage_m / self.length_m, 1.0) if self.outage_m else 0.0

    def cost(self, weights: WeightSettings) -> float:
        tolls = weights.handoff * self.handoffs + weights.reconnect * self.reconnects
        return weights.energy * self.energy_kj + tolls


def in_all(legs: Sequence[PathTotals]) -> PathTotals:
    """The link of a whole flight, from that of its legs."""
    return PathTotals(
        length_m=sum(leg.length_m for leg in legs),
        outage_m=sum(leg.outage_m for leg in legs),
        longest_outage_s=max(leg.longest_outage_s for leg in legs),
        handoffs=sum(leg.handoffs for leg in legs),
        reconnects=sum(leg.reconnects for leg in legs),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class EvaluatedPath(PathTotals):
    """The cruise of one leg, with its link and its times."""

    line: Line
    samples: Samples
    durations_s: Floats  # one for each sample
    segments_s: Floats  # from leaving each waypoint to reaching the next
    speeds_mps: Floats  # over the ground, that each segment is flown at
    waits_s: Floats  # at each waypoint
    ends_m: tuple[float, float]  # the heights above the ground of its first and last waypoint
    climb_s: float  # before the first waypoint
    descent_s: float  # after the last, with the hover and the drop
    sampled_outage_s: float  # the longest, without the closer look and its allowance
    band: Band | None = None
    modems_lost: Floats | None = None  # [modem, even piece]: the share of flights without its link
    likely: Sequence[Event] | None = None  # where simulated flights give the events
    terminal_s: tuple[float, float] | None = None  # their median outage in the climb and descent

    @property
    def points_m(self) -> Floats:
        return self.line.points_m

    @property
    def top_mps(self) -> float:
        """The speed of its fastest segment that goes anywhere."""
        moves = np.diff(self.points_m[:, :2], axis=0).any(axis=1)
        return float(self.speeds_mps[moves].max() if moves.any() else self.speeds_mps.max())

    @property
    def duration_s(self) -> float:
        return float(self.durations_s.sum())

    @property
    def flight_s(self) -> float:
        return float(self.arrivals_s[-1] + self.waits_s[-1] + self.descent_s)

    @property
    def arrivals_s(self) -> Floats:
        """When the aircraft is at each waypoint, from the start of the leg."""
        return np.cumsum([self.climb_s, *(self.waits_s[:-1] + self.segments_s)])

    @cached_property
    def run_starts(self) -> Ints:
        """The first piece of each stretch with one serving cell."""
        return np.flatnonzero(np.diff(self.samples.serving, prepend=-1))

    @cached_property
    def events(self) -> list[Event]:
        if self.likely is not None:
            return list(self.likely)
        starts = self.run_starts
        distances_m, times_s = self._timeline
        durations_s = np.diff(times_s[starts], append=times_s[-1])
        x_m, y_m, _ = self.position_m(distances_m[starts]).T
        cells = self.samples.serving[starts].tolist()
        names = [None, *(self.samples.cell_name(c) if c else None for c in cells), None]
        events = []
        for run, piece in enumerate(starts):
            before, now, after = names[run : run + 3]
            where = map(float, (x_m[run], y_m[run], distances_m[piece], times_s[piece]))
            x, y, distance_m, time_s = where
            if now is None:
                duration_s = float(durations_s[run])
                events.append(Event("outage", x, y, distance_m, time_s, duration_s, before, after))
            elif before is not None and self.is_handoff(piece):
                events.append(Event("handoff", x, y, distance_m, time_s, 0.0, before, now))
        return events

    def is_handoff(self, piece: int) -> bool:
        """Whether a change of cell there counts. It does not while another modem has the link."""
        return self.samples.handoffs is None or bool(self.samples.handoffs[piece])

    def position_m(self, distances_m: Floats) -> Floats:
        return np.column_stack(
            [np.interp(distances_m, self._along_m, at) for at in self.points_m.T]
        )

    def times_s(self, distances_m: Floats) -> Floats:
        """The cruise's time at distances along it."""
        return np.asarray(np.interp(distances_m, *self._timeline))

    def time_s(self, distance_m: float) -> float:
        return float(self.times_s(np.array(distance_m)))

    def distance_m(self, time_s: float) -> float:
        distances_m, times_s = self._timeline
        return float(np.interp(time_s, times_s, distances_m))

    @cached_property
    def _along_m(self) -> Floats:
        segments_m = np.linalg.norm(np.diff(self.points_m, axis=0), axis=1)
        return np.concatenate([[0], np.cumsum(segments_m)])

    @cached_property
    def _timeline(self) -> tuple[Floats, Floats]:
        """The distance and the time at each edge of a sample."""
        distances_m = np.concatenate([[0], np.cumsum(self.samples.lengths_m)])
        return distances_m, np.concatenate([[0], np.cumsum(self.durations_s)])
