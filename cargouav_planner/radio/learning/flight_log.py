"""What one flight recorded: its link, and where the log has them, its track and energy."""

from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Bools, Floats, Ints

_LONGEST_STEP_M, _LONGEST_STEP_S = 200.0, 30.0  # more is a gap, in which anything may have happened
_HOVER_MPS = 1.0  # a hover counts as so much flight, or its rates a metre would have no bound
_LEAST_SHARE_M = 0.01


@dataclass(frozen=True, eq=False)
class LoggedTrack:
    """From before take-off to after landing, as far as the log goes."""

    points_m: Floats  # [point, (x, y, z)]
    times_s: Floats
    energy_kj: float | None = None  # taken from the battery in the air


@dataclass(frozen=True, eq=False)
class FlightLog:
    """The serving cell's samples in the air, in their order. There may be none."""

    name: str
    points_m: Floats  # [sample, (x, y, z)], with z above the ground
    sinr_db: Floats  # NaN where a sample has none, and -inf where the modem had no cell
    rsrp_dbm: Floats  # the same
    track: LoggedTrack | None = None
    times_s: Floats | None = None
    cells: Ints | None = None  # from 1, and 0 where a sample names none
    cell_names: tuple[str, ...] = ()  # cell 1 first
    delivered: Floats | None = None  # 1 where data got through, 0 where not, NaN where unknown

    @property
    def teaches(self) -> bool:
        """Whether it says more of the link than a power, which no map is made from."""
        tested = self.delivered is not None and np.isfinite(self.delivered).any()
        return bool(tested or not np.isnan(self.sinr_db).all() or len(self.cell_steps().lengths_m))

    @property
    def without_cell(self) -> Bools:
        none: Bools = np.isneginf(self.sinr_db)
        return none if self.delivered is None else none & (self.delivered != 1)

    @property
    def stopped(self) -> Bools:
        """Where no data could flow, whatever the SINR."""
        return self.without_cell | (False if self.delivered is None else self.delivered == 0)

    def lost(self, threshold_db: float) -> Bools:
        """Where there was no link. The SINR decides only where the log says nothing of data."""
        untested = True if self.delivered is None else np.isnan(self.delivered)
        return self.stopped | (untested & (self.sinr_db < threshold_db))

    def steps(self, samples: Ints) -> "Steps":
        """From each of these samples to the next, unless the log has a gap there."""
        lengths_m = np.linalg.norm(np.diff(self.points_m[samples], axis=0), axis=1)
        joined = lengths_m <= _LONGEST_STEP_M
        if self.times_s is not None:
            steps_s = np.nan_to_num(np.abs(np.diff(self.times_s[samples])))
            joined &= steps_s <= _LONGEST_STEP_S
            lengths_m = np.maximum(lengths_m, _HOVER_MPS * steps_s)
        return Steps(samples[:-1][joined], samples[1:][joined], lengths_m[joined])

    def shares_m(self) -> Floats:
        """How much of the flight each sample stands for."""
        count = len(self.points_m)
        steps = self.steps(np.arange(count))
        halves_m = (
            np.bincount(at, steps.lengths_m / 2, count) for at in (steps.firsts, steps.lasts)
        )
        return np.asarray(np.maximum(sum(halves_m), _LEAST_SHARE_M))

    def cell_steps(self) -> "Steps":
        """Those with a known cell at both ends and none lost between, which can show a handoff."""
        if self.cells is None:
            return self.steps(np.zeros(0, np.int64))
        steps = self.steps(np.flatnonzero((self.cells > 0) | self.without_cell))
        return steps.taken(~self.without_cell[steps.firsts] & ~self.without_cell[steps.lasts])

    def handoffs(self) -> "Steps":
        steps, cells = self.cell_steps(), self.cells
        return steps if cells is None else steps.taken(cells[steps.firsts] != cells[steps.lasts])


@dataclass(frozen=True, eq=False)
class Steps:
    """Pairs of a log's samples."""

    firsts: Ints
    lasts: Ints
    lengths_m: Floats

    def taken(self, chosen: Bools) -> "Steps":
        return Steps(self.firsts[chosen], self.lasts[chosen], self.lengths_m[chosen])
