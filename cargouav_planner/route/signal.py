"""Which cell serves each piece of a line: on the radio model, or on a map alone."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..errors import InputError
from ..radio.coverage import CoverageMap, grid_of
from ..radio.layer import SinrLayer
from ..runtime.arrays import Floats, Ints
from ..runtime.stop import StopToken

SAMPLE_M = 1.0
_SKETCH_M = 4.0
_KERNEL_ERROR_DB = 0.01  # over twice the worst measured
_SLIVER_M = 1e-6  # a leg through a corner does not enter the tiles that only touch it there


@dataclass(frozen=True, eq=False)
class Pieces:
    """Legs cut into pieces of one serving cell each. Leg i has `firsts[i]` to `firsts[i + 1]`."""

    firsts: Ints
    lengths_m: Floats
    serving: Ints

    def reversed(self) -> "Pieces":
        """The last leg first, and each flown backwards."""
        firsts = self.firsts[-1] - self.firsts[::-1]
        return Pieces(firsts, self.lengths_m[::-1].copy(), self.serving[::-1].copy())


@dataclass(frozen=True, eq=False)
class Trace(Pieces):
    """Pieces with their midpoints, as [piece, (x, y, z)], and their SINR where it is known."""

    points_m: Floats
    sinr_db: Floats | None


class Signal(Protocol):
    altitude_m: float
    blur_m: float  # how far a measured length of outage may be from the true one

    def trace(self, starts_m: Floats, ends_m: Floats, token: StopToken) -> Trace:
        """The measurement that results report, of legs in three dimensions."""

    def sketch(self, starts_m: Floats, ends_m: Floats, token: StopToken, *, fine: bool) -> Pieces:
        """A quicker one for many level legs, with a piece of no length at each end of each."""

    def cell_name(self, cell: int) -> str: ...


class ModelSignal:
    blur_m = SAMPLE_M

    def __init__(self, altitude: SinrLayer) -> None:
        self.altitude = altitude
        self.network = altitude.network
        self.altitude_m = altitude.altitude_m

    def cell_name(self, cell: int) -> str:
        return self.network.sectors.cell_names[cell - 1]

    def trace(self, starts_m: Floats, ends_m: Floats, token: StopToken) -> Trace:
        spans_m = ends_m - starts_m
        lengths_m = np.linalg.norm(spans_m, axis=1)
        counts = np.ceil(lengths_m / SAMPLE_M - 1e-9).astype(np.int64)
        firsts, leg, index = _ragged(counts)
        points_m = starts_m[leg] + spans_m[leg] * ((index + 0.5) / counts[leg])[:, None]
        x_m, y_m, z_m = points_m.T
        cells, quick_db = self.altitude.sample(x_m, y_m, token)
        sinr_db = quick_db.astype(float)
        # The plain formulas decide wherever the kernel could be wrong about a hole.
        near = np.abs(sinr_db - self.network.radio.threshold_db) < _KERNEL_ERROR_DB
        again = np.flatnonzero(near | (z_m != self.altitude_m))
        cells[again], sinr_db[again] = self.network.best_cell(x_m[again], y_m[again], z_m[again])
        serving = self.altitude.serving(cells, sinr_db)
        return Trace(firsts, lengths_m[leg] / counts[leg], serving, points_m, sinr_db)

    def sketch(self, starts_m: Floats, ends_m: Floats, token: StopToken, *, fine: bool) -> Pieces:
        """Sample every few metres, and closely only where the link may change in between."""
        spans_m = ends_m - starts_m
        lengths_m = np.hypot(*spans_m.T)
        gaps = np.maximum(np.ceil(lengths_m / _SKETCH_M).astype(np.int64), 1)
        firsts, leg, index = _ragged(gaps + 1)
        strides_m = spans_m / gaps[:, None]
        x_m, y_m = (starts_m[:, i][leg] + strides_m[:, i][leg] * index for i in (0, 1))
        serving, margin_db = self._sample(x_m, y_m, token)
        gap_m = (lengths_m / gaps)[leg]
        gap_m[firsts[1:] - 1] = 0

        nearest_db = np.minimum(np.abs(margin_db[:-1]), np.abs(margin_db[1:]))
        grazing = nearest_db < np.abs(np.diff(margin_db)) + 2 * _KERNEL_ERROR_DB
        doubts = np.flatnonzero((grazing | (np.diff(serving) != 0)) & (gap_m[:-1] > 0))
        cuts = 32 if fine else 8
        shares = (np.arange(cuts) + 0.5) / cuts
        closer_m = (
            (along[doubts, None] + strides_m[leg[doubts], i, None] * shares).ravel()
            for i, along in enumerate((x_m, y_m))
        )
        closer, _ = self._sample(next(closer_m), next(closer_m), token)

        repeats = np.ones(len(serving), np.int64)
        repeats[doubts] += cuts
        moved = np.concatenate([[0], np.cumsum(repeats)])
        gap_m[doubts] /= cuts
        pieces = Pieces(moved[firsts], np.repeat(gap_m, repeats), np.repeat(serving, repeats))
        pieces.lengths_m[moved[doubts]] = 0
        pieces.serving[(moved[doubts, None] + 1 + np.arange(cuts)).ravel()] = closer
        return pieces

    def _sample(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        cells, sinr_db = self.altitude.sample(x_m, y_m, token)
        return self.altitude.serving(cells, sinr_db), sinr_db - self.network.radio.threshold_db


class MapSignal:
    """Exact: a leg is cut wherever it crosses the edge of a tile."""

    blur_m = 0.0

    def __init__(self, coverage: CoverageMap) -> None:
        self.coverage = coverage
        self.altitude_m = coverage.altitude_m
        self._grid = grid_of(coverage)

    def cell_name(self, cell: int) -> str:
        return self.coverage.cell_name(cell)

    def trace(self, starts_m: Floats, ends_m: Floats, token: StopToken) -> Trace:
        for x_m, y_m, z_m in np.vstack([starts_m, ends_m[-1:]]).tolist():
            if not self._grid.contains(x_m, y_m) or abs(z_m - self.altitude_m) > 0.01:
                raise InputError(
                    f"The waypoint ({x_m:g}, {y_m:g}, {z_m:g}) is off the coverage map, which is "
                    f"for {self.altitude_m:g} m: give a map that holds the route, or a layout."
                )
        firsts, lengths_m, points_m = self._cut(starts_m, ends_m)
        tiles = self._grid.tiles_at(points_m[:, 0], points_m[:, 1])
        sinr_db = None if self.coverage.sinr_db is None else self.coverage.sinr_db.ravel()[tiles]
        return Trace(firsts, lengths_m, self.coverage.serving.ravel()[tiles], points_m, sinr_db)

    def sketch(self, starts_m: Floats, ends_m: Floats, token: StopToken, *, fine: bool) -> Pieces:
        firsts, lengths_m, points_m = self._cut(starts_m, ends_m)
        places = np.column_stack([firsts[:-1], firsts[1:]]).ravel()
        points_m = np.insert(points_m, places, np.hstack([starts_m, ends_m]).reshape(-1, 2), axis=0)
        serving = self.coverage.serving.ravel()[self._grid.tiles_at(*points_m.T)]
        return Pieces(firsts + 2 * np.arange(len(firsts)), np.insert(lengths_m, places, 0), serving)

    def _cut(self, starts_m: Floats, ends_m: Floats) -> tuple[Ints, Floats, Floats]:
        all_legs: Ints = np.arange(len(starts_m))
        legs, shares = [all_legs, all_legs], [np.zeros(len(all_legs)), np.ones(len(all_legs))]
        for axis, origin_m in enumerate(self._grid.origin_m):
            start, end = ((at[:, axis] - origin_m) / self._grid.step_m for at in (starts_m, ends_m))
            low, high = np.floor(np.minimum(start, end)), np.floor(np.maximum(start, end))
            _, leg, index = _ragged((high - low).astype(np.int64))
            legs.append(leg)
            shares.append((low[leg] + 1 + index - start[leg]) / (end - start)[leg])
        leg, share = np.concatenate(legs), np.concatenate(shares)
        order = np.lexsort((share, leg))
        leg, share = leg[order], share[order]
        spans_m = ends_m - starts_m
        lengths_m = np.diff(share) * np.linalg.norm(spans_m, axis=1)[leg[:-1]]
        kept = np.flatnonzero(lengths_m > _SLIVER_M)  # between legs the share falls
        middles = (share[kept] + share[kept + 1]) / 2
        points_m = starts_m[leg[kept]] + spans_m[leg[kept]] * middles[:, None]
        return np.searchsorted(leg[kept], np.arange(len(starts_m) + 1)), lengths_m[kept], points_m


def _ragged(counts: Ints) -> tuple[Ints, Ints, Ints]:
    """For rows of these lengths laid end to end: each row's start, each item's row and place."""
    firsts = np.concatenate([[0], np.cumsum(counts)])
    row = np.repeat(np.arange(len(counts)), counts)
    return firsts, row, np.arange(firsts[-1]) - firsts[row]
