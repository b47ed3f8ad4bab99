"""Prices level segments quickly, as steps of the search."""

from dataclasses import dataclass

import numpy as np

from ..evaluation.clock import summarised
from ..evaluation.path import PathTotals
from ..radio.samples import Pieces
from ..radio.source import CoverageSource
from ..runtime.arrays import Bools, Floats, Records
from ..runtime.stop import StopToken
from ..search.steps import longest_clock_m
from ..vehicle.flight import Flight
from ..world.airspace import Airspace


@dataclass(frozen=True, eq=False)
class CostModel:
    """Its figures guide the search. Only an evaluated path is ever accepted."""

    source: CoverageSource
    flight: Flight
    airspace: Airspace
    reconnect_s: float
    clock_s: tuple[float, float]  # the outage clock at the start of the leg
    token: StopToken
    careful: bool  # a limit on the longest outage makes even a sliver of hole matter

    @property
    def speed_mps(self) -> float:
        return self.flight.vehicle.speed_mps

    @property
    def hold_m(self) -> float:
        """The coverage that ends an outage. Careful steps allow for the source's resolution."""
        allowance_m = self.source.resolution_m if self.careful else 0.0
        return self.reconnect_s * self.speed_mps + allowance_m

    @property
    def first_clock_m(self) -> tuple[float, float]:
        return self.clock_s[0] * self.speed_mps, self.clock_s[1] * self.speed_mps

    def kj_per_m(self, spans_m: Floats) -> Floats:
        """Infinite for headings that the wind closes."""
        closed = self.flight.too_fast(*spans_m.T)
        return np.where(closed, np.inf, self.flight.cruise_kj_per_m(*spans_m.T))

    def closed(self, starts_m: Floats, ends_m: Floats) -> Bools:
        return self.airspace.closed(starts_m, ends_m, self.source.altitude_m)

    def steps(self, starts_m: Floats, ends_m: Floats) -> Records:
        pieces = self.source.sketch(starts_m, ends_m, self.token, fine=self.careful)
        return self._priced(pieces, ends_m - starts_m, self.closed(starts_m, ends_m))

    def steps_both_ways(self, starts_m: Floats, ends_m: Floats) -> tuple[Records, Records]:
        pieces = self.source.sketch(starts_m, ends_m, self.token, fine=self.careful)
        closed = self.closed(starts_m, ends_m)
        back = self._priced(pieces.reversed(), (starts_m - ends_m)[::-1], closed[::-1])
        return self._priced(pieces, ends_m - starts_m, closed), back[::-1]

    def estimate(self, steps: Records) -> PathTotals:
        """Of a path made of these steps."""
        return PathTotals(
            length_m=steps["length_m"].sum(),
            energy_kj=steps["energy_kj"].sum(),
            outage_m=steps["outage_m"].sum(),
            longest_outage_s=longest_clock_m(steps, *self.first_clock_m) / self.speed_mps,
        )

    def _priced(self, pieces: Pieces, spans_m: Floats, closed: Bools) -> Records:
        steps = summarised(pieces, self.hold_m)
        lengths_m = np.hypot(*spans_m.T)
        energy_kj = np.where(lengths_m > 0, self.kj_per_m(spans_m), 0) * lengths_m
        steps["energy_kj"] = np.where(closed, np.inf, energy_kj)
        return steps
