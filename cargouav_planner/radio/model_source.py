"""Coverage from the radio model, which can be asked about any point."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..runtime.arrays import Floats, Ints
from ..runtime.stop import StopToken
from ..world.grid import Grid
from ..world.terrain import Terrain, above_ground_m
from .cache import MAPS
from .coverage import CoverageMap, grid_of
from .link_model import LinkModel
from .model.channel import HIGHEST_M
from .model.layer import KERNEL_ERROR_DB, Layer
from .samples import CloserLook, Pieces, Samples, ragged
from .simulation.tower_link import TowerLink
from .simulation.uncertainty import Uncertainty
from .sketch import sketched

if TYPE_CHECKING:
    from .source import CoverageSource

SAMPLE_M = 1.0
_CLOSER_PARTS = 8
_ROUGH_M = 4.0
_MANY_SECTORS = 120
Source = TypeVar("Source", bound="PointSource")


class PointSource(ABC):
    """Samples paths, for a source that knows the SINR at any point."""

    resolution_m = SAMPLE_M
    tiles_are_exact = False
    knows_heights = True
    is_dear = False
    own_grid: Grid | None = None
    modems: "Sequence[CoverageSource]" = ()

    def __init__(self, altitude_m: float, threshold_db: float, cell_names: tuple[str, ...]) -> None:
        self.altitude_m, self.cell_names, self._threshold_db = altitude_m, cell_names, threshold_db
        self.threshold_db: float | None = threshold_db

    @abstractmethod
    def coverage(self, grid: Grid, token: StopToken) -> CoverageMap: ...

    def roughly(self: Source) -> Source:
        other = copy.copy(self)
        other.resolution_m = _ROUGH_M
        return other

    def halved(self, coverage: CoverageMap, token: StopToken) -> CoverageMap:
        grid = grid_of(coverage)
        rows, columns = grid.shape
        return self.coverage(Grid(grid.origin_m, grid.step_m / 2, (2 * rows, 2 * columns)), token)

    def sample(
        self, starts_m: Floats, ends_m: Floats, token: StopToken, over: Terrain | None = None
    ) -> Samples:
        spans_m = ends_m - starts_m
        lengths_m = np.linalg.norm(spans_m, axis=1)
        counts = np.ceil(lengths_m / self.resolution_m - 1e-9).astype(np.int64)
        firsts, segment, index = ragged(counts)
        points_m = starts_m[segment] + spans_m[segment] * ((index + 0.5) / counts[segment])[:, None]
        heights_m, judging = self._above(over, points_m), over is not None
        pieces_m = lengths_m[segment] / counts[segment]
        found, closer = self._samples(firsts, pieces_m, heights_m, token, judging=judging), None
        assert found.sinr_db is not None
        if len(doubts := _doubtful(found.sinr_db - self._threshold_db)):
            strides_m = (spans_m / np.maximum(counts, 1)[:, None])[segment[doubts], None]
            shares = (np.arange(_CLOSER_PARTS)[:, None] + 0.5) / _CLOSER_PARTS - 0.5
            parts_m = points_m[doubts, None] + strides_m * shares
            parts_m = self._above(over, parts_m.reshape(-1, 3))
            cells, _ = self.exactly(parts_m, token, judging=judging)
            closer = CloserLook(doubts, cells.reshape(-1, _CLOSER_PARTS))
        return replace(found, closer=closer)

    def sketch(self, starts_m: Floats, ends_m: Floats, token: StopToken, *, fine: bool) -> Pieces:
        margins = partial(self._margins, token=token)
        return sketched(
            margins, starts_m, ends_m, self.resolution_m, fine=fine, sparing=self.is_dear
        )

    @abstractmethod
    def exactly(
        self, points_m: Floats, token: StopToken, *, judging: bool
    ) -> tuple[Ints, Floats]: ...

    @abstractmethod
    def quickly(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]: ...

    def _samples(
        self, firsts: Ints, pieces_m: Floats, points_m: Floats, token: StopToken, *, judging: bool
    ) -> Samples:
        serving, sinr_db = self.exactly(points_m, token, judging=judging)
        return Samples(firsts, pieces_m, serving, points_m, sinr_db, self.cell_names)

    def _above(self, terrain: Terrain | None, points_m: Floats) -> Floats:
        """Within the model's range. The judge of heights refuses a route that leaves it."""
        if terrain is None:
            return points_m
        points_m = above_ground_m(terrain, points_m, self.altitude_m)
        points_m[:, 2] = np.clip(points_m[:, 2], 0, HIGHEST_M)
        return points_m

    def _margins(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        """The serving cells, and how far their SINR is above the threshold."""
        serving, sinr_db = self.quickly(x_m, y_m, token)
        return serving, sinr_db - self._threshold_db


class ModelSource(PointSource):
    def __init__(self, layer: Layer, uncertainty: Uncertainty) -> None:
        network = layer.network
        super().__init__(layer.altitude_m, network.radio.threshold_db, network.sectors.cell_names)
        self.link: LinkModel = TowerLink(network, uncertainty)
        self._layer, self._network = layer, layer.network
        self.is_dear = len(network.sectors.records) >= _MANY_SECTORS

    def coverage(self, grid: Grid, token: StopToken) -> CoverageMap:
        return MAPS.coverage(self._layer, grid, token)

    def serving_at(self, points_m: Floats) -> Ints:
        return self._layer.serving(*self._layer.plainly(points_m, StopToken())).astype(np.int32)

    def lead_db(self, cell: int, other: int, points_m: Floats) -> Floats | None:
        return self._network.lead_db(cell, other, points_m)

    def exactly(self, points_m: Floats, token: StopToken, *, judging: bool) -> tuple[Ints, Floats]:
        cells, sinr_db = self._layer.best_cells(points_m, token, judging=judging)
        return self._layer.serving(cells, sinr_db), sinr_db

    def quickly(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        cells, sinr_db = self._layer.sample(x_m, y_m, token)
        return self._layer.serving(cells, sinr_db), sinr_db


def _doubtful(margin_db: Floats) -> Ints:
    """The samples whose SINR could cross the threshold, at the slope on either side of them."""
    slopes_db = np.abs(np.diff(margin_db, prepend=margin_db[:1], append=margin_db[-1:]))
    reach_db = np.maximum(slopes_db[:-1], slopes_db[1:]) + 2 * KERNEL_ERROR_DB
    return np.flatnonzero(np.abs(margin_db) <= reach_db)
