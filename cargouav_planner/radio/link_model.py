"""The link as flights meet it: simulated along one course, or as expected rates over a map."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints
from ..runtime.stop import StopToken
from ..runtime.threads import run_all
from ..world.grid import Grid
from .coverage import cell_name
from .simulation.draws import CHOOSING_STREAM, Course, Sampler, Spread
from .simulation.noise import keys_of

_RATE_DRAWS = 64  # along the rows, and as many along the columns
_RATE_PIECE_M, _MOST_PIECES_A_TILE = 8.0, 4
_PIECES_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class LinkRates:
    """What a flight through each tile can expect, as [y, x]."""

    outage: Floats  # the share of its distance without a link
    long_outage: Floats  # the same, counting only long outages
    handoffs_per_m: Floats


class LinkModel(ABC):
    """One network, known from a tower list, a map or flight logs. z is above the ground."""

    uncertain = True  # whether one flight differs from another
    piece_m = 1.0  # the longest piece of a course that resolves the link
    cell_names: tuple[str, ...] = ()  # cell 1 first
    seed = 0

    @abstractmethod
    def sampler(self, course: Course, token: StopToken) -> Sampler:
        """Prepare to simulate flights along a course."""

    @abstractmethod
    def spread(self, points_m: Floats, token: StopToken) -> Spread | None:
        """The SINR that a modem logs as it passes these points in turn. None if it is not known."""

    def cell_name(self, cell: int) -> str:
        return cell_name(self.cell_names, cell)

    def at_full_load(self) -> "LinkModel | None":
        """The same with every cell busy. None where the load is not a guess of this model's."""
        return None

    def capped(self, points_m: Floats, token: StopToken) -> Bools:
        """Where logs promise more than the tower list allows, and were held down to it."""
        return np.zeros(len(points_m), bool)

    def rates(
        self, grid: Grid, altitude_m: float, speed_mps: float, long_s: float, token: StopToken
    ) -> LinkRates:
        """From flights along every row and column. An outage of over `long_s` is long."""
        parts = min(math.ceil(grid.step_m / _RATE_PIECE_M), _MOST_PIECES_A_TILE)
        tiles, points_m = _lanes(grid, parts, altitude_m)
        piece_m, shares = grid.step_m / parts, np.zeros((3, len(tiles)))

        def fly(start: int) -> None:
            part = slice(start, start + _PIECES_AT_ONCE)
            course = Course.through(points_m[part], speed_mps)
            course = replace(course, places=keys_of(start, course.keys))
            seed = self.seed, CHOOSING_STREAM, start, 0
            draws = self.sampler(course, token).draw(seed, _RATE_DRAWS, token)
            long = _in_long_runs(~draws.linked, long_s * speed_mps / piece_m)
            handoffs = np.bincount(draws.handoffs["piece"], minlength=len(long))
            lost = 1 - draws.linked.mean(axis=1)
            shares[:, part] = lost, long.mean(axis=1), handoffs / (_RATE_DRAWS * piece_m)

        run_all(fly, range(0, len(tiles), _PIECES_AT_ONCE), token)
        return LinkRates(
            *(np.bincount(tiles, share).reshape(grid.shape) / (2 * parts) for share in shares)
        )


def _lanes(grid: Grid, parts: int, altitude_m: float) -> tuple[Ints, Floats]:
    """Points that go to and fro along the rows and then the columns, and the tile of each."""
    numbers, tiles, points_m = np.arange(grid.tiles).reshape(grid.shape), [], []
    for axis, lanes in enumerate((numbers, numbers.T)):
        own = lanes.repeat(parts, axis=1)
        along_m = np.tile(((np.arange(parts) + 0.5) / parts - 0.5) * grid.step_m, lanes.shape)
        own[1::2], along_m[1::2] = own[1::2, ::-1], along_m[1::2, ::-1]
        tiles.append(own.ravel())
        points_m.append(
            np.column_stack([*grid.centres_m(own.ravel()), np.full(own.size, altitude_m)])
        )
        points_m[-1][:, axis] += along_m.ravel()
    return np.concatenate(tiles), np.vstack(points_m)


def _in_long_runs(lost: Bools, pieces: float) -> Bools:
    """Those of [piece, draw] that lie in a run of more than so many pieces."""
    by_draw = np.pad(lost.T, ((0, 0), (0, 1)))
    runs = np.cumsum(~by_draw).reshape(by_draw.shape)
    return np.asarray(
        ((np.bincount(runs[by_draw], minlength=runs.max() + 1) > pieces)[runs] & by_draw)[:, :-1].T
    )
