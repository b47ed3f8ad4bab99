"""From a census in its own coordinates to cells in local metres, each with its true area."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ...errors import InputError
from ...runtime.arrays import Floats
from ...settings.people import PopulationSettings
from ...world.grid import Bounds, Grid
from ...world.population import SMOOTHED_M, Cells
from ...world.projection import LocalProjection
from ..text.crs import Crs

MOST_CELLS = 50_000_000
_DENSEST_KM2 = 1e6  # no square of 200 m on Earth holds as many
_SQUARE_M = 1000.0  # gaps are cut into such squares, so that each is a simple shape
_SLIVER_M = 0.5  # between cells whose corners were rounded


def system_of(own: str | None, settings: PopulationSettings) -> Crs:
    if own is None and settings.crs is None:
        raise InputError("it states no coordinate system: give its publisher's in population.crs.")
    stated = None if settings.crs is None else Crs(settings.crs, "population.crs")
    crs = Crs.of(own) or stated
    assert crs is not None
    if stated is not None and not stated.same_as(crs):
        raise InputError(f"it is in {crs.name}, and not in {stated.name}: remove population.crs.")
    return crs


@dataclass(frozen=True, eq=False)
class Placing:
    crs: Crs
    settings: PopulationSettings
    frame: LocalProjection
    extent: Bounds  # of the file, in its own coordinates

    def window(self, bounds_m: Bounds) -> Floats:
        """Return points over a local area, in the file's coordinates."""
        axes_m = (np.linspace(bounds_m[axis], bounds_m[axis + 2], 9) for axis in (0, 1))
        lat, lon = self.frame.to_geographic(*(at_m.ravel() for at_m in np.meshgrid(*axes_m)))
        x, y = self.crs.from_lon_lat(lon, lat)
        if self.crs.in_degrees:  # a file may run past the date line
            x = np.unwrap(x, period=360)
            x += 360 * round((self.extent[0] / 2 + self.extent[2] / 2 - x.mean()) / 360)
        if not np.isfinite(points := np.column_stack([x, y])).all():
            raise InputError(f"{self.crs.name} has no place for this flight: check both.")
        return points

    def of_lattice(self, values: Floats, to_file: Floats, bounds_m: Bounds) -> Cells:
        """`values` cover the area, and `to_file` takes a (column, row, 1) to the file's x and y."""
        side_m = self._side_m(to_file, values.shape)
        block = np.maximum((SMOOTHED_M / 2 + 1) // side_m, 1).astype(int)  # saves time and memory
        if self.settings.gaps == "empty":
            x, y = _places(to_file, *(np.arange(count) + 0.5 for count in values.shape))
            within = shapely.contains_xy(shapely.box(*self.extent), x, y)
            values = np.where(within, np.nan_to_num(values), np.nan)
        # Blocks begin at the file's corner, so that every window has the same ones.
        top, left = np.linalg.solve(to_file, [*self.extent[:2], 1])[1::-1].round() % block
        rows, columns = (values := values[int(top) :, int(left) :]).shape // block
        values = values[: rows * block[0], : columns * block[1]]
        peaks = _peaks(values, tuple(np.maximum((SMOOTHED_M + 2) // side_m, 1).astype(int)))
        values, peaks = (one.reshape(rows, block[0], columns, block[1]) for one in (values, peaks))
        count = block.prod() if self.settings.unit == "per_cell" else 1
        x, y = _places(
            to_file, top + np.arange(rows + 1) * block[0], left + np.arange(columns + 1) * block[1]
        )
        at_m = self._local_m(np.column_stack([x.ravel(), y.ravel()])).reshape(*x.shape, 2)
        rings_m = np.stack([at_m[:-1, :-1], at_m[:-1, 1:], at_m[1:, 1:], at_m[1:, :-1]], axis=2)
        shapes = shapely.polygons(rings_m.reshape(-1, 4, 2))
        density_km2 = self._density_km2(count * values.mean(axis=(1, 3)).ravel(), shapes)
        peak_km2 = self._density_km2(count * peaks.max(axis=(1, 3)).ravel(), shapes)
        return _checked(Cells(bounds_m, shapes, density_km2, peak_km2))

    def of_shapes(self, shapes: Any, values: Floats, bounds_m: Bounds) -> Cells:
        """Return cells of any shape, with the gaps between them."""
        longest = np.ptp(self.window(bounds_m), axis=0).max() / 32  # longer edges would bend
        extent, *_ = placed = shapely.make_valid(
            shapely.transform(
                shapely.segmentize([shapely.box(*self.extent), *shapes], longest), self._local_m
            )
        )
        density_km2 = self._density_km2(values, placed[1:])
        gaps, gaps_km2 = _gaps(placed[1:], bounds_m), np.full(1, np.nan)
        if self.settings.gaps == "empty":
            gaps = np.array([shapely.intersection(gaps, extent), shapely.difference(gaps, extent)])
            density_km2, gaps_km2 = np.nan_to_num(density_km2), np.array([[0.0], [np.nan]])
        is_wide = ~shapely.is_empty(shapely.buffer(gaps, -_SLIVER_M))
        density_km2 = np.append(density_km2, np.broadcast_to(gaps_km2, gaps.shape)[is_wide])
        return _checked(
            Cells(bounds_m, np.append(placed[1:], gaps[is_wide]), density_km2, density_km2)
        )

    def _local_m(self, points: Floats) -> Floats:
        lon, lat = self.crs.lon_lat(*points.T)
        if not (np.abs(lat) <= 90).all():
            raise InputError(f"its cells are no places in {self.crs.name}: check population.crs.")
        return np.column_stack(self.frame.to_local(lat, lon))

    def _side_m(self, to_file: Floats, shape: tuple[int, ...]) -> Floats:
        """Return the height and the width of the middle cell."""
        x, y = _places(to_file, *(count // 2 + np.arange(2.0) for count in shape))
        corner_m, beside_m, below_m, _ = self._local_m(np.column_stack([x.ravel(), y.ravel()]))
        return np.array([math.dist(corner_m, below_m), math.dist(corner_m, beside_m)])

    def _density_km2(self, values: Floats, shapes: Any) -> Floats:
        if self.settings.unit == "per_km2":
            return values
        true = replace(self.frame, projection="wgs84")  # PX4's metres are not true ones
        square = np.column_stack(true.to_local(*self.frame.to_geographic([1, 0], [0, 1])))
        areas_km2 = shapely.area(shapes) * abs(np.linalg.det(square)) / 1e6
        return np.asarray(values / np.maximum(areas_km2, 1e-12))


def lattice_span(window: Floats, to_file: Floats) -> tuple[range, range]:
    """Return the rows and the columns that hold some points, with room for smoothing."""
    columns, rows, _ = np.linalg.solve(to_file, np.vstack([window.T, np.ones(len(window))]))
    spare = 1 + int(max(np.ptp(rows), np.ptp(columns))) // 20
    down, across = (
        range(math.floor(at.min()) - spare, math.ceil(at.max()) + spare) for at in (rows, columns)
    )
    if len(down) * len(across) > MOST_CELLS:
        raise InputError(f"it has over {MOST_CELLS:,} cells round the flight: give a coarser grid.")
    return down, across


def _places(to_file: Floats, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
    x, y = (across * columns + down * rows[:, None] + first for across, down, first in to_file[:2])
    return x, y


def _peaks(values: Floats, shape: tuple[int, ...]) -> Floats:
    """Return each cell's densest window, so that no way of laying a coarser grid gives more."""
    if shape == (1, 1):
        return values
    from scipy.ndimage import maximum_filter, uniform_filter

    known, mirrored = ~np.isnan(values), [count % 2 - 1 for count in shape]
    sums, shares = (uniform_filter(one, shape, float) for one in (np.nan_to_num(values), known))
    means = np.round(sums / np.maximum(shares, 1e-6), 6)  # a running sum leaves a residue
    return np.where(known, maximum_filter(means, shape, origin=mirrored), np.nan)


def _gaps(shapes: Any, bounds_m: Bounds) -> Any:
    centres_m, tree = Grid.spanning(bounds_m, _SQUARE_M).points_m, shapely.STRtree(shapes)
    squares = shapely.box(*(centres_m - _SQUARE_M / 2).T, *(centres_m + _SQUARE_M / 2).T)
    return np.array([one - shapely.union_all(shapes[tree.query(one)]) for one in squares])


def _checked(cells: Cells) -> Cells:
    if (most_km2 := np.nan_to_num(cells.peak_km2).max(initial=0)) > _DENSEST_KM2:
        raise InputError(
            f"it gives {most_km2:,.0f} people per km², more than live anywhere: check "
            "population.unit, population.column and the file's value for no data."
        )
    return cells
