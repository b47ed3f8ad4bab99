"""Where a plan searches, and the maps of that area, which are kept for the next plan."""

import math
import threading
from collections import OrderedDict
from collections.abc import Hashable, Sequence

import numpy as np

from ..errors import InputError
from ..radio.coverage import CoverageMap, cropped
from ..radio.layer import SinrLayer
from ..radio.layout import Layout
from ..radio.network import Network
from ..route.brief import Point
from ..runtime.stop import StopToken
from ..settings.schema import AreaSettings, RadioSettings
from ..world.grid import MAX_TILES, Bounds, Grid

CACHE_BYTES = 128_000_000
CACHE_ENTRIES = 64
CACHE_AREAS = 4  # of one layout and altitude; most serve one mission, and would only pile up
_MARGIN_M = 500.0
_SURROUNDINGS_TILES = 4_000_000


def mission_grid(area: AreaSettings, ends_m: Sequence[Point]) -> Grid:
    if (grid := stated_grid(area)) is not None:
        return grid
    margin_m = max(_MARGIN_M, math.dist(ends_m[0], ends_m[-1]) / 2)
    (west_m, south_m), (east_m, north_m) = np.min(ends_m, axis=0), np.max(ends_m, axis=0)
    return _aligned((west_m, south_m, east_m, north_m), margin_m, area.step_m)


def surroundings_grid(area: AreaSettings, layout: Layout) -> Grid:
    """Round the masts; where they spread too wide, the part round their median."""
    if (grid := stated_grid(area)) is not None:
        return grid
    points_m = np.column_stack([layout.x_m, layout.y_m])
    reach_m = (math.sqrt(_SURROUNDINGS_TILES) / 2 - 1) * area.step_m
    middle_m = np.median(points_m, axis=0)
    west_m, south_m = np.maximum(points_m.min(axis=0) - _MARGIN_M, middle_m - reach_m)
    east_m, north_m = np.minimum(points_m.max(axis=0) + _MARGIN_M, middle_m + reach_m)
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


class MapCache:
    """The least recently used go first. Keys hold all that a map depends on, so none goes stale."""

    def __init__(self) -> None:
        self._entries: OrderedDict[tuple[Hashable, Grid | None], SinrLayer | CoverageMap]
        self._entries = OrderedDict()
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        return sum(
            entry.nbytes if isinstance(entry, SinrLayer) else 2 * entry.serving.nbytes
            for entry in self._entries.values()
        )

    def altitude(self, layout: Layout, radio: RadioSettings, altitude_m: float) -> SinrLayer:
        key = (layout.hash, radio, altitude_m), None
        with self._lock:
            altitude = self._entries.get(key)
        if not isinstance(altitude, SinrLayer):
            altitude = SinrLayer(Network(layout, radio), altitude_m)
        self._keep(key, altitude)
        return altitude

    def coverage(self, altitude: SinrLayer, grid: Grid, token: StopToken) -> CoverageMap:
        """A tile's value does not depend on its grid, so any map that holds this grid serves."""
        source = (altitude.network.layout.hash, altitude.network.radio, altitude.altitude_m)
        with self._lock:
            held = [
                (key, entry)
                for key, entry in self._entries.items()
                if key[0] == source and isinstance(entry, CoverageMap)
            ]
        for key, entry in reversed(held):
            if (part := cropped(entry, grid)) is not None:
                self._keep(key, entry)
                return part
        coverage = altitude.coverage(grid, token)
        with self._lock:
            for key, _ in held[: 1 - CACHE_AREAS]:
                self._entries.pop(key, None)
        self._keep((source, grid), coverage)
        return coverage

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()

    def _keep(self, key: tuple[Hashable, Grid | None], entry: SinrLayer | CoverageMap) -> None:
        with self._lock:
            self._entries[key] = entry
            self._entries.move_to_end(key)
            while len(self._entries) > CACHE_ENTRIES or self.nbytes > CACHE_BYTES:
                self._entries.popitem(last=False)


MAPS = MapCache()
