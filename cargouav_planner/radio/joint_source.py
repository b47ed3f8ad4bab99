"""The mean signal of several modems: there is a link wherever any of them has one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..runtime.arrays import Floats, Ints
from ..runtime.stop import StopToken
from ..world.grid import Grid
from ..world.terrain import Terrain
from .coverage import CoverageMap
from .link_model import LinkModel
from .map_source import require_on_map
from .model_source import PointSource
from .router import Router
from .samples import Samples
from .simulation.joint_link import JointLink

if TYPE_CHECKING:
    from .source import CoverageSource

_NO_SINR_DB = 6.0  # the margin of a map that has only cells
_MARGINS_DB = 0.01, 100.0  # the least and the most, to either side


class JointSource(PointSource):
    """Its cell is 1 wherever there is a link, apart from on its maps.

    Which modem is in use depends on the flight so far, so the judge of a path decides that.
    """

    def __init__(
        self,
        modems: "Sequence[CoverageSource]",
        link: JointLink,
        threshold_db: float,
        *,
        bounded: bool,
    ) -> None:
        super().__init__(modems[0].altitude_m, threshold_db, ())
        self.modems, self._link = modems, link
        self.link: LinkModel = link
        self.is_dear = any(one.is_dear for one in modems)
        self.knows_heights = all(one.knows_heights for one in modems)
        grids = [one.own_grid for one in modems if one.own_grid]
        self.own_grid = _around(grids) if bounded and len(grids) == len(modems) else None
        maps = (one.coverage(one.own_grid, StopToken()) for one in modems if one.own_grid)
        self._has_sinr = all(one.sinr_db is not None for one in maps)

    def coverage(self, grid: Grid, token: StopToken) -> CoverageMap:
        """A tile has the cell of the modem that is farthest above its threshold."""
        found = [on_tiles(one, grid, token) for one in self.modems]
        cells, margins_db = self._stacked(found)
        best = margins_db.argmax(axis=0)
        serving, names = named_cells(np.choose(best, cells), best, self._link)
        sinr_db = margins_db.max(axis=0) + self._threshold_db if self._has_sinr else None
        return CoverageMap(serving, grid.origin_m, grid.step_m, self.altitude_m, sinr_db, names)

    def sample(
        self, starts_m: Floats, ends_m: Floats, token: StopToken, over: Terrain | None = None
    ) -> Samples:
        if not self.knows_heights:
            require_on_map(self.own_grid, self.altitude_m, np.vstack([starts_m, ends_m[-1:]]), over)
        found = super().sample(starts_m, ends_m, token, over)
        return found if self._has_sinr else replace(found, sinr_db=None)

    def serving_at(self, points_m: Floats) -> Ints:
        return np.asarray(cells_at(self, points_m).any(axis=0), np.int32)

    def lead_db(self, cell: int, other: int, points_m: Floats) -> Floats | None:
        return None

    def exactly(self, points_m: Floats, token: StopToken, *, judging: bool) -> tuple[Ints, Floats]:
        each = [one.exactly(points_m, token, judging=judging) for one in self.modems]
        return self._joined(*self._stacked(each))

    def quickly(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        return self._joined(*self._stacked([one.quickly(x_m, y_m, token) for one in self.modems]))

    def _samples(
        self, firsts: Ints, pieces_m: Floats, points_m: Floats, token: StopToken, *, judging: bool
    ) -> Samples:
        each = [one.exactly(points_m, token, judging=judging) for one in self.modems]
        cells, margins_db = self._stacked(each)
        serving, sinr_db = self._joined(cells, margins_db)
        return Samples(firsts, pieces_m, serving, points_m, sinr_db, modems=cells)

    def _stacked(self, each: Sequence[tuple[Ints, Floats]]) -> tuple[Ints, Floats]:
        """The cells and the margins by modem. A map's own holes decide the sign of its margin."""
        cells = np.array([serving for serving, _ in each], np.int32)
        margins_db = np.array([sinr_db for _, sinr_db in each], np.float32)
        for modem, margin_db, serving in zip(self._link.modems, margins_db, cells, strict=True):
            margin_db += modem.lift_db - self._threshold_db
            if modem.grid is not None:
                side = np.where(serving > 0, 1, -1)
                size_db = np.nan_to_num(side * margin_db, nan=_NO_SINR_DB)
                margin_db[:] = side * size_db.clip(*_MARGINS_DB)
        return cells, margins_db

    def _joined(self, cells: Ints, margins_db: Floats) -> tuple[Ints, Floats]:
        return np.asarray(cells.any(axis=0), np.int32), margins_db.max(axis=0) + self._threshold_db


def cells_at(source: "CoverageSource", points_m: Floats) -> Ints:
    """The cells in a climb or a descent, as [modem, point]. Off its map, a modem has none."""
    each = [
        one.exactly(points_m, StopToken(), judging=False)[0]
        if one.own_grid
        else one.serving_at(points_m)
        for one in source.modems
    ]
    return np.array(each or [source.serving_at(points_m)])


def on_tiles(source: "CoverageSource", grid: Grid, token: StopToken) -> tuple[Ints, Floats]:
    """One modem's cells and SINR on any grid, as [y, x]."""
    if source.own_grid is not None:
        serving, sinr_db = source.quickly(*grid.centres_m(np.arange(grid.tiles)), token)
        return serving.reshape(grid.shape), sinr_db.reshape(grid.shape)
    found = source.coverage(grid, token)
    return found.serving, np.asarray(found.sinr_db)


def sole_modems(source: "CoverageSource", grid: Grid, token: StopToken) -> Ints:
    """For each tile, the first modem of the only network that holds there; else -1."""
    if source.link.router is None:
        return np.full(grid.shape, -1, np.int8)
    linked = np.array([on_tiles(one, grid, token)[0] > 0 for one in source.modems])
    alone = Router(source.link.router.networks).exposed(linked)
    return np.where(alone.any(axis=0), alone.argmax(axis=0), -1).astype(np.int8)


def named_cells(cells: Ints, modems: Ints, link: LinkModel) -> tuple[Ints, tuple[str, ...]]:
    """Cells of several modems, numbered afresh from 1, and their names. 0 stays a hole."""
    assert link.router is not None
    joint = (cells.astype(np.int64) * len(link.router.networks) + modems) * (cells > 0)
    runs = joint.ravel()[np.flatnonzero(np.diff(joint.ravel(), prepend=0))]
    distinct = np.union1d(runs, 0)
    names = tuple(map(link.cell_name, distinct[1:].tolist()))
    return np.searchsorted(distinct, joint).astype(np.int32), names


def borders_per_m(source: "CoverageSource", grid: Grid, token: StopToken) -> tuple[Floats, Floats]:
    """The handoffs and the fail-overs for each metre in each tile, on the mean signal."""
    router = source.link.router or Router(())
    cells = np.array([on_tiles(one, grid, token)[0] for one in source.modems])
    linked, (handoffs, losses) = cells > 0, np.zeros((2, *grid.shape), np.float32)
    exposed = linked if router.switch_s else router.exposed(linked)
    for one, other in (np.s_[..., 1:, :], np.s_[..., :-1, :]), (np.s_[..., 1:], np.s_[..., :-1]):
        changes = (cells[one] != cells[other]) & exposed[one] & exposed[other]
        drops = (linked[one] != linked[other]) & bool(router.switch_s)
        for side in (one, other):
            handoffs[side] += changes.any(axis=0)
            losses[side] += drops.any(axis=0)
    return handoffs / (2 * grid.step_m), losses / (2 * grid.step_m)


def _around(grids: Sequence[Grid]) -> Grid:
    edges_m = np.array([grid.bounds_m for grid in grids])
    (west_m, south_m), (east_m, north_m) = (
        edges_m.min(axis=0)[:2].tolist(),
        edges_m.max(axis=0)[2:].tolist(),
    )
    return Grid.spanning((west_m, south_m, east_m, north_m), min(grid.step_m for grid in grids))
