"""A mosaic's heights on tiles of the local frame: bilinear between the centres of its pixels."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.ndimage import map_coordinates

from ...runtime.arrays import Bools, Floats, Ints
from .mosaic import Mosaic
from .voids import Pixels

_SURVEY_STEP_M = 25.0  # grids this coarse serve radio and pictures, never a clearance
_THINNED_FROM = 4  # pixels along a tile's side
_MESH_TILES = 16  # between exact projections; at 10 m, the rest are out by under a millimetre


@dataclass(frozen=True, eq=False)
class Sample:
    """As [row, column]. Heights are NaN where no pixel is near."""

    ground_m: Floats
    highest_m: Floats
    lowest_m: Floats
    filled: Bools
    weight: Floats  # of the pixels that are known: 1, falling to 0 across the edge of the data
    inside: Bools  # whether the pixel under the tile's centre is known


def thinning_for(mosaic: Mosaic, step_m: float) -> int:
    """A power of two, as overviews are."""
    pixels = step_m / mosaic.pixel_m
    thin = step_m >= _SURVEY_STEP_M and pixels >= _THINNED_FROM
    return 1 << int(math.log2(pixels)) if thin else 1


def sample(mosaic: Mosaic, x_m: Floats, y_m: Floats, step_m: float) -> Sample | None:
    """For the tiles centred on these columns and rows. None if they miss the mosaic."""
    thinning = thinning_for(mosaic, step_m)
    finer = mosaic.sides_m.min() < 2 * step_m  # then a pixel's peak can hide between two centres
    bounded = finer and step_m < _SURVEY_STEP_M
    reach = mosaic.spans_per_m * step_m / 2 if bounded else np.zeros(2)
    mesh_m = _MESH_TILES * step_m
    mesh_x, mesh_y = (np.arange(at[0] // mesh_m, at[-1] // mesh_m + 2) for at in (x_m, y_m))
    nodes = mosaic.places(*(at.ravel() * mesh_m for at in np.meshgrid(mesh_x, mesh_y)))
    nodes = (nodes + 0.5) / thinning - 0.5
    if np.isnan(nodes).any():
        return None
    first = np.floor(nodes.min(axis=1) - reach).astype(int) - 1
    rows, columns = map(range, first, np.ceil(nodes.max(axis=1) + reach).astype(int) + 2)
    if not mosaic.overlaps(rows, columns, thinning):
        return None
    places: Floats = nodes.reshape(2, len(mesh_y), len(mesh_x))
    places = _between(places, x_m / mesh_m - mesh_x[0], 2)
    places = _between(places, y_m / mesh_m - mesh_y[0], 1) - first[:, None, None]
    pixels = mosaic.pixels(rows, columns, thinning)
    ground_m, weight, inside = _bilinear(pixels.ground_m, places)
    highest_m, lowest_m, filled = _bounds_m(pixels, places, reach, ground_m)
    if finer and not bounded:  # no bound is known without reading every pixel
        highest_m, lowest_m = ground_m + np.inf, ground_m - np.inf
    return Sample(ground_m, highest_m, lowest_m, filled, weight, inside)


def _between(values: Floats, at: Floats, axis: int) -> Floats:
    index = np.minimum(at.astype(int), values.shape[axis] - 2)
    share = (at - index).reshape(-1, *[1] * (values.ndim - 1 - axis))
    found: Floats = np.diff(values, axis=axis).take(index, axis) * share + values.take(index, axis)
    return found


def _bilinear(heights_m: Floats, places: Floats) -> tuple[Floats, Floats, Bools]:
    """Of the known pixels alone. Also their weight, and whether the nearest is one."""
    known, shape = ~np.isnan(heights_m), places.shape[1:]
    sums_m = map_coordinates(np.where(known, heights_m, 0), places, float, order=1)
    if known.all():
        return sums_m, np.ones(shape), np.ones(shape, bool)
    weight = map_coordinates(known.view(np.uint8), places, float, order=1)
    weight[weight < 1e-6] = 0
    rows, columns = (places + 0.5).astype(int)
    ground_m = np.divide(sums_m, weight, out=np.full(shape, np.nan), where=weight > 0)
    return ground_m, weight, known[rows, columns]


def _bounds_m(
    pixels: Pixels, places: Floats, reach: Floats, ground_m: Floats
) -> tuple[Floats, Floats, Bools]:
    """The highest, the lowest, and the tiles on a fill. `reach` is half a tile, in pixels."""
    highest_m, lowest_m, filled = ground_m, ground_m, np.zeros(ground_m.shape, bool)
    if reach.any():
        half = reach[:, None, None]
        first, last = np.ceil(places - half).astype(int), np.floor(places + half).astype(int)
        holds = (first <= last).all(axis=0)  # a pixel's centre
        top_m, bottom_m, on_fill = _extremes_m(pixels, first, np.maximum(first, last))
        highest_m = np.where(holds, np.fmax(ground_m, top_m), ground_m)
        lowest_m = np.where(holds, np.fmin(ground_m, bottom_m), ground_m)
        filled = holds & on_fill
    if pixels.filled is not None:
        near = map_coordinates(pixels.filled.view(np.uint8), places, float, order=1) > 1e-6
        corners = places[:, near].astype(int)
        top_m, bottom_m, _ = _extremes_m(pixels, corners, corners + 1)
        highest_m, lowest_m = highest_m.copy(), lowest_m.copy()
        highest_m[near] = np.fmax(highest_m[near], top_m)
        lowest_m[near] = np.fmin(lowest_m[near], bottom_m)
        filled |= near
    return highest_m, lowest_m, filled


def _extremes_m(pixels: Pixels, first: Ints, last: Ints) -> tuple[Floats, Floats, Bools]:
    """Over boxes of pixels, whose corners are [(row, column), ...]."""
    shape, width = first.shape[1:], pixels.ground_m.shape[1]
    top_m: Floats = np.full(shape, np.nan, "f4")
    bottom_m, filled = top_m.copy(), np.zeros(shape, bool)
    highest_m, lowest_m = pixels.highest_m.ravel(), pixels.lowest_m.ravel()
    fills = None if pixels.filled is None else pixels.filled.ravel()
    rows, columns = (
        [np.minimum(start + more, stop) for more in range((stop - start).max(initial=0) + 1)]
        for start, stop in zip(first, last, strict=True)
    )
    for row, column in product([row * width for row in rows], columns):
        index = row + column
        np.fmax(top_m, highest_m.take(index), out=top_m)
        np.fmin(bottom_m, lowest_m.take(index), out=bottom_m)
        if fills is not None:
            filled |= fills.take(index)
    return top_m, bottom_m, filled
