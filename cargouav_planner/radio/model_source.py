"""Coverage from the radio model, which can be asked about any point."""

import numpy as np

from ..runtime.arrays import Floats, Ints
from ..runtime.stop import StopToken
from ..world.grid import Grid
from .cache import MAPS
from .coverage import CoverageMap, grid_of
from .layer import SinrLayer
from .samples import CloserLook, Pieces, Samples, ragged

SAMPLE_M = 1.0
_CLOSER_PARTS = 8
_SKETCH_M = 4.0
_KERNEL_ERROR_DB = 0.01  # over twice the worst measured


class ModelSource:
    resolution_m = SAMPLE_M
    tiles_are_exact = False
    knows_heights = True
    own_grid: Grid | None = None

    def __init__(self, layer: SinrLayer) -> None:
        self._layer, self._network = layer, layer.network
        self._threshold_db = layer.network.radio.threshold_db
        self.threshold_db: float | None = self._threshold_db
        self.altitude_m = layer.altitude_m

    def coverage(self, grid: Grid, token: StopToken) -> CoverageMap:
        return MAPS.coverage(self._layer, grid, token)

    def halved(self, coverage: CoverageMap, token: StopToken) -> CoverageMap:
        grid = grid_of(coverage)
        rows, columns = grid.shape
        return self.coverage(Grid(grid.origin_m, grid.step_m / 2, (2 * rows, 2 * columns)), token)

    def sample(self, starts_m: Floats, ends_m: Floats, token: StopToken) -> Samples:
        spans_m = ends_m - starts_m
        lengths_m = np.linalg.norm(spans_m, axis=1)
        counts = np.ceil(lengths_m / SAMPLE_M - 1e-9).astype(np.int64)
        firsts, segment, index = ragged(counts)
        points_m = starts_m[segment] + spans_m[segment] * ((index + 0.5) / counts[segment])[:, None]
        serving, sinr_db = self._exactly(points_m, token)
        closer = None
        if len(doubts := _doubtful(sinr_db - self._threshold_db)):
            strides_m = (spans_m / np.maximum(counts, 1)[:, None])[segment[doubts], None]
            shares = (np.arange(_CLOSER_PARTS)[:, None] + 0.5) / _CLOSER_PARTS - 0.5
            parts_m = points_m[doubts, None] + strides_m * shares
            cells, _ = self._exactly(parts_m.reshape(-1, 3), token)
            closer = CloserLook(doubts, cells.reshape(-1, _CLOSER_PARTS))
        pieces_m, names = lengths_m[segment] / counts[segment], self._network.sectors.cell_names
        return Samples(firsts, pieces_m, serving, points_m, sinr_db, tuple(names), closer)

    def sketch(self, starts_m: Floats, ends_m: Floats, token: StopToken, *, fine: bool) -> Pieces:
        """Sample every few metres, and closely only where the link may change in between."""
        spans_m = ends_m - starts_m
        lengths_m = np.hypot(*spans_m.T)
        gaps = np.maximum(np.ceil(lengths_m / _SKETCH_M).astype(np.int64), 1)
        firsts, segment, index = ragged(gaps + 1)
        strides_m = spans_m / gaps[:, None]
        x_m, y_m = (starts_m[:, i][segment] + strides_m[:, i][segment] * index for i in (0, 1))
        serving, margin_db = self._margins(x_m, y_m, token)
        gap_m = (lengths_m / gaps)[segment]
        gap_m[firsts[1:] - 1] = 0

        nearest_db = np.minimum(np.abs(margin_db[:-1]), np.abs(margin_db[1:]))
        grazing = nearest_db < np.abs(np.diff(margin_db)) + 2 * _KERNEL_ERROR_DB
        doubts = np.flatnonzero((grazing | (np.diff(serving) != 0)) & (gap_m[:-1] > 0))
        cuts = 32 if fine else 8
        shares = (np.arange(cuts) + 0.5) / cuts
        closer_m = (
            (along[doubts, None] + strides_m[segment[doubts], i, None] * shares).ravel()
            for i, along in enumerate((x_m, y_m))
        )
        closer, _ = self._margins(next(closer_m), next(closer_m), token)

        repeats = np.ones(len(serving), np.int64)
        repeats[doubts] += cuts
        moved = np.concatenate([[0], np.cumsum(repeats)])
        gap_m[doubts] /= cuts
        pieces = Pieces(moved[firsts], np.repeat(gap_m, repeats), np.repeat(serving, repeats))
        pieces.lengths_m[moved[doubts]] = 0
        pieces.serving[(moved[doubts, None] + 1 + np.arange(cuts)).ravel()] = closer
        return pieces

    def serving_at(self, points_m: Floats) -> Ints:
        return self._layer.serving(*self._network.best_cell(*points_m.T)).astype(np.int32)

    def lead_db(self, cell: int, other: int, points_m: Floats) -> Floats | None:
        power_dbm = self._network.cell_power_dbm
        return power_dbm(cell, *points_m.T) - power_dbm(other, *points_m.T)

    def _exactly(self, points_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        """The serving cells and their SINR, at any heights."""
        x_m, y_m, z_m = points_m.T
        cells, quick_db = self._layer.sample(x_m, y_m, token)
        sinr_db = quick_db.astype(float)
        # The plain formulas decide wherever the kernel could be wrong about a hole.
        near = np.abs(sinr_db - self._threshold_db) < _KERNEL_ERROR_DB
        if len(again := np.flatnonzero(near | (z_m != self.altitude_m))):
            cells[again], sinr_db[again] = self._network.best_cell(*points_m[again].T)
        return self._layer.serving(cells, sinr_db), sinr_db

    def _margins(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        """The serving cells, and how far their SINR is above the threshold."""
        cells, sinr_db = self._layer.sample(x_m, y_m, token)
        return self._layer.serving(cells, sinr_db), sinr_db - self._threshold_db


def _doubtful(margin_db: Floats) -> Ints:
    """The samples whose SINR could cross the threshold, at the slope on either side of them."""
    slopes_db = np.abs(np.diff(margin_db, prepend=margin_db[:1], append=margin_db[-1:]))
    reach_db = np.maximum(slopes_db[:-1], slopes_db[1:]) + 2 * _KERNEL_ERROR_DB
    return np.flatnonzero(np.abs(margin_db) <= reach_db)
