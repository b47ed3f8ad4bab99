"""Coverage that follows flight logs near them, and a layout's model or nothing elsewhere."""

from dataclasses import replace

import numpy as np

from ...runtime.arrays import Bools, Floats, Ints
from ...runtime.stop import StopToken
from ...settings.schema import RadioSettings
from ...world.grid import Grid
from ..cache import MAPS
from ..coverage import CoverageMap, grid_of
from ..layout import Layout
from ..model_source import ModelSource, PointSource
from ..simulation.draws import Course, Sampler, Spread
from .blend import Blend, BlendSampler
from .measurements import Measurements, no_cell_db

_LEAST_WEIGHT = 0.5  # with no layout, a place with less is a hole
_TILES_AT_ONCE = 65_536


class MeasuredSource(PointSource):
    uncertain = True

    def __init__(
        self,
        measurements: Measurements,
        base: ModelSource | None,
        radio: RadioSettings,
        altitude_m: float,
    ) -> None:
        names = ("measured",) if base is None else base.cell_names
        super().__init__(altitude_m, radio.threshold_db, names)
        self._measurements, self._base, self._radio = measurements, base, radio

    def coverage(self, grid: Grid, token: StopToken) -> CoverageMap:
        serving, sinr_db = np.zeros(grid.tiles, np.int32), np.zeros(grid.tiles, np.float32)
        for start in range(0, grid.tiles, _TILES_AT_ONCE):
            tiles = np.arange(start, min(start + _TILES_AT_ONCE, grid.tiles))
            serving[tiles], sinr_db[tiles] = self._quickly(*grid.centres_m(tiles), token)
            token.report("coverage", start + len(tiles), grid.tiles)
        return CoverageMap(
            serving.reshape(grid.shape),
            grid.origin_m,
            grid.step_m,
            self.altitude_m,
            sinr_db.reshape(grid.shape),
            self.cell_names,
        )

    def serving_at(self, points_m: Floats) -> Ints:
        return self._exactly(points_m, StopToken(), judging=True)[0]

    def lead_db(self, cell: int, other: int, points_m: Floats) -> Floats | None:
        return None if self._base is None else self._base.lead_db(cell, other, points_m)

    def sampler(self, course: Course, token: StopToken) -> Sampler:
        base = None if self._base is None else self._base.sampler(course, token)
        lengths_m = self._measurements.learned(
            self._threshold_db, token
        ).kriging.covariance.lengths_m
        blend = self._blend(course.points_m, token, judging=True)[1]
        return BlendSampler(blend, base, course, lengths_m, self._threshold_db)

    def spread(self, points_m: Floats, token: StopToken) -> Spread:
        blend = self._blend(points_m, token, judging=False)[1]
        base = Spread(blend.base_db.copy(), np.zeros(len(points_m)))
        counts = blend.learned.weight < 1
        if blend.orphaned is not None:
            counts |= blend.orphaned
        if self._base is not None and counts.any():
            found = self._base.spread(points_m[counts], token)
            base.mean_db[counts], base.sd_db[counts] = found.mean_db, found.sd_db
        return blend.spread(base)

    def outage_probability(self, points_m: Floats, token: StopToken) -> Floats:
        return self.spread(points_m, token).share_below(self._threshold_db)

    def _exactly(self, points_m: Floats, token: StopToken, *, judging: bool) -> tuple[Ints, Floats]:
        cells, blend = self._blend(points_m, token, judging=judging)
        sinr_db = blend.mean_db
        return (cells * (sinr_db >= self._threshold_db)).astype(np.int32), sinr_db

    def _quickly(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        points_m = np.column_stack([x_m, y_m, np.full(len(x_m), self.altitude_m)])
        return self._exactly(points_m, token, judging=False)

    def _blend(self, points_m: Floats, token: StopToken, *, judging: bool) -> tuple[Ints, Blend]:
        """With the best cell at each point, in a hole too."""
        learned = self._measurements.learned(self._threshold_db, token).at(points_m, token)
        if self._base is None:
            learned = replace(learned, weight=(learned.weight >= _LEAST_WEIGHT).astype(float))
            base_db = np.full(len(points_m), no_cell_db(self._threshold_db))
            return np.ones(len(points_m), np.int32), Blend(learned, base_db)
        cells, base_db = self._base.best_cells(points_m, token, judging=judging)
        then = self._measurements.flown_under
        if then is None or then.hash == self._base.layout_hash:
            return cells, Blend(learned, base_db)
        near, orphaned = learned.weight > 0, np.zeros(len(points_m), bool)
        then_db, orphaned[near] = self._as_flown(then, points_m[near], token, judging=judging)
        learned.mean_db[near] -= np.fmax(then_db - base_db[near], 0)
        # What was logged of a cell that is gone promises nothing of the next.
        np.minimum(learned.mean_db, base_db, out=learned.mean_db, where=orphaned)
        return cells, Blend(learned, base_db, orphaned)

    def _as_flown(
        self, towers: Layout | CoverageMap, points_m: Floats, token: StopToken, *, judging: bool
    ) -> tuple[Floats, Bools]:
        """The SINR under those towers, NaN if unknown, and whether its cell has gone since."""
        if isinstance(towers, Layout):
            assert self._base is not None
            layer = MAPS.layer(towers, self._radio, self.altitude_m, self._base.terrain)
            cells, sinr_db = layer.best_cells(points_m, token, judging=judging)
            return sinr_db, ~np.isin(layer.network.sectors.cell_names, self.cell_names)[cells - 1]
        assert towers.sinr_db is not None  # logs are paired with no other map
        tiles = grid_of(towers).tiles_at(*points_m.T[:2])
        return towers.sinr_db.ravel()[tiles], np.zeros(len(tiles), bool)
