"""The compiled SINR kernel over terrain, where each point has its own height over each mast.

A path's loss is a usual law of its slant distance, plus an excess that changes slowly from place
to place: the rest of the channel, and the hills.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import float32 as f32

from ...runtime.arrays import Floats, Ints, Records
from ...runtime.jit import inlined, kernel, vectorised
from ..model.antenna import SPACING_WAVELENGTHS, Pattern
from ..model.diffraction import CLEAR_V
from ..model.simd_math import elevation_turns, from_db, half_turn_sine, to_db
from ..model.sinr_kernel import (
    BLOCK,
    NEPERS_PER_DB,
    OFFSET_M2,
    Air,
    Scratch,
    entry_of,
    hear,
    locate,
)
from .fan_kernel import FLAT_V, LEAST_V, V_PER_M, V
from .shadows import NODE_M, NODES, PATCH_M, Patch

USUAL_EXPONENT = 2.2
MAST = np.dtype(
    [
        ("x_m", "f8"),
        ("y_m", "f8"),
        ("z_m", "f8"),
        ("tilt_turns", "f8"),
        ("table", "i8"),
        ("row", "i8"),  # its place in a patch
    ]
)
_LEAST_GAIN = 1e-26  # keeps every product clear of the slow denormal numbers


@vectorised
def _channel(mast: Any, table: Floats, shift: int, points_m: Floats, excess_db: Floats) -> None:
    """At one distance over the ground, the loss is linear in the logarithm of the slant."""
    x_m, y_m, z_m = points_m[0], points_m[1], points_m[2]
    mast_x_m, mast_y_m, mast_z_m = mast.x_m, mast.y_m, mast.z_m
    for i in range(len(excess_db)):
        east, north, up = f32(x_m[i] - mast_x_m), f32(y_m[i] - mast_y_m), f32(z_m[i] - mast_z_m)
        ground_m2 = east * east + north * north
        entry, within = entry_of(f32(ground_m2 + f32(OFFSET_M2)).view(np.uint32), shift, len(table))
        slope = table[entry, 2] + table[entry, 3] * within
        slant_db = to_db(max(ground_m2 + up * up, f32(1)))
        excess_db[i] = table[entry, 0] + table[entry, 1] * within + slope * slant_db


class Spots(NamedTuple):
    """Where points lie in a patch, and room to work in."""

    corner: Ints  # the node to the south-west
    nearest: Ints
    east: Floats  # of that corner, in steps
    north: Floats
    up_m: Floats  # over the surface through the nodes
    v: Floats
    loss_db: Floats

    @classmethod
    def allocate(cls, count: int) -> "Spots":
        rows: list[Any] = [*np.empty((2, count), np.uint32), *np.empty((5, count), f32)]
        return cls(*rows)


@inlined
def _between(nodes: Floats, corner: Any, east: Any, north: Any) -> Any:
    south, above = nodes[corner], nodes[np.uint32(corner + NODES)]
    south += (nodes[np.uint32(corner + 1)] - south) * east
    above += (nodes[np.uint32(corner + NODES + 1)] - above) * east
    return south + (above - south) * north


@inlined
def _place(patch: Patch, corner_m: Floats, points_m: Floats, spots: Spots) -> None:
    x_m, y_m, z_m = points_m[0], points_m[1], points_m[2]
    for i in range(len(z_m)):
        east, north = (x_m[i] - corner_m[0]) / NODE_M, (y_m[i] - corner_m[1]) / NODE_M
        column, row = min(int(east), NODES - 2), min(int(north), NODES - 2)
        spots.corner[i] = row * NODES + column
        spots.nearest[i] = int(north + 0.5) * NODES + int(east + 0.5)
        spots.east[i], spots.north[i] = east - column, north - row
        up_m = z_m[i] - _between(patch.z_m, spots.corner[i], east - column, north - row)
        spots.up_m[i] = 0.0 if math.isnan(up_m) else up_m


@vectorised
def _edge_loss_db(v: Any, rest_db: Any) -> Any:
    """As `diffraction.bullington_db`. `rest_db` is the term that grows with the path's length."""
    past = max(v, f32(CLEAR_V - 0.1)) - f32(0.1)
    edge_db = max(f32(6.9) + f32(2) * to_db(np.sqrt(past * past + f32(1)) + past), f32(0))
    return edge_db + (f32(1) - from_db(edge_db * f32(-1 / 6 / NEPERS_PER_DB))) * rest_db


@vectorised
def _shade(layers: Floats, flat: bool, rest_db: Any, spots: Spots, excess_db: Floats) -> None:
    """v is nearly linear in height, so it can follow the ground's bumps between the nodes."""
    corner, nearest, east, north, up_m, v, loss_db = spots
    at_nodes, per_m, flat_v = layers[V], layers[V_PER_M], layers[FLAT_V]
    for i in range(len(v)):
        v[i] = _between(at_nodes, corner[i], east[i], north[i]) - per_m[nearest[i]] * up_m[i]
    for i in range(len(v)):
        loss_db[i] = _edge_loss_db(v[i], rest_db)
    if flat:
        for i in range(len(v)):
            loss_db[i] -= _edge_loss_db(_between(flat_v, corner[i], east[i], north[i]), rest_db)
    for i in range(len(v)):
        excess_db[i] += max(loss_db[i], f32(0))


@kernel
def excess_in_patch(
    air: Air,
    masts: Records,
    patch: Patch,
    points_m: Floats,
    corner_m: Floats,
    spots: Spots,
    excess_db: Floats,
) -> None:
    """Fill `excess_db`, as [mast, point], for points of [(x, y, z), point] at the altitude."""
    _place(patch, corner_m, points_m, spots)
    for index in range(len(masts)):
        mast = masts[index]
        _channel(mast, air.tables[mast.table], air.shift, points_m, excess_db[index])
        if patch.most_v[mast.row, 0] > LEAST_V:
            east_m, north_m = corner_m[0] - mast.x_m, corner_m[1] - mast.y_m
            rest_db = f32(10 + 2e-5 * math.hypot(east_m + PATCH_M / 2, north_m + PATCH_M / 2))
            flat = patch.most_v[mast.row, 1] > CLEAR_V
            _shade(patch.layers[mast.row], flat, rest_db, spots, excess_db[index])


@vectorised
def _incline(mast: Any, pattern: Pattern, z_m: Floats, excess_db: Floats, work: Scratch) -> None:
    """Leaves the sine of the elevation in place of the distance."""
    distance_m2, path_gain, nepers = work.distance_m2, work.path_gain, work.vertical_nepers
    mast_z_m, tilt_turns = mast.z_m, f32(pattern.tilt_share * mast.tilt_turns)
    sharpness, peak_dbi = (
        f32(12 * (360 / pattern.vertical_deg) ** 2 * NEPERS_PER_DB),
        f32(pattern.element_dbi),
    )
    for i in range(len(z_m)):
        up, ground_m2 = f32(z_m[i] - mast_z_m), max(distance_m2[i] - f32(OFFSET_M2), f32(1e-12))
        turns = elevation_turns(up, np.sqrt(ground_m2)) + tilt_turns
        nepers[i] = sharpness * turns * turns
        path_gain[i] = max(ground_m2 + up * up, f32(1))
        distance_m2[i] = up / np.sqrt(ground_m2 + up * up)
    for i in range(len(z_m)):
        loss_db = excess_db[i] + f32(USUAL_EXPONENT / 2) * to_db(path_gain[i])
        path_gain[i] = from_db(peak_dbi - loss_db) + f32(_LEAST_GAIN)


@vectorised
def _steer(pattern: Pattern, tilt_sine: Any, count: int, work: Scratch) -> None:
    """The array's gain, as in `antenna.array_amplitude`."""
    sines, path_gain = work.distance_m2, work.path_gain
    elements, least = f32(pattern.elements), f32(pattern.least_array_power)
    peak = f32(1 / math.sqrt(pattern.elements))
    for i in range(count):
        half_turns = max(abs(sines[i] + tilt_sine) * f32(SPACING_WAVELENGTHS), f32(1e-9))
        amplitude = peak * half_turn_sine(elements * half_turns) / half_turn_sine(half_turns)
        path_gain[i] = path_gain[i] * max(amplitude * amplitude, least) + f32(_LEAST_GAIN)


@kernel
def best_cells_at(
    air: Air,
    masts: Records,
    work: Scratch,
    points_m: Floats,
    excess_db: Floats,
    cells: Ints,
    sinr: Floats,
) -> None:
    """As `sinr_kernel.best_cells`, for points of [(x, y, z), point].

    `masts` has one record for each beam that starts a mast.
    """
    for start in range(0, len(cells), BLOCK):
        stop, index = min(start + BLOCK, len(cells)), 0
        x_m, y_m, z_m = points_m[0][start:stop], points_m[1][start:stop], points_m[2][start:stop]
        for beam in air.beams:
            if beam.starts_mast:
                mast = masts[index]
                locate(beam, x_m, y_m, work.distance_m2, work.bearing_turns)
                _incline(mast, air.pattern, z_m, excess_db[index][start:stop], work)
                if air.pattern.elements > 1:
                    _steer(
                        air.pattern,
                        f32(math.sin(2 * math.pi * mast.tilt_turns)),
                        stop - start,
                        work,
                    )
                index += 1
            hear(air, beam, work, cells[start:stop], sinr[start:stop])
