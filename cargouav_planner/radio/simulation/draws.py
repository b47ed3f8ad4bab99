"""What a Monte Carlo asks of a link model, and what it gets."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...runtime.arrays import Bools, Floats, Ints, Records
from ...runtime.stop import StopToken
from .gauss_markov import gauss_markov
from .noise import Noise, Seed
from .uncertainty import DRIFT_S

# Each use has draws of its own, so that those which judge a route have never chosen it.
JUDGING_STREAM, CHOOSING_STREAM, SPREAD_STREAM, RATES_STREAM = range(4)
_DRIFT_STEP_S = 0.25
_USUAL_SPEED_MPS = 12.0


@dataclass(frozen=True, eq=False)
class Sharing:
    """What one modem's draws have in common with the other modems'."""

    network: int = 0  # from 1, where the modems are on several
    masts: Ints | None = None  # a key for each site, which those on one mast share
    beams: Ints | None = None  # a key for each cell that fades with another network's, else 0


ALONE = Sharing()


@dataclass(frozen=True, eq=False)
class Course:
    """A whole flight, as short pieces in their order."""

    points_m: Floats  # the midpoints, as [piece, (x, y, z)]
    durations_s: Floats
    places: Ints | None = None  # a number for each piece that its draws are tied to; else its turn
    piece_m: float = 1.0  # their usual length
    upright: Bools | None = None  # which belong to a climb or a descent
    sharing: Sharing = ALONE

    @classmethod
    def through(cls, points_m: Floats, speed_mps: float = _USUAL_SPEED_MPS) -> "Course":
        """A flight at a steady speed through these points."""
        steps_m = cls(points_m, np.zeros(len(points_m))).steps_m
        return cls(points_m, steps_m / speed_mps, piece_m=max(float(np.median(steps_m)), 1.0))

    @property
    def keys(self) -> Ints:
        return np.arange(len(self.durations_s)) if self.places is None else self.places

    @property
    def steps_m(self) -> Floats:
        """From the piece before; 0 for the first."""
        return np.asarray(
            np.linalg.norm(np.diff(self.points_m, axis=0, prepend=self.points_m[:1]), axis=1)
        )


HANDOFF = np.dtype([("piece", "i4"), ("draw", "i4"), ("from_cell", "i8"), ("to_cell", "i8")])


def handoffs_at(pieces: Ints, draws: Ints, from_cells: Ints, to_cells: Ints) -> Records:
    handoffs = np.empty(len(pieces), HANDOFF)
    handoffs["piece"], handoffs["draw"] = pieces, draws
    handoffs["from_cell"], handoffs["to_cell"] = from_cells, to_cells
    return handoffs


@dataclass(frozen=True, eq=False)
class Draws:
    """The link of several simulated flights along one course."""

    linked: Bools  # [piece, draw]
    sinr_db: Floats | None  # the same, in float32
    handoffs: Records  # one `HANDOFF` for each, in no order
    modems: tuple["Draws", ...] = ()  # of a joint link: each one's own, on the same flights


class Sampler(Protocol):
    """Simulates flights along one course. Several threads may call it at once."""

    def draw(self, seed: Seed, count: int, token: StopToken) -> Draws: ...


@dataclass(frozen=True, eq=False)
class Spread:
    """The SINR at some points, over many flights."""

    mean_db: Floats
    sd_db: Floats


def drift_m(course: Course, deviation_m: float, seed: Seed, count: int) -> tuple[Floats, Ints]:
    """The aircraft's position error as [knot, (x, y, z), draw], and each piece's knot."""
    times_s = np.cumsum(course.durations_s) + 0.37 * _DRIFT_STEP_S  # off round times
    ticks, knots = np.unique((times_s // _DRIFT_STEP_S).astype(np.int64), return_inverse=True)
    lags = np.diff(ticks, prepend=ticks[:1]) * _DRIFT_STEP_S / DRIFT_S
    white = Noise((*seed, 1), 3 * count).rows(ticks, 0)
    return (gauss_markov(lags, white) * np.float32(deviation_m)).reshape(-1, 3, count), knots
