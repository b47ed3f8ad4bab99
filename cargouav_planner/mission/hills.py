"""What the terrain's slopes cost a search that flies at a steady height above the ground."""

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Floats, Ints
from ..runtime.stop import StopToken
from ..vehicle.base import Vehicle
from ..world.grid import Grid
from ..world.polyline import cut
from ..world.terrain import Terrain

_SMOOTHING_M = 50.0  # a profile passes over smaller bumps
_PIECE_M = 40.0
_HIGH_M = 20.0  # from the lowest ground to the highest
_SLOWED_SHARE = 0.8  # of the cruise's power
_TILES_AT_ONCE = 30_000
# The slopes that a grid step is rounded to. A gentle descent costs what level flight does.
_DOWN_PERCENT = (-120, -80, -55, -40, -30, -22, -16, -10)
_UP_PERCENT = (2, 5, 8, 12, 16, 20, 25, 30, 37, 45, 55, 70, 90, 120)
SLOPES = np.array([*_DOWN_PERCENT, 0, *_UP_PERCENT]) / 100


def searched_slopes_kj(vehicle: Vehicle, level_s: Floats, rises_m: Floats) -> Floats:
    """At most what the slopes add, and never so much that a longer way down the same one pays.

    Slowed by its descent rate, an aircraft would save a little by zigzags, since hovering is dear.
    """
    rise_s = np.abs(rises_m) * np.where(rises_m > 0, vehicle.vertical_s(1), vehicle.vertical_s(-1))
    slowed_s, level_w = (
        np.maximum(rise_s - level_s, 0),
        vehicle.craft.level_w(vehicle.settings.speed_mps),
    )
    unslowed_kj = vehicle.slopes_kj(level_s + slowed_s, rises_m)
    most_kj = unslowed_kj + slowed_s * _SLOWED_SHARE * level_w / 1000
    return np.asarray(np.minimum(vehicle.slopes_kj(level_s, rises_m), most_kj))


@dataclass(frozen=True, eq=False)
class Hills:
    """The ground without its small bumps."""

    grid: Grid
    z_m: Floats  # [y, x]

    @classmethod
    def of(cls, terrain: Terrain, grid: Grid, token: StopToken) -> "Hills":
        from scipy.ndimage import gaussian_filter

        z_m = np.empty(grid.tiles)
        for tiles in np.array_split(np.arange(grid.tiles), 1 + grid.tiles // _TILES_AT_ONCE):
            token.check()
            z_m[tiles] = terrain.ground_m(np.column_stack(grid.centres_m(tiles)))
        z_m, sigma = z_m.reshape(grid.shape), _SMOOTHING_M / grid.step_m
        known = ~np.isnan(z_m)
        sums_m = gaussian_filter(np.where(known, z_m, 0.0), sigma)
        shares = 1.0 if known.all() else np.maximum(gaussian_filter(known * 1.0, sigma), 1e-12)
        return cls(grid, np.round(sums_m / shares, 3))

    @property
    def are_high(self) -> bool:
        """Whether a profile over them strays from the altitude."""
        return bool(np.ptp(self.z_m) >= _HIGH_M)

    def climbs_kj(self, vehicle: Vehicle, starts_m: Floats, ends_m: Floats) -> Floats:
        """What each segment takes beyond level flight."""
        segment, firsts_m, lasts_m = cut(starts_m[:, :2], ends_m[:, :2], _PIECE_M)
        first_m, last_m = (self.grid.between(self.z_m, *at_m.T) for at_m in (firsts_m, lasts_m))
        spans_m = (lasts_m - firsts_m).T
        level_s = np.hypot(*spans_m) / vehicle.ground_mps(*spans_m)
        rises_m = np.round(last_m - first_m, 6)
        climbs_kj = np.bincount(
            segment, searched_slopes_kj(vehicle, level_s, rises_m), len(starts_m)
        )
        return climbs_kj.astype(float)

    def slopes(self, grid: Grid, moves: Ints) -> Ints:
        """For [tile, move], the entry of `SLOPES` nearest to that of the step that arrives."""
        z_m = self.z_m
        if grid != self.grid:
            z_m = self.grid.resampled(z_m, grid)
        z_m, found = z_m.astype(np.float32), np.empty((len(moves), grid.tiles), np.int8)
        nearest = np.abs(SLOPES - np.arange(-120, 121)[:, None] / 100).argmin(axis=1).astype("i1")
        for move, step in enumerate(moves):
            percent = (z_m - np.roll(z_m, step, (0, 1))) * (100 / grid.step_m / np.hypot(*step))
            found[move] = nearest.take((percent.ravel() + 120.5).astype(np.int32), mode="clip")
        return found.T
