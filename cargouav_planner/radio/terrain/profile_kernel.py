"""The compiled walk along ground profiles, for the formulas of `diffraction.py`.

A path is sampled most densely at its ends, where a metre of ground counts most. `share` is the way
from the aircraft to the mast, from 0 to 1.
"""

import math
from typing import Any

import numpy as np
from numpy import float32 as f32

from ...runtime.arrays import Floats, Ints, Records
from ...runtime.jit import inlined, kernel, vectorised
from ..model.diffraction import CLEAR_V, EARTH_RADIUS_M, LIGHT_M_MHZ
from ..model.relief import Window

FINE_REACH_M = 10_000.0  # ground this near the aircraft comes from the fine lattice
REACH_M = 80_000.0  # ground beyond this hides nothing
_LANES = 32  # samples come in whole SIMD loops
_LONG_M = 15_000.0  # longer paths get no more samples
# Positive floats sort as their bits do, and only a maximum of integers is vectorised.
# The peaks are the steepest rise from either end, and the least clearance in Fresnel radii.
_NO_PEAKS = (np.int32(0), np.int32(0), f32(1e30).view(np.int32))


@vectorised
def _share(sample: Any, per_sample: Any) -> Any:
    even = (f32(np.int32(sample)) + f32(0.5)) * per_sample
    return even * even * (f32(3) - f32(2) * even)


@inlined
def _samples_within(reach_m: float, length_m: float, count: int) -> int:
    """The inverse of `_share`."""
    if length_m <= reach_m:
        return count
    return int(count * (0.5 - math.sin(math.asin(1 - 2 * reach_m / length_m) / 3)))


@vectorised
def _with_sample(peaks: Any, line: Any, share: Any, ground_m: Any) -> Any:
    """`line` is the aircraft's height, the rise to the antenna, and 4 times the Earth's bulge."""
    rest = max(f32(1) - share, f32(1e-7))
    over_m = ground_m - line[0] + share * (rest * line[2] - line[1])
    narrowing = f32(1) / np.sqrt(share * rest)
    steep_m = over_m * narrowing * narrowing
    return (
        np.int32(max(peaks[0], f32(steep_m * rest).view(np.int32))),
        np.int32(max(peaks[1], f32(steep_m * share).view(np.int32))),
        np.int32(min(peaks[2], f32(abs(over_m) * narrowing).view(np.int32))),
    )


@vectorised
def _over_ground(window: Window, track: Any, line: Any, samples: Any, peaks: Any) -> Any:
    """Places count from the aircraft's own node, so that no rounding depends on the window."""
    ground_m, width = window.ground_m, np.int32(window.width)
    x, y = track[0] / window.step_m, track[1] / window.step_m
    own = np.int32((math.floor(y) - window.first_row) * width + math.floor(x) - window.first_column)
    from_x, from_y = f32(x - math.floor(x)), f32(y - math.floor(y))
    by_x, by_y = f32(track[2] / window.step_m), f32(track[3] / window.step_m)
    south_west, south_east = ground_m, ground_m[1:]
    north_west, north_east = ground_m[width:], ground_m[width + 1 :]
    first, last, per_sample = samples
    for sample in range(first, last):
        share = _share(sample, per_sample)
        east, north = from_x + by_x * share, from_y + by_y * share
        column, row = np.floor(east), np.floor(north)
        node = np.uint32(own + np.int32(row) * width + np.int32(column))
        south_m = south_west[node] + (south_east[node] - south_west[node]) * (east - column)
        north_m = north_west[node] + (north_east[node] - north_west[node]) * (east - column)
        peaks = _with_sample(peaks, line, share, south_m + (north_m - south_m) * (north - row))
    return peaks


@vectorised
def _over_flat(line: Any, count: int) -> Any:
    peaks, per_sample = _NO_PEAKS, f32(1 / count)
    for sample in range(count):
        peaks = _with_sample(peaks, line, _share(sample, per_sample), f32(0))
    return peaks


@inlined
def float_of(bits: Any) -> Any:
    return np.int32(bits).view(np.float32)


@inlined
def _loss_db(peaks: Any, length_m: float, wave_m: float) -> float:
    if peaks[0] > 0:
        over_m = math.sqrt(float_of(peaks[0]) * float_of(peaks[1]))
    else:
        over_m = -1.0 * float_of(peaks[2])
    v = over_m * math.sqrt(2 / (wave_m * length_m))
    if v <= CLEAR_V:
        return 0.0
    edge_db = 6.9 + 20 / math.log(10) * math.log(math.sqrt((v - 0.1) ** 2 + 1) + v - 0.1)
    return edge_db + (1 - math.exp(-edge_db / 6)) * (10 + 2e-5 * length_m)


@inlined
def _hill_loss_db(fine: Window, coarse: Window, mast: Any, point_m: Floats, step_m: float) -> float:
    x_m, y_m, height_m, z_m = point_m[0], point_m[1], point_m[2], point_m[3]
    track = x_m, y_m, mast.x_m - x_m, mast.y_m - y_m
    length_m, wave_m = math.sqrt(track[2] ** 2 + track[3] ** 2 + 1), LIGHT_M_MHZ / mast.carrier_mhz
    count = _LANES * math.ceil(min(length_m, _LONG_M) / step_m / _LANES)
    near = _samples_within(FINE_REACH_M, length_m, count)
    far = _samples_within(REACH_M, length_m, count)
    bulge_m = length_m**2 / (2 * EARTH_RADIUS_M)
    line = f32(z_m), f32(mast.foot_m + mast.height_m - z_m), f32(bulge_m)
    peaks = _over_ground(fine, track, line, (0, near, f32(1 / count)), _NO_PEAKS)
    if near < far:
        peaks = _over_ground(coarse, track, line, (near, far, f32(1 / count)), peaks)
    loss_db = _loss_db(peaks, length_m, wave_m)
    needed_m = bulge_m / 4 - CLEAR_V * math.sqrt(wave_m * length_m / 8)
    if loss_db == 0 or min(height_m, mast.height_m) > needed_m:  # flat ground would cost nothing
        return loss_db
    flat = _over_flat((f32(height_m), f32(mast.height_m - height_m), f32(bulge_m)), count)
    return max(loss_db - _loss_db(flat, length_m, wave_m), 0.0)


@kernel
def walk(
    fine: Window,
    coarse: Window,
    masts: Records,
    points_m: Floats,
    links: Ints,
    step_m: float,
    loss_db: Floats,
) -> None:
    """Fill `loss_db` for `links` of [(mast, point), link], with samples `step_m` apart on average.

    `points_m` are [point, (x, y, height above the ground, z)]. The windows must hold every path
    within their reach.
    """
    for i in range(len(loss_db)):
        loss_db[i] = _hill_loss_db(fine, coarse, masts[links[0, i]], points_m[links[1, i]], step_m)
