"""Prices straight legs, in the form that the search works with."""

from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Floats, Records
from ..runtime.stop import StopToken
from ..search.steps import STEP, summarise
from ..vehicle.flight import Flight
from ..world.airspace import Airspace
from .signal import Pieces, Signal


@dataclass(frozen=True, eq=False)
class Gauge:
    signal: Signal
    flight: Flight
    airspace: Airspace
    reconnect_s: float
    token: StopToken
    careful: bool = False  # a limit on the longest outage makes even a sliver of hole matter

    @property
    def speed_mps(self) -> float:
        return self.flight.vehicle.speed_mps

    @property
    def hold_m(self) -> float:
        """The coverage that ends an outage. Careful legs allow for the measurement's blur."""
        return self.reconnect_s * self.speed_mps + (self.signal.blur_m if self.careful else 0.0)

    def taking_care(self) -> "Gauge":
        return replace(self, careful=True)

    def kj_per_m(self, spans_m: Floats) -> Floats:
        """Infinite for headings that the wind closes."""
        closed = self.flight.too_fast(*spans_m.T)
        return np.where(closed, np.inf, self.flight.cruise_kj_per_m(*spans_m.T))

    def legs(self, starts_m: Floats, ends_m: Floats) -> Records:
        pieces = self.signal.sketch(starts_m, ends_m, self.token, fine=self.careful)
        closed = self.airspace.closed(starts_m, ends_m, self.signal.altitude_m)
        return self._priced(pieces, ends_m - starts_m, closed)

    def legs_both_ways(self, starts_m: Floats, ends_m: Floats) -> tuple[Records, Records]:
        pieces = self.signal.sketch(starts_m, ends_m, self.token, fine=self.careful)
        closed = self.airspace.closed(starts_m, ends_m, self.signal.altitude_m)
        back = self._priced(pieces.reversed(), (starts_m - ends_m)[::-1], closed[::-1])
        return self._priced(pieces, ends_m - starts_m, closed), back[::-1]

    def _priced(self, pieces: Pieces, spans_m: Floats, closed: Records) -> Records:
        steps = summarised(pieces, self.hold_m)
        lengths_m = np.hypot(*spans_m.T)
        energy_kj = np.where(lengths_m > 0, self.kj_per_m(spans_m), 0) * lengths_m
        steps["energy_kj"] = np.where(closed, np.inf, energy_kj)
        return steps


def summarised(pieces: Pieces, hold_m: float) -> Records:
    steps = np.zeros(len(pieces.firsts) - 1, STEP)
    summarise(pieces.firsts, pieces.lengths_m, pieces.serving, float(hold_m), steps)
    return steps
