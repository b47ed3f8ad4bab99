"""The link over a whole area at one altitude: along every step, and down to every tile."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..mission.hills import Hills
from ..mission.world import World
from ..planning.exposure import ExposureMap
from ..radio.model.channel import HIGHEST_M
from ..radio.source import CoverageSource
from ..runtime.arrays import Bools, Floats, Ints
from ..runtime.stop import StopToken
from ..vehicle.column import Column
from ..world.grid import Grid
from ..world.polyline import at_height
from .tree import MOVES, SAMPLES

FINE = 3  # samples along a tile's side, since holes can be thinner than a tile
_SAMPLES_AT_ONCE = 1_000_000
_LAYER_M = 8.0  # between the maps that a descent is interpolated from
_LEVELS_PER_LAYER = 6
_LOWEST_M = 1.5  # of the radio model
_PROFILE_M = 150.0  # a height profile passes straight over ground of this size
_STRAYS_M = ((8.0, 0.0), (-10.0, 3.0))  # from the altitude, and the dip or bump that leads to it
_EXPOSURE_TILES = 10_000
_DESCENT_EXPOSURE_TILES = 2_500


@dataclass(frozen=True, eq=False)
class LinkMap:
    """Each part is computed when it is first needed, and then serves every depot."""

    world: World
    source: CoverageSource
    grid: Grid
    token: StopToken

    @cached_property
    def step_holes(self) -> Ints:
        """For [tile, move], a bit for each sample that is in a hole at a height that is flown."""
        return self._along_steps(self._fine_holes(self.source) | self._strayed_holes())

    def _strayed_holes(self) -> Bools:
        """Where a profile strays from the altitude: up over dips, and down over bumps."""
        from scipy.ndimage import gaussian_filter

        holes = np.zeros(np.multiply(self.grid.shape, FINE), bool)
        if (terrain := self.world.terrain) is None or not self.source.knows_heights:
            return holes
        ground_m = Hills.of(terrain, self.grid, self.token).z_m
        dip_m = gaussian_filter(ground_m, _PROFILE_M / self.grid.step_m) - ground_m
        dip_m = dip_m.repeat(FINE, axis=0).repeat(FINE, axis=1)
        for stray_m, from_m in _STRAYS_M:
            height_m = float(np.clip(self.source.altitude_m + stray_m, _LOWEST_M, HIGHEST_M))
            strays = dip_m * np.sign(stray_m) > from_m
            holes |= strays & self._fine_holes(self.world.source_at(height_m))
        return holes

    def _along_steps(self, fine_holes: Bools) -> Ints:
        rim, (rows, columns) = 2 * FINE, self.grid.shape
        fine = np.pad(fine_holes, rim).view(np.uint8)
        holes = np.zeros((len(MOVES), rows, columns), np.uint8)
        for move, sample in np.ndindex(len(MOVES), SAMPLES):
            along = np.rint(MOVES[move] * FINE * (sample + 0.5) / SAMPLES).astype(int)
            row, column = rim + FINE // 2 + along
            holes[move] |= fine[row::FINE, column::FINE][:rows, :columns] << np.uint8(sample)
        return np.ascontiguousarray(holes.reshape(len(MOVES), -1).T)

    @cached_property
    def probability(self) -> Floats:
        """Of outage in the cruise, at each tile."""
        return self._probability(self.source, _EXPOSURE_TILES)

    @cached_property
    def levels_m(self) -> Floats:
        """From the altitude down to where the outage clock stops."""
        count = (len(self._layers_m) - 1) * _LEVELS_PER_LAYER + 1
        return np.linspace(self._layers_m[0], self._layers_m[-1], count)

    @cached_property
    def column_holes(self) -> Bools:
        """[tile, level]."""
        holes = np.empty((self.grid.tiles, len(self.levels_m)), bool)
        if not self.source.knows_heights:
            holes[:] = self._holes_on(self.source, self.grid).reshape(-1, 1)
            return holes
        if self.world.towers is None:  # logs alone lend a descent the link of the heights flown
            places_m = np.column_stack(self.grid.centres_m(np.arange(self.grid.tiles)))
            for level, height_m in enumerate(self.levels_m.tolist()):
                self.token.check()
                holes[:, level] = self.source.serving_at(at_height(places_m, height_m)) == 0
            return holes
        margins_db = (self._margin_db(height_m) for height_m in self._layers_m)
        for layer, (upper_db, lower_db) in enumerate(pairwise(margins_db)):
            for level, share in enumerate(np.linspace(0, 1, _LEVELS_PER_LAYER + 1).tolist()):
                margin_db = upper_db + share * (lower_db - upper_db)
                holes[:, layer * _LEVELS_PER_LAYER + level] = margin_db < 0
        return holes

    @cached_property
    def column_probability(self) -> Floats:
        """The highest probability of outage at any height over each tile."""
        highest = self.probability
        for height_m in self._layers_m[:0:-2] if self.world.layout is not None else ():
            source = self.world.source_at(height_m)
            highest = np.maximum(highest, self._probability(source, _DESCENT_EXPOSURE_TILES))
        return highest

    def level_durations_s(self, column: Column) -> Floats:
        levels = np.abs(column.points_m[:, 2, None] - self.levels_m).argmin(axis=1)
        return np.bincount(levels, column.durations_s, len(self.levels_m)).astype(float)

    @cached_property
    def _layers_m(self) -> list[float]:
        top_m = self.source.altitude_m
        bottom_m = min(max(self.world.settings.limits.link_above_m, _LOWEST_M), top_m)
        gaps = max(math.ceil((top_m - bottom_m) / _LAYER_M), 1)
        return [float(z_m) for z_m in np.linspace(top_m, bottom_m, gaps + 1)]

    def _margin_db(self, height_m: float) -> Floats:
        found = self.world.source_at(height_m).coverage(self.grid, self.token)
        assert found.sinr_db is not None
        margin_db = np.nan_to_num(found.sinr_db, nan=-99.0) - self.world.settings.radio.threshold_db
        # Logs can make a hole of a place whose SINR would do.
        margin_db = np.where(found.serving == 0, np.minimum(margin_db, -0.01), margin_db)
        return np.asarray(np.clip(margin_db, -99, 99).ravel())

    def _probability(self, source: CoverageSource, most_tiles: int) -> Floats:
        settings = self.world.settings
        return ExposureMap.of(source, self.grid, settings, most_tiles, self.token).on(self.grid)

    def _fine_holes(self, source: CoverageSource) -> Bools:
        (west_m, south_m), step_m = self.grid.origin_m, self.grid.step_m / FINE
        rows, columns = (FINE * count for count in self.grid.shape)
        band, parts = max(_SAMPLES_AT_ONCE // columns, 1), []
        for row in range(0, rows, band):
            shape = min(band, rows - row), columns
            parts.append(
                self._holes_on(source, Grid((west_m, south_m + row * step_m), step_m, shape))
            )
        return np.vstack(parts)

    def _holes_on(self, source: CoverageSource, grid: Grid) -> Bools:
        self.token.check()
        if self.source.own_grid is None:
            return np.asarray(source.coverage(grid, self.token).serving == 0)
        centres_m = np.column_stack(grid.centres_m(np.arange(grid.tiles)))
        return np.asarray(self.source.serving_at(centres_m).reshape(grid.shape) == 0)
