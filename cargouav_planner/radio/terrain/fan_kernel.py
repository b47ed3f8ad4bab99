"""The compiled diffraction parameter v for a patch of ground, from a fan of rays out of each mast.

Neighbours share a ray. Each stretch of a ray keeps only the edge that is highest as the mast sees
it. A slope is a height over the antenna, less the Earth's curve, divided by the distance.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import float32 as f32

from ...runtime.arrays import Floats, Records
from ...runtime.jit import inlined, kernel, vectorised
from ..model.diffraction import CLEAR_V, EARTH_RADIUS_M, LIGHT_M_MHZ
from ..model.relief import Window
from ..model.simd_math import bearing_turns
from .profile_kernel import FINE_REACH_M, REACH_M, float_of

LEAST_V = -3.0  # a clearer path counts as this, so that it does not outweigh its neighbours
V, V_PER_M, FLAT_V = range(3)  # a patch's layers: v, its fall with height, and v over flat ground
_RAY_M = 25.0  # between rays, at the far side of the patch
_SAMPLES = 4  # of each stretch
_LANES = 16  # stretches come in whole SIMD loops
_MOST_STRETCHES = 384  # enough for both reaches
_ONE = 1 << 32  # a lattice step, in fixed point
_FLAT_STRETCHES = 256
_NO_SLOPE = -1e4


class Fan(NamedTuple):
    """Room to work in."""

    slopes: Floats  # [ray, stretch]
    edges_m: Floats  # how far out each of them is
    ends: Floats  # [ray, (the stretches in use, the length of the last)]
    ground_m: Floats  # one sample of each stretch
    bearings: Floats  # of each node, in turns from that of the patch's middle
    lengths_m: Floats

    @classmethod
    def allocate(cls, side_m: float, nodes: int) -> "Fan":
        rays = math.ceil(4 * math.pi * side_m / _RAY_M)
        shapes = *[(rays, _MOST_STRETCHES)] * 2, (rays, 2), _MOST_STRETCHES, nodes, nodes
        return cls(*(np.zeros(shape, f32) for shape in shapes))


@vectorised
def _read(ground_m: Floats, node: int, aside: int, steps: Any, found_m: Floats) -> None:
    """From `node` on, between it and its neighbour. `aside` is in fixed point."""
    ahead, drift, neighbour = steps
    last = np.uint64(len(ground_m) - neighbour - 1)
    for i in range(len(found_m)):
        at = min(np.uint64(node + (aside >> 32) * neighbour), last)
        share = f32(aside & (_ONE - 1)) * f32(1 / _ONE)
        found_m[i] = ground_m[at] + (ground_m[at + np.uint64(neighbour)] - ground_m[at]) * share
        node, aside = node + ahead, aside + drift


@vectorised
def _keep_highest(ground_m: Floats, line: Any, slopes: Floats, edges_m: Floats) -> None:
    """`line` is the antenna's z, the first distance and the step. A masked store would be slow."""
    top_m, first_m, stretch_m = f32(line[0]), f32(line[1]), f32(line[2])
    for i in range(len(ground_m)):
        out_m = first_m + f32(np.int32(i)) * stretch_m
        slope = _slope(ground_m[i] - top_m, out_m)
        higher = f32(slope > slopes[i])
        edges_m[i] = higher * out_m + (f32(1) - higher) * edges_m[i]
        slopes[i] = higher * slope + (f32(1) - higher) * slopes[i]


@inlined
def _survey(window: Window, mast: Any, rad: float, span_m: Any, fan: Fan, ray: int) -> None:
    """Add stretches to a ray. Samples lie on the lattice's lines, as its peaks do."""
    x, y, step_m = mast.x_m / window.step_m, mast.y_m / window.step_m, window.step_m
    if abs(math.sin(rad)) > abs(math.cos(rad)):
        along, across, forward, sideways = x, y, math.sin(rad), math.cos(rad)
        ahead, neighbour = 1, window.width
    else:
        along, across, forward, sideways = y, x, math.cos(rad), math.sin(rad)
        ahead, neighbour = window.width, 1
    sign, gap_m, drift = (1 if forward > 0 else -1), step_m / abs(forward), sideways / abs(forward)
    line = math.ceil(sign * along + max(span_m[0], 1.0) / gap_m)
    lines, stretch_m = line - sign * along, _SAMPLES * gap_m
    first = int(fan.ends[ray, 0])
    count = max(math.ceil((span_m[1] - lines * gap_m) / stretch_m), 0)
    origin, found_m = -window.first_row * window.width - window.first_column, fan.ground_m[:count]
    steps = _SAMPLES * sign * ahead, int(_SAMPLES * drift * _ONE), neighbour
    for sample in range(_SAMPLES):
        aside = int((across + (lines + sample) * drift) * _ONE)
        _read(window.ground_m, origin + sign * (line + sample) * ahead, aside, steps, found_m)
        sight = mast.foot_m + mast.height_m, (lines + sample) * gap_m, stretch_m
        _keep_highest(found_m, sight, fan.slopes[ray][first:], fan.edges_m[ray][first:])
    fan.ends[ray, 0], fan.ends[ray, 1] = first + count, stretch_m


@inlined
def _slope(up_m: Any, out_m: Any) -> Any:
    return up_m / out_m - out_m * f32(0.5 / EARTH_RADIUS_M)


@vectorised
def _parameter(slopes: Floats, edges_m: Floats, length_m: Any, up_m: Any, wave_m: Any) -> Any:
    """Bullington's v, and its fall for each metre that the aircraft rises.

    Positive floats sort as their bits do, and only extremes of integers are vectorised.
    """
    sight, above, behind = _slope(up_m, length_m), np.int32(0), np.int32(0)
    below = clear = f32(1e30).view(np.int32)
    for i in range(len(slopes)):
        rest_m = length_m - edges_m[i]
        over = slopes[i] - sight if rest_m > 0 else f32(_NO_SLOPE)
        back = over * edges_m[i] / max(rest_m, f32(0.1))
        above = np.int32(max(above, f32(over).view(np.int32)))
        behind = np.int32(max(behind, f32(back).view(np.int32)))
        below = np.int32(min(below, f32(abs(over)).view(np.int32)))
        clear = np.int32(min(clear, f32(over * back).view(np.int32)))
    over = float_of(above) if above > 0 else -float_of(below)
    square = over * float_of(behind) if above > 0 else float_of(clear)
    size = np.sqrt(f32(2) * length_m * square / wave_m)
    v = size if above > 0 else -size
    if v <= f32(LEAST_V):
        return f32(LEAST_V), f32(0)
    return v, size / (abs(over) * length_m + f32(1e-3))


@vectorised
def _locate(mast: Any, middle_turns: Any, nodes_m: Floats, fan: Fan) -> None:
    x_m, y_m, mast_x_m, mast_y_m = nodes_m[0], nodes_m[1], mast.x_m, mast.y_m
    bearings, lengths_m = fan.bearings, fan.lengths_m
    for i in range(len(x_m)):
        east, north = f32(x_m[i] - mast_x_m), f32(y_m[i] - mast_y_m)
        turns = bearing_turns(east, north) - middle_turns
        bearings[i] = turns - np.floor(turns + f32(0.5))
        lengths_m[i] = np.sqrt(east * east + north * north + f32(1))


@inlined
def _extremes(values: Floats) -> tuple[float, float]:
    least = most = values[0]
    for i in range(len(values)):
        least, most = min(least, values[i]), max(most, values[i])
    return least, most


@inlined
def _in_lanes(stretches: float) -> int:
    return _LANES * (int(stretches) // _LANES + 1)


@inlined
def _over_flat(mast: Any, altitude_m: float, far_m: float, fan: Fan, flat_v: Floats) -> None:
    wave_m, stretch_m = f32(LIGHT_M_MHZ / mast.carrier_mhz), far_m / _FLAT_STRETCHES
    slopes, edges_m = fan.slopes[0][:_FLAT_STRETCHES], fan.edges_m[0]
    slopes[:], fan.ground_m[:] = _NO_SLOPE, 0
    line = mast.height_m, stretch_m / 2, stretch_m
    _keep_highest(fan.ground_m[:_FLAT_STRETCHES], line, slopes, edges_m)
    up_m = f32(altitude_m - mast.height_m)
    for i in range(len(flat_v)):
        flat_v[i] = _parameter(slopes, edges_m, fan.lengths_m[i], up_m, wave_m)[0]


@inlined
def _from_mast(
    windows: Any, mast: Any, nodes_m: Floats, altitude_m: float, fan: Fan, patch: Floats
) -> None:
    middle = nodes_m.shape[1] // 2
    middle_turns = bearing_turns(
        f32(nodes_m[0, middle] - mast.x_m), f32(nodes_m[1, middle] - mast.y_m)
    )
    _locate(mast, middle_turns, nodes_m, fan)
    (left, right), far_m = _extremes(fan.bearings), _extremes(fan.lengths_m)[1]
    gaps = min(int((right - left) * 2 * math.pi * far_m / _RAY_M) + 1, len(fan.slopes) - 1)
    gap_turns = max(right - left, 1e-9) / gaps
    coarse_m, fine_m = max(far_m - REACH_M, 0.0), max(far_m - FINE_REACH_M, 0.0)
    most = _in_lanes(
        (fine_m - coarse_m) / windows[1].step_m / _SAMPLES
        + (far_m - fine_m) / windows[0].step_m / _SAMPLES
        + 2
    )
    for ray in range(gaps + 1):
        rad = 2 * math.pi * (middle_turns + left + ray * gap_turns)
        fan.ends[ray, 0] = 0
        for i in range(most):
            fan.slopes[ray, i], fan.edges_m[ray, i] = _NO_SLOPE, 1.0
        if fine_m > 0:
            _survey(windows[1], mast, rad, (coarse_m, fine_m), fan, ray)
        _survey(windows[0], mast, rad, (fine_m, far_m), fan, ray)
    wave_m, top_m = f32(LIGHT_M_MHZ / mast.carrier_mhz), mast.foot_m + mast.height_m
    for i in range(nodes_m.shape[1]):
        ray, length_m = int((fan.bearings[i] - left) / gap_turns + 0.5), fan.lengths_m[i]
        used = _in_lanes(max(fan.ends[ray, 0] - (far_m - length_m) / fan.ends[ray, 1], 0))
        up_m = f32(nodes_m[2, i] - top_m)
        found = _parameter(fan.slopes[ray][:used], fan.edges_m[ray], length_m, up_m, wave_m)
        patch[V, i], patch[V_PER_M, i], patch[FLAT_V, i] = found[0], found[1], LEAST_V
    needed_m = far_m**2 / (8 * EARTH_RADIUS_M) - CLEAR_V * math.sqrt(wave_m * far_m / 8)
    if min(altitude_m, mast.height_m) <= needed_m:  # flat ground may cost something too
        _over_flat(mast, altitude_m, far_m, fan, patch[FLAT_V])


@kernel
def fan_out(
    fine: Window,
    coarse: Window,
    masts: Records,
    nodes_m: Floats,
    altitude_m: float,
    fan: Fan,
    patch: Floats,
) -> None:
    """Fill `patch`, as [mast, layer, node], for a square of nodes of [(x, y, z), node]."""
    for index in range(len(masts)):
        _from_mast((fine, coarse), masts[index], nodes_m, altitude_m, fan, patch[index])
