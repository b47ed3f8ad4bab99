"""The coverage as rows of coloured runs, since RViz's Map display has no palette to choose."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...radio.coverage import CoverageMap, grid_of
from ...reporting import palette
from ...runtime.arrays import Floats, Ints
from ...world.grid import Grid
from .extent import WIDTH, Extent
from .pen import COVERAGE, Pen, Stroke

SHADES = 15
HOLE = Stroke("no link", 9, "#857a73", COVERAGE)  # darker than on paper, to be seen at a glance
_NO_SINR_DB = 6.0  # over the threshold: the shade of a map that has only cells
_MOST_RUNS = 15_000
_OUTSIDE, _HOLE = -2, -1


def shade(index: int) -> str:
    stops = np.array([list(bytes.fromhex(stop[1:])) for stop in palette.SINR_STOPS])
    at = np.linspace(0, SHADES - 1, len(stops))
    return "#" + bytes(round(np.interp(index, at, channel)) for channel in stops.T).hex()


def only_strokes(modems: Iterable[str]) -> list[Stroke]:
    """For the ground where each modem's network is the only one that holds."""
    each = zip(modems, palette.ONLY_MODEM, strict=False)
    return [Stroke(f"only {name[:12]}", 9, colour, COVERAGE) for name, colour in each]


def draw_coverage(
    pen: Pen, coverage: CoverageMap, threshold_db: float, sole: Ints, only: list[Stroke]
) -> None:
    """A map too busy for one small message is drawn more coarsely. `sole` indexes `only`."""
    pixel = 2.0
    while True:
        grid, shades = _shades(pen.extent, pixel, coverage, threshold_db)
        alone = sole.ravel()[grid_of(coverage).tiles_at(*grid.points_m.T)].reshape(grid.shape)
        shades = np.where((shades >= 0) & (alone >= 0), SHADES + alone, shades)
        runs_m, values = _runs(grid, shades)
        if len(values) <= _MOST_RUNS:
            break
        pixel *= max(math.sqrt(len(values) / _MOST_RUNS), 1.2)
    width = 1.08 * pixel  # rows overlap, so that no seam shows
    pen.segments(Stroke(HOLE.name, width, HOLE.colour, COVERAGE + 1), runs_m[values == _HOLE])
    for index in range(SHADES):
        pen.segments(Stroke("SINR", width, shade(index), COVERAGE), runs_m[values == index])
    for index, stroke in enumerate(only, start=SHADES):
        pen.segments(replace(stroke, width=width), runs_m[values == index])


def _shades(
    extent: Extent, pixel: float, coverage: CoverageMap, threshold_db: float
) -> tuple[Grid, Ints]:
    tiles = grid_of(coverage)
    grid = Grid.spanning(extent.bounds_m, extent.unit_m * WIDTH / round(WIDTH / pixel))
    x_m, y_m = grid.centres_m(np.arange(grid.tiles))
    margin_db = np.full(grid.tiles, _NO_SINR_DB)
    if coverage.sinr_db is not None:
        above_db = np.nan_to_num(coverage.sinr_db - threshold_db, posinf=99, neginf=0)
        margin_db = tiles.between(above_db, x_m, y_m)
    shades = np.clip(margin_db * SHADES / palette.SINR_SPAN_DB, 0, SHADES - 1).astype(np.int64)
    holes = coverage.serving == 0
    shades[tiles.between(holes.astype(np.float32), x_m, y_m) >= 0.5] = _HOLE
    # A hole that is smaller than a pixel must not vanish.
    holes_m = np.column_stack(tiles.centres_m(np.flatnonzero(holes)))
    shades[grid.tiles_at(*holes_m[extent.holds(holes_m)].T)] = _HOLE
    west_m, south_m, east_m, north_m = tiles.bounds_m
    shades[(x_m < west_m) | (x_m > east_m) | (y_m < south_m) | (y_m > north_m)] = _OUTSIDE
    return grid, shades.reshape(grid.shape)


def _runs(grid: Grid, shades: Ints) -> tuple[Floats, Ints]:
    """Each stretch of one value in a row, as [run, end, (x, y)]; and the values."""
    firsts = np.flatnonzero(np.diff(shades, axis=1, prepend=_OUTSIDE - 1))
    x_m, y_m = grid.centres_m(firsts)
    west_m = x_m - grid.step_m / 2
    east_m = west_m + np.diff(firsts, append=grid.tiles) * grid.step_m
    return np.array([[west_m, y_m], [east_m, y_m]]).transpose(2, 0, 1), shades.ravel()[firsts]
