"""Which tiles are searched or shown, where the source leaves that open."""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..radio.source import CoverageSource
from ..runtime.arrays import Floats
from ..settings.schema import AreaSettings
from ..world.grid import MAX_TILES, Bounds, Grid
from ..world.polyline import Point
from .world import World

SEARCH_MARGIN_M = 500.0
_SURROUNDINGS_TILES = 4_000_000


def shown_grid(world: World, source: CoverageSource, ends_m: Sequence[Point] = ()) -> Grid:
    """The source's own; else that of a mission with both its ends; else the masts' surroundings."""
    if source.own_grid is not None:
        return source.own_grid
    if len(ends_m) > 1:
        return mission_grid(world.settings.area, ends_m)
    places_m = [logs.points_m[:, :2] for logs in world.logs]
    places_m += [np.column_stack([layout.x_m, layout.y_m]) for layout in world.layouts]
    return _surroundings_grid(world.settings.area, np.vstack(places_m))


def mission_grid(area: AreaSettings, ends_m: Sequence[Point]) -> Grid:
    if (grid := stated_grid(area)) is not None:
        return grid
    margin_m = max(SEARCH_MARGIN_M, math.dist(ends_m[0], ends_m[-1]) / 2)
    (west_m, south_m), (east_m, north_m) = np.min(ends_m, axis=0), np.max(ends_m, axis=0)
    return _aligned((west_m, south_m, east_m, north_m), margin_m, area.step_m)


def _surroundings_grid(area: AreaSettings, points_m: Floats) -> Grid:
    """Round the masts and logs; where they spread too wide, the part round their median."""
    if (grid := stated_grid(area)) is not None:
        return grid
    reach_m = (math.sqrt(_SURROUNDINGS_TILES) / 2 - 1) * area.step_m
    middle_m = np.median(points_m, axis=0)
    west_m, south_m = np.maximum(points_m.min(axis=0) - SEARCH_MARGIN_M, middle_m - reach_m)
    east_m, north_m = np.minimum(points_m.max(axis=0) + SEARCH_MARGIN_M, middle_m + reach_m)
    return _aligned((west_m, south_m, east_m, north_m), 0.0, area.step_m)


def grown(grid: Grid, needed: Grid) -> Grid:
    """A grid that holds both; where that would be too large, the one needed."""
    if needed.step_m != grid.step_m or grid.window(needed) is not None:
        return grid
    edges_m = np.array([grid.bounds_m, needed.bounds_m])
    (west_m, south_m), (east_m, north_m) = edges_m[:, :2].min(axis=0), edges_m[:, 2:].max(axis=0)
    both = Grid.spanning((west_m, south_m, east_m, north_m), grid.step_m)
    return both if both.tiles <= _SURROUNDINGS_TILES else needed


def stated_grid(area: AreaSettings) -> Grid | None:
    if area.x_min_m is None or area.y_min_m is None or area.x_max_m is None or area.y_max_m is None:
        return None
    return _limited((area.x_min_m, area.y_min_m, area.x_max_m, area.y_max_m), area.step_m)


def _aligned(bounds_m: Bounds, margin_m: float, step_m: float) -> Grid:
    west_m, south_m = (math.floor((edge_m - margin_m) / step_m) * step_m for edge_m in bounds_m[:2])
    return _limited((west_m, south_m, bounds_m[2] + margin_m, bounds_m[3] + margin_m), step_m)


def _limited(bounds_m: Bounds, step_m: float) -> Grid:
    grid = Grid.spanning(bounds_m, step_m)
    if grid.tiles > MAX_TILES:
        rows, columns = grid.shape
        enough_m = math.ceil(step_m * math.sqrt(grid.tiles / MAX_TILES) * 1.01)
        raise InputError(
            f"area.step_m is {step_m:g}, which cuts the area of {columns * step_m / 1000:.4g} x "
            f"{rows * step_m / 1000:.4g} km into {grid.tiles:,} tiles, over the limit of "
            f"{MAX_TILES:,}: raise it to {enough_m}, or give smaller area bounds."
        )
    return grid
