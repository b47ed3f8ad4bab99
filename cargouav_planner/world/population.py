"""Where people live: the cells of a census in local metres, read one window at a time."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..runtime.arrays import Floats, Ints
from .grid import Bounds, Grid

SMOOTHED_M = 200.0  # the finest cell that SORA asks for
_WINDOW_STEP_M = 6000.0  # more than the least adjacent area, so that one window serves a plan
_KEPT = 4


@dataclass(frozen=True, eq=False)
class Cells:
    """Polygons that cover a window, with a density of NaN where it is not known."""

    bounds_m: Bounds
    shapes: Any  # an array of Shapely's
    density_km2: Floats
    peak_km2: Floats  # of the densest square of `SMOOTHED_M` that holds a finer cell
    _denser: dict[float, Any] = field(default_factory=dict)
    _sampled: dict[Grid, Floats] = field(default_factory=dict)

    @cached_property
    def _tree(self) -> Any:
        import shapely

        return shapely.STRtree(self.shapes)

    def at(self, points_m: Floats, values: Floats | None = None) -> Floats:
        """Return the density, or another value, under each point. On a border, the greater."""
        import shapely

        point, cell = self._tree.query(shapely.points(points_m[:, :2]), "intersects")
        found_km2 = np.zeros(len(points_m))
        with np.errstate(invalid="ignore"):
            np.maximum.at(found_km2, point, (self.density_km2 if values is None else values)[cell])
        return found_km2

    def on(self, grid: Grid) -> Floats:
        """Return the density at the centres of tiles, as [y, x]."""
        if (found_km2 := self._sampled.get(grid)) is None:
            if len(self._sampled) > 4 * _KEPT:
                self._sampled.clear()
            found_km2 = self._sampled[grid] = self.at(grid.points_m).reshape(grid.shape)
        return found_km2

    def near(self, shape: Any, reach_m: float = 0.0) -> Ints:
        """Return the cells that lie within a distance of a shape."""
        return np.asarray(self._tree.query(shape, "dwithin", reach_m))

    def shares_of(self, area: Any) -> tuple[Ints, Floats]:
        """Return the cells that overlap a polygon, and the share of it that each takes."""
        import shapely

        cells = self._tree.query(area, "intersects")
        parts, cut = self.shapes[cells], ~np.isin(cells, self._tree.query(area, "contains"))
        parts[cut] = shapely.intersection(parts[cut], area)
        return cells, shapely.area(parts) / area.area

    def from_density(self, least_km2: float) -> Any:
        """Return a spatial index of the cells that are at least so dense, or unknown."""
        import shapely

        if least_km2 not in self._denser:
            self._denser[least_km2] = shapely.STRtree(self.shapes[~(self.peak_km2 < least_km2)])
        return self._denser[least_km2]


class Census(Protocol):
    """A file of population. It can be pickled, and any thread may read it."""

    column: str | None

    def read(self, bounds_m: Bounds) -> Cells: ...


class Population:
    def __init__(self, census: Census, content_hash: str) -> None:
        self.census, self.hash = census, content_hash
        self._windows: tuple[Cells, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return Population, (self.census, self.hash)

    def around(self, points_m: Floats, reach_m: float = 0.0) -> Cells:
        """Return cells that cover the box round some points, and as far beyond it."""
        low_m, high_m = points_m[:, :2].min(axis=0) - reach_m, points_m[:, :2].max(axis=0) + reach_m
        for cells in self._windows:
            if (low_m >= cells.bounds_m[:2]).all() and (high_m <= cells.bounds_m[2:]).all():
                return cells
        spare_m = max(_WINDOW_STEP_M - reach_m, _WINDOW_STEP_M / 6)
        west_m, south_m = (1000.0 * math.floor((edge_m - spare_m) / 1000) for edge_m in low_m)
        east_m, north_m = (1000.0 * math.ceil((edge_m + spare_m) / 1000) for edge_m in high_m)
        cells = self.census.read((west_m, south_m, east_m, north_m))
        self._windows = (cells, *self._windows[: _KEPT - 1])
        return cells

    def on(self, grid: Grid) -> Floats:
        return self.around(np.reshape(grid.bounds_m, (2, 2))).on(grid)

    def dots_m(self, bounds_m: Bounds, across: int) -> Floats:
        """Return the dots of a dot map. The densest ground has `across` of them to its width."""
        grid = Grid.spanning(bounds_m, (bounds_m[2] - bounds_m[0]) / across)
        density_km2, random = np.nan_to_num(self.on(grid)).ravel(), np.random.default_rng(0)
        points_m = grid.points_m + random.uniform(-0.4, 0.4, (grid.tiles, 2)) * grid.step_m
        return np.asarray(points_m[random.random(grid.tiles) * density_km2.max() < density_km2])
