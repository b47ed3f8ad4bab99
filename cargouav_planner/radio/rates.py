"""The map that routes are planned on: what flights can expect of the link in each tile.

It is made in square blocks on one lattice, so that every mission can use the blocks of the last.
"""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..runtime.arrays import Bools, Floats
from ..runtime.stop import StopToken
from ..runtime.threads import run_all
from ..world.grid import Bounds, Grid
from .simulation.draws import RATES_STREAM, Course
from .simulation.noise import keys_of
from .source import CoverageSource

Block = tuple[float, int, int]  # the side of its tiles, and its row and column on the lattice
Blocks = dict[Block, Floats]  # the three rates of each, as [rate, y, x]

LONG_OUTAGE_M = 50.0
_BLOCK_TILES = 16  # along a side
_MOST_TILES = 40_000  # a larger area takes larger tiles
_DRAWS = 48  # along the rows, and as many others along the columns
_PIECE_M, _PIECES_A_TILE = 20.0, (2, 4)
_BLUR_TILES = 0.8  # a route must not weave through the luck of the draws
_BRIEF_OUTAGE_M = 5.0  # their mean length is 2 to 8 m, which pieces so long cannot resolve
_MISSED_PER_M = 0.008  # of a piece: the share of a modem's handoffs that it is too long to see
_SAME_DB = 0.5  # a block whose mean SINR has changed by less keeps its rates


@dataclass(frozen=True, eq=False, repr=False)
class LinkRates:
    """What flights can expect in each tile. Arrays are [y, x], with row 0 southmost."""

    origin_m: tuple[float, float]  # the south-west corner
    step_m: float
    altitude_m: float
    outage: Floats  # the share of the distance without a link
    long_outage: Floats  # the same, counting only outages of over 50 m
    handoffs_per_m: Floats

    def __repr__(self) -> str:
        return (
            f"LinkRates({self.outage.mean():.1%} without a link and "
            f"{1000 * self.handoffs_per_m.mean():.1f} handoffs a km at {self.altitude_m:g} m)"
        )

    @property
    def grid(self) -> Grid:
        rows, columns = self.outage.shape
        return Grid(self.origin_m, self.step_m, (rows, columns))

    @property
    def reconnects_per_m(self) -> Floats:
        return np.asarray(np.maximum(self.outage - self.long_outage, 0) / _BRIEF_OUTAGE_M)


@dataclass(frozen=True, eq=False)
class RateSource:
    """A source, with the blocks that have been made of it."""

    source: CoverageSource
    blocks: Blocks


def rates_within(
    bounds_m: Bounds, step_m: float, now: RateSource, usual: RateSource, token: StopToken
) -> LinkRates:
    """`usual` is the network before any mast failed. Its blocks serve wherever little changed."""
    from scipy.ndimage import gaussian_filter

    while Grid.spanning(bounds_m, step_m).tiles > _MOST_TILES:
        step_m *= 2
    side_m = _BLOCK_TILES * step_m
    west, south = (math.floor(edge_m / side_m) for edge_m in bounds_m[:2])
    lattice = Grid.spanning((west * side_m, south * side_m, *bounds_m[2:]), side_m)
    rows, columns = range(south, south + lattice.shape[0]), range(west, west + lattice.shape[1])
    blocks = [(step_m, row, column) for row, column in product(rows, columns)]
    grid = Grid(lattice.origin_m, step_m, (len(rows) * _BLOCK_TILES, len(columns) * _BLOCK_TILES))

    if missing := [index for index, block in enumerate(blocks) if block not in now.blocks]:
        changed = _changed(now.source, usual.source, grid, token)

        def fill(index: int) -> None:
            block, owner = blocks[index], now if changed[index] else usual
            if block not in owner.blocks:
                owner.blocks[block] = _flown(owner.source, block, token)
            now.blocks[block] = owner.blocks[block]

        run_all(fill, missing, token, "rates")
    whole = np.block([[now.blocks[step_m, row, column] for column in columns] for row in rows])
    blurred = gaussian_filter(whole, (0, _BLUR_TILES, _BLUR_TILES), mode="nearest")
    return LinkRates(grid.origin_m, step_m, now.source.altitude_m, *blurred)


def _changed(now: CoverageSource, usual: CoverageSource, grid: Grid, token: StopToken) -> Bools:
    """For each block of a grid."""
    shape = grid.shape[0] // _BLOCK_TILES, _BLOCK_TILES, -1, _BLOCK_TILES
    if now is usual:
        return np.zeros(grid.tiles // _BLOCK_TILES**2, bool)
    changed = np.zeros(grid.shape, bool)
    for pair in zip(now.modems or [now], usual.modems or [usual], strict=True):
        if pair[0].own_grid is None:
            now_db, usual_db = (np.asarray(one.coverage(grid, token).sinr_db) for one in pair)
            changed |= np.abs(now_db - usual_db) > _SAME_DB
    return np.asarray(changed.reshape(shape).any(axis=(1, 3)).ravel())


def _flown(source: CoverageSource, block: Block, token: StopToken) -> Floats:
    """From simulated flights to and fro along every row, and along every column."""
    step_m, row, column = block
    parts = int(np.clip(step_m // _PIECE_M, *_PIECES_A_TILE))
    piece_m, shape = step_m / parts, (_BLOCK_TILES, _BLOCK_TILES * parts)
    lane, piece = np.indices(shape)
    piece[1::2] = piece[1::2, ::-1]
    across_m, along_m = (lane.ravel() + 0.5) * step_m, (piece.ravel() + 0.5) * piece_m
    corner_m = np.array([column, row, 0]) * _BLOCK_TILES * step_m + (0, 0, source.altitude_m)
    rates = np.zeros((3, _BLOCK_TILES, _BLOCK_TILES), np.float32)
    for axis, places_m in enumerate([(along_m, across_m), (across_m, along_m)]):
        points_m = corner_m + np.column_stack([*places_m, np.zeros(lane.size)])
        places = keys_of(row, column, np.arange(lane.size))
        course = replace(Course.through(points_m), places=places, piece_m=piece_m)
        seed = source.link.seed, RATES_STREAM, axis
        draws = source.link.sampler(course, token).draw(seed, _DRAWS, token)
        long = _in_long_runs(~draws.linked, LONG_OUTAGE_M / piece_m)
        modelled = (draws.handoffs["from_cell"] > 0) & (not source.tiles_are_exact)
        counts = 1 + modelled * piece_m * _MISSED_PER_M
        handoffs = np.bincount(draws.handoffs["piece"], counts, lane.size) / _DRAWS
        each = np.array([1 - draws.linked.mean(axis=1), long.mean(axis=1), handoffs / piece_m])
        by_lane = each.reshape(3, *shape[:1], -1, parts).mean(axis=-1)
        by_lane[:, 1::2] = by_lane[:, 1::2, ::-1]
        rates += (by_lane.swapaxes(1, 2) if axis else by_lane) / 2
    return rates


def _in_long_runs(lost: Bools, pieces: float) -> Bools:
    """Those of [piece, draw] that lie in a run of more than so many pieces."""
    from scipy.ndimage import grey_opening

    return np.asarray(grey_opening(lost, (math.floor(pieces) + 1, 1), mode="nearest"))
