"""The one measurement of a line. Every figure and event that is reported comes from here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..result import Event
from ..runtime.arrays import Floats, Ints, Records
from ..search.problem import Limits, Prices
from ..search.steps import SLACK_M, longest_clock_m
from .gauge import Gauge, summarised
from .modem import handoffs_a3
from .signal import ModelSignal, Pieces, Trace

_UPRIGHT_SAMPLE_M = 1.0


@dataclass(frozen=True, eq=False)
class Measurement:
    """What only a report needs is worked out when it is first asked for."""

    gauge: Gauge
    points_m: Floats  # [waypoint, (x, y, z)]
    trace: Trace
    durations_s: Floats  # of the trace's pieces
    totals: Records  # the whole line as one step
    longest_outage_s: float
    zones: list[str]  # those that it enters
    too_fast: bool  # whether a leg needs more than the top airspeed

    @property
    def length_m(self) -> float:
        return float(np.linalg.norm(np.diff(self.points_m, axis=0), axis=1).sum())

    @property
    def energy_kj(self) -> float:
        return float(self.totals["energy_kj"][0])

    @property
    def outage_m(self) -> float:
        return float(self.totals["outage_m"][0])

    @property
    def outage_ratio(self) -> float:
        return min(self.outage_m / self.length_m, 1.0) if self.outage_m else 0.0

    def cost(self, prices: Prices) -> float:
        return prices.of(self.totals)

    def meets_ratio(self, limits: Limits) -> bool:
        return self.outage_m <= limits.ratio * self.length_m + SLACK_M

    def meets_clock(self, limits: Limits) -> bool:
        return self.longest_outage_s * self.gauge.speed_mps <= limits.clock_m + SLACK_M

    @cached_property
    def run_starts(self) -> Ints:
        """The first piece of each stretch with one serving cell."""
        return np.flatnonzero(np.diff(self.trace.serving, prepend=-1))

    @cached_property
    def events(self) -> list[Event]:
        starts = self.run_starts
        distances_m = np.concatenate([[0], np.cumsum(self.trace.lengths_m)])
        times_s = np.concatenate([[0], np.cumsum(self.durations_s)])
        durations_s = np.diff(times_s[starts], append=times_s[-1])
        x_m, y_m, _ = self.position_m(distances_m[starts]).T
        cells = self.trace.serving[starts].tolist()
        names = [None, *(self.gauge.signal.cell_name(c) if c else None for c in cells), None]
        events = []
        for run, piece in enumerate(starts):
            before, now, after = names[run : run + 3]
            where = map(float, (x_m[run], y_m[run], distances_m[piece], times_s[piece]))
            x, y, distance_m, time_s = where
            if now is None:
                duration_s = float(durations_s[run])
                events.append(Event("outage", x, y, distance_m, time_s, duration_s, before, after))
            elif before is not None:
                events.append(Event("handoff", x, y, distance_m, time_s, 0.0, before, now))
        return events

    @cached_property
    def handoffs_a3(self) -> int:
        return handoffs_a3(self.gauge.signal, self.trace, self.durations_s, self.run_starts)

    def position_m(self, distances_m: Floats) -> Floats:
        legs_m = np.linalg.norm(np.diff(self.points_m, axis=0), axis=1)
        along_m = np.concatenate([[0], np.cumsum(legs_m)])
        return np.column_stack([np.interp(distances_m, along_m, axis) for axis in self.points_m.T])

    def terminal_outage_s(self, from_z_m: float, hover_s: float) -> float | None:
        """The longest outage in the climb from `from_z_m`, or in the hover and the descent."""
        if not isinstance(signal := self.gauge.signal, ModelSignal):
            return None
        first, last = self.points_m[0], self.points_m[-1]
        climb_s = _upright_outage_s(self.gauge, signal, first, from_z_m, first[2], 0.0)
        return max(climb_s, _upright_outage_s(self.gauge, signal, last, last[2], 0.0, hover_s))


def measure(
    gauge: Gauge, points_m: Floats, first_clock: tuple[float, float] = (0.0, 0.0)
) -> Measurement:
    """Points without a z are at the gauge's altitude."""
    if points_m.shape[1] == 2:
        points_m = np.column_stack([points_m, np.full(len(points_m), gauge.signal.altitude_m)])
    flight = gauge.flight
    trace = gauge.signal.trace(points_m[:-1], points_m[1:], gauge.token)
    east_m, north_m, rise_m = np.diff(points_m, axis=0).T
    ground_m = np.hypot(east_m, north_m)
    legs_s = np.maximum(ground_m / gauge.speed_mps, [flight.vertical_s(up_m) for up_m in rise_m])
    pace_s_per_m = legs_s / np.maximum(np.hypot(ground_m, rise_m), 1e-12)
    durations_s = trace.lengths_m * np.repeat(pace_s_per_m, np.diff(trace.firsts))
    totals = summarised(Pieces(trace.firsts[[0, -1]], trace.lengths_m, trace.serving), 0.0)
    level_kj = (flight.cruise_kj_per_m(east_m, north_m) * ground_m).sum()
    totals["energy_kj"] = level_kj + sum(flight.vertical_kj(up_m) for up_m in rise_m if up_m)
    return Measurement(
        gauge,
        points_m,
        trace,
        durations_s,
        totals,
        _longest_outage_s(gauge, durations_s, trace.serving, first_clock),
        gauge.airspace.entered(points_m),
        bool(flight.too_fast(east_m, north_m)[ground_m > 0].any()),
    )


def _longest_outage_s(
    gauge: Gauge, durations_s: Floats, serving: Ints, first_clock: tuple[float, float]
) -> float:
    """The clock counts metres at cruise speed."""
    pieces = Pieces(np.array([0, len(serving)]), durations_s * gauge.speed_mps, serving)
    whole = summarised(pieces, gauge.reconnect_s * gauge.speed_mps)
    return longest_clock_m(whole, *first_clock) / gauge.speed_mps


def _upright_outage_s(
    gauge: Gauge,
    signal: ModelSignal,
    place_m: Floats,
    from_z_m: float,
    to_z_m: float,
    hover_s: float,
) -> float:
    """A hover at `from_z_m`, then a vertical flight."""
    count = int(np.ceil(abs(to_z_m - from_z_m) / _UPRIGHT_SAMPLE_M))
    shares = np.concatenate([[0], (np.arange(count) + 0.5) / max(count, 1)])
    z_m = from_z_m + (to_z_m - from_z_m) * shares
    durations_s = np.full(count + 1, gauge.flight.vertical_s(to_z_m - from_z_m) / max(count, 1))
    durations_s[0] = hover_s
    x_m, y_m = np.full_like(z_m, place_m[0]), np.full_like(z_m, place_m[1])
    serving = signal.altitude.serving(*signal.network.best_cell(x_m, y_m, z_m))
    return _longest_outage_s(gauge, durations_s, serving, (0.0, 0.0))
