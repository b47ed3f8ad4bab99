"""Prices level segments quickly, as steps of the search."""

import math
from functools import cached_property

import numpy as np

from ..evaluation.clock import summarised
from ..evaluation.evaluator import Evaluator
from ..evaluation.path import PathTotals
from ..radio.samples import Pieces
from ..runtime.arrays import Bools, Floats, Records
from ..runtime.stop import StopToken
from ..search.steps import CLOCK_FIELDS, longest_clock_m
from ..vehicle.motion import CornerDelays
from .layers import Tolls


class CostModel:
    """Its figures guide the search. Only an evaluated path is ever accepted.

    Under an autopilot's motion, a step knows of the wind and of the leg's two ends, but not of
    corners, which lie between steps.
    """

    def __init__(self, evaluator: Evaluator, token: StopToken, tolls: Tolls) -> None:
        self._tolls, self._hills = tolls, evaluator.hills
        itinerary, self.leg, self.token = evaluator.itinerary, evaluator.leg, token
        self.source, self.airspace = itinerary.source, itinerary.airspace
        self.vehicle = self.leg.vehicle
        self.speed_mps = self.vehicle.settings.speed_mps
        # A limit on the longest outage makes even a sliver of hole matter.
        self._careful = itinerary.settings.limits.outage_s is not None
        self._rule = evaluator.clock_rule(self.source.altitude_m, self.source.altitude_m)
        # The coverage that ends an outage. Careful steps allow for the source's resolution.
        allowance_m = self.source.resolution_m if self._careful else 0.0
        self.hold_m = self._rule.reconnect_s * self.speed_mps + allowance_m
        clock_s = self._rule.climb.clock_after_s(
            self.hold_m / self.speed_mps, self.leg.state.clock_s
        )
        self.first_clock_m = clock_s[0] * self.speed_mps, clock_s[1] * self.speed_mps

    @cached_property
    def delays(self) -> CornerDelays:
        return CornerDelays(self.vehicle.settings)

    def kj_per_m(self, spans_m: Floats) -> Floats:
        """Infinite for headings that the wind closes."""
        closed = self.vehicle.too_fast(*spans_m.T)
        return np.where(closed, np.inf, self.vehicle.cruise_kj_per_m(*spans_m.T))

    def slowness(self, spans_m: Floats) -> Floats:
        """The time on each heading, as a multiple of that at the cruise speed."""
        return self.speed_mps / self.vehicle.ground_mps(*spans_m.T)

    def closed(self, starts_m: Floats, ends_m: Floats) -> Bools:
        return self.airspace.closed(starts_m, ends_m, self.source.altitude_m)

    def energy_kj(self, starts_m: Floats, ends_m: Floats, closed: Bools) -> Floats:
        """At a steady speed. Infinite where a segment cannot be flown."""
        spans_m = ends_m - starts_m
        lengths_m = np.hypot(*spans_m.T)
        energy_kj = np.where(lengths_m > 0, self.kj_per_m(spans_m), 0) * lengths_m
        if self._hills is not None:
            energy_kj += self._hills.climbs_kj(self.vehicle, starts_m, ends_m)
        return np.where(closed, np.inf, energy_kj)

    def toll(self, starts_m: Floats, ends_m: Floats) -> Floats:
        tolls = (price * layer.along(starts_m, ends_m) for price, layer in self._tolls)
        return sum(tolls, np.zeros(len(starts_m)))

    def sketch(self, starts_m: Floats, ends_m: Floats) -> Pieces:
        return self.source.sketch(starts_m, ends_m, self.token, fine=self._careful)

    def steps(self, starts_m: Floats, ends_m: Floats) -> Records:
        pieces, closed = self.sketch(starts_m, ends_m), self.closed(starts_m, ends_m)
        steps = self._priced(pieces, starts_m, ends_m, closed)
        steps["toll"] = self.toll(starts_m, ends_m)
        return steps

    def steps_both_ways(self, starts_m: Floats, ends_m: Floats) -> tuple[Records, Records]:
        """Of a grid, whose tolls lie on its nodes."""
        pieces, closed = self.sketch(starts_m, ends_m), self.closed(starts_m, ends_m)
        back = self._priced(pieces.reversed(), ends_m[::-1], starts_m[::-1], closed[::-1])
        return self._priced(pieces, starts_m, ends_m, closed), back[::-1]

    def estimate(self, steps: Records) -> PathTotals:
        """Of a path made of these steps."""
        return PathTotals(
            length_m=steps["length_m"].sum(),
            energy_kj=steps["energy_kj"].sum(),
            outage_m=steps["outage_m"].sum(),
            longest_outage_s=longest_clock_m(steps, *self.first_clock_m) / self.speed_mps,
        )

    def timed(self, pieces: Pieces, runs_m: Floats, arriving: Bools) -> Records:
        """Steps whose pieces have these lengths on the clock. The descent follows an arrival."""
        steps, descent = summarised(pieces, self.hold_m), self._rule.descent
        count, after = len(descent.serving), pieces.firsts[1:][arriving]
        places = np.repeat(after, count)
        runs = Pieces(
            pieces.firsts + count * np.concatenate([[0], np.cumsum(arriving)]),
            np.insert(runs_m, places, np.tile(descent.durations_s * self.speed_mps, len(after))),
            np.insert(pieces.serving, places, np.tile(descent.serving, len(after))),
        )
        clocks = summarised(runs, self.hold_m)
        for name in CLOCK_FIELDS:
            steps[name] = clocks[name]
        return steps

    def _priced(self, pieces: Pieces, starts_m: Floats, ends_m: Floats, closed: Bools) -> Records:
        energy_kj = self.energy_kj(starts_m, ends_m, closed)
        if self.vehicle.instant:
            steps = summarised(pieces, self.hold_m)
        else:
            pieces, arriving = pieces.merged(), (ends_m == self.leg.goal_m).all(axis=1)
            steps = self.timed(pieces, self._runs_m(pieces, starts_m, ends_m), arriving)
            half_way_m = np.array(math.dist(self.leg.start_m, self.leg.goal_m) / 2)
            ramps_kj = self.vehicle.hover_kj(2 * float(self.delays.within_s(0, half_way_m)))
            energy_kj += np.where(arriving, ramps_kj, 0.0)
        steps["energy_kj"] = energy_kj
        return steps

    def _runs_m(self, pieces: Pieces, starts_m: Floats, ends_m: Floats) -> Floats:
        """With the wind, the start from rest and the stop at the goal."""
        segment, *along_m = pieces.spans_m()
        spans_m = ends_m - starts_m
        headings = (spans_m / np.maximum(np.hypot(*spans_m.T), 1e-12)[:, None])[segment]
        edges_m = [starts_m[segment] + headings * at_m[:, None] for at_m in along_m]
        runs_m = pieces.lengths_m * self.slowness(spans_m)[segment]
        for rest_m in (self.leg.start_m, self.leg.goal_m):
            first_s, last_s = (
                self.delays.within_s(0, np.hypot(*(at_m - rest_m).T)) for at_m in edges_m
            )
            runs_m += np.abs(last_s - first_s) * self.speed_mps
        return runs_m
