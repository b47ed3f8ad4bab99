"""Fills small voids in a window of pixels, on the safe side."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import ndimage

from ...runtime.arrays import Bools, Floats

LARGEST_VOID_M = 300.0  # across, along each axis of the file
RINGS = 2  # of pixels round a void, which its fill rests on


@dataclass(frozen=True, eq=False)
class Pixels:
    """NaN outside the files and in a large void. The three heights differ only where filled."""

    ground_m: Floats
    highest_m: Floats
    lowest_m: Floats
    filled: Bools | None = None


def with_voids_filled(heights_m: Floats, largest: tuple[int, int]) -> Pixels:
    """`largest` is in rows and columns. A void at the window's edge may go on, and stays."""
    return _with_seams_filled(_with_holes_filled(heights_m, largest), np.isnan(heights_m), largest)


def _with_seams_filled(pixels: Pixels, void: Bools, largest: tuple[int, int]) -> Pixels:
    """A seam is a long void along a row or a column, too thin to hide a hill."""
    near = np.ones((2 * RINGS + 1,) * 2, bool)
    wide = ndimage.binary_opening(np.pad(void, RINGS, constant_values=True), near[1:-1, 1:-1])
    thin = np.isnan(pixels.ground_m) & ~wide[RINGS:-RINGS, RINGS:-RINGS]
    runs = np.ones((largest[0] + 1, 1)), np.ones((1, largest[1] + 1))
    if (
        not thin.any()
        or not (seam := np.any([ndimage.binary_opening(thin, run) for run in runs], 0)).any()
    ):
        return pixels
    padded_m = np.pad(np.where(void, np.nan, pixels.ground_m), RINGS, constant_values=np.nan)
    around_m = np.lib.stride_tricks.sliding_window_view(padded_m, near.shape)[seam]
    layers = [one.copy() for one in (pixels.ground_m, pixels.highest_m, pixels.lowest_m)]
    layers[0][seam] = np.nanmean(around_m, (1, 2))
    layers[1][seam], layers[2][seam] = np.nanmax(around_m, (1, 2)), np.nanmin(around_m, (1, 2))
    filled = seam if pixels.filled is None else seam | pixels.filled
    return Pixels(layers[0], layers[1], layers[2], filled)


def _with_holes_filled(heights_m: Floats, largest: tuple[int, int]) -> Pixels:
    labels, count = ndimage.label(np.isnan(heights_m), np.ones((3, 3)))
    boxes = np.array(
        [[(span.start, span.stop) for span in box] for box in ndimage.find_objects(labels)]
    ).reshape(count, 2, 2)
    sides = boxes[:, :, 1] - boxes[:, :, 0]
    inside = (boxes[:, :, 0] >= RINGS) & (boxes[:, :, 1] <= np.array(labels.shape) - RINGS)
    filled = np.append(False, (inside & (sides <= largest)).all(axis=1))[labels]
    if not filled.any():
        return Pixels(heights_m, heights_m, heights_m)
    rows, columns = np.nonzero(filled)
    voids = labels[rows, columns] - 1
    top_m, bottom_m = np.full(count, -np.inf), np.full(count, np.inf)
    sums_m, counts, rises_m, pairs = np.zeros((4, count))
    for down, right in product((-1, 0, 1), repeat=2):
        rim_m = heights_m[rows + down, columns + right]
        on_rim = np.flatnonzero(~np.isnan(rim_m))
        rim_m, owners = rim_m[on_rim].astype(float), voids[on_rim]
        np.maximum.at(top_m, owners, rim_m)
        np.minimum.at(bottom_m, owners, rim_m)
        sums_m += np.bincount(owners, rim_m, count)
        counts += np.bincount(owners, minlength=count)
        rise_m = rim_m - heights_m[rows[on_rim] + 2 * down, columns[on_rim] + 2 * right]
        rises_m += np.bincount(owners, np.nan_to_num(rise_m), count)
        pairs += np.bincount(owners, ~np.isnan(rise_m), count)
    # Ground that rises towards a void from all sides hides a summit, so the rise goes on.
    top_m += np.maximum(rises_m, 0) / np.maximum(pairs, 1) * (sides.max(axis=1) + 1) / 2
    layers = [heights_m.copy() for _ in range(3)]
    for layer, fill_m in zip(
        layers, (sums_m / np.maximum(counts, 1), top_m, bottom_m), strict=True
    ):
        layer[rows, columns] = fill_m[voids]
    return Pixels(layers[0], layers[1], layers[2], filled)
