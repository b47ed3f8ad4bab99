"""The compiled SINR kernel. Points go in blocks, and each stage is one SIMD loop over a block.

All the physics comes from tables that `layer.py` fills from the plain formulas.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import float32 as f32

from ...runtime.arrays import Floats, Ints, Records
from ...runtime.jit import inlined, kernel, vectorised
from .antenna import Pattern
from .network import MAX_SINR_DB
from .simd_math import bearing_turns

BLOCK = 512
NEPERS_PER_DB = math.log(10) / 10
# Tables are indexed by the leading bits of the float32 `distance^2 + OFFSET_M2`: a logarithmic
# scale that needs neither a root nor a logarithm.
OFFSET_M2 = 2.0**-6
FIRST_BITS = int(f32(OFFSET_M2).view(np.uint32))
BEAM = np.dtype(
    [
        ("x_m", "f8"),
        ("y_m", "f8"),
        ("table", "i8"),
        ("cell", "i4"),
        ("azimuth_turns", "f4"),
        ("nepers_per_turn2", "f4"),
        ("power_mw", "f4"),
        ("starts_mast", "?"),
        ("ends_group", "?"),  # of sectors with one mast, cell and power
        ("only_jams", "?"),
        ("ends_cell", "?"),
        ("ends_carrier", "?"),
    ],
    align=True,
)
_LEAST_SHARE = 10 ** (-MAX_SINR_DB / 10)
_CLEAR_LEAD = 1.0001  # along a line of symmetry, rounding must not flip between equal cells
_LEAST_MW = 1e-26  # keeps every product clear of the slow denormal numbers


class Air(NamedTuple):
    """What the kernel knows of a network at one altitude."""

    beams: Records
    tables: Floats  # [table, entry, (amplitude, its rise, vertical attenuation, its rise)]
    floors: Floats  # [table, entry, (least amplitude, its rise)]; no entries where nulls are deep
    shift: int  # the low bits that interpolate between two entries
    pattern: Pattern
    load: float
    noise_mw: float


class Scratch(NamedTuple):
    """One block of working values. Each thread has its own."""

    distance_m2: Floats
    distance_bits: Ints  # the same memory
    bearing_turns: Floats
    path_gain: Floats
    vertical_nepers: Floats
    cell_mw: Floats
    best_mw: Floats
    rest_mw: Floats
    lift_nepers: Floats  # of the element's gain above its floor
    best_cell: Floats

    @classmethod
    def allocate(cls) -> "Scratch":
        rows = np.zeros((9, BLOCK + 16), f32)[:, :BLOCK]  # padded, so rows share no cache set
        values: list[Any] = [rows[0], rows[0].view(np.uint32), *rows[1:]]
        return cls(*values)


@vectorised
def _raised(old: Any, new: Any) -> Any:
    """The larger of the two. Storing a plain `max` takes a masked store, which is slow on AMD."""
    return old + max(new - old, f32(0))


@vectorised
def _decay_root(nepers: Any) -> Any:
    """exp(-nepers / 16) as a short series. Its 16th power is true to 1e-4 dB up to the cap."""
    x = nepers * f32(-1 / 16)
    square = x * x
    low = f32(1) + x + square * (f32(1 / 2) + x * f32(1 / 6))
    return low + square * square * (f32(1 / 24) + x * f32(1 / 120) + square * f32(1 / 765))


@vectorised
def locate(beam: Any, x_m: Floats, y_m: Floats, distance_m2: Floats, turns: Floats) -> None:
    mast_x_m, mast_y_m = beam.x_m, beam.y_m
    for i in range(len(x_m)):
        east, north = f32(x_m[i] - mast_x_m), f32(y_m[i] - mast_y_m)
        distance_m2[i] = east * east + (north * north + f32(OFFSET_M2))
        turns[i] = bearing_turns(east, north)


@vectorised
def entry_of(bits: Any, shift: int, entries: int) -> tuple[Any, Any]:
    """A distance's entry in a table, and how far past it the distance is."""
    position = np.uint32(bits - np.uint32(FIRST_BITS))
    entry = min(np.uint32(position >> np.uint32(shift)), np.uint32(entries - 1))
    return entry, f32(np.int32(position & np.uint32((1 << shift) - 1)))


@vectorised
def _look_up(table: Floats, shift: int, count: int, work: Scratch) -> None:
    bits, path_gain, vertical_nepers = work.distance_bits, work.path_gain, work.vertical_nepers
    for i in range(count):
        entry, within = entry_of(bits[i], shift, len(table))
        amplitude = table[entry, 0] + table[entry, 1] * within
        path_gain[i] = amplitude * amplitude + f32(_LEAST_MW)
        vertical_nepers[i] = table[entry, 2] + table[entry, 3] * within


@vectorised
def _fill_nulls(floor: Floats, shift: int, count: int, work: Scratch) -> None:
    """Apart from the table, whose interpolation would cut the corner where a lobe meets it."""
    bits, path_gain = work.distance_bits, work.path_gain
    for i in range(count):
        entry, within = entry_of(bits[i], shift, len(floor))
        amplitude = floor[entry, 0] + floor[entry, 1] * within
        path_gain[i] = _raised(path_gain[i], amplitude * amplitude)


@vectorised
def _aim(beam: Any, pattern: Pattern, count: int, work: Scratch) -> None:
    """Of a mast's sectors with one cell and power, only the best aimed can count."""
    azimuth_turns, sharpness = beam.azimuth_turns, beam.nepers_per_turn2
    turns, vertical_nepers, lift = work.bearing_turns, work.vertical_nepers, work.lift_nepers
    cap, vertical_cap = (
        f32(pattern.cap_db * NEPERS_PER_DB),
        f32(pattern.vertical_cap_db * NEPERS_PER_DB),
    )
    for i in range(count):
        off = abs(turns[i] - azimuth_turns)
        off = min(off, f32(1) - off)
        lift[i] = _raised(
            lift[i], cap - min(vertical_nepers[i], vertical_cap) - sharpness * off * off
        )


@vectorised
def _radiate(power_mw: Any, cap_nepers: Any, count: int, work: Scratch) -> None:
    """A cell is as strong as its strongest sector. Two short loops run faster than a long one."""
    path_gain, cell_mw, lift = work.path_gain, work.cell_mw, work.lift_nepers
    for i in range(count):
        lift[i] = _decay_root(cap_nepers - lift[i])
    for i in range(count):
        cell_mw[i] = _raised(cell_mw[i], power_mw * path_gain[i] * lift[i] ** 16)
        lift[i] = 0


@vectorised
def _rank(cell: Any, count: int, work: Scratch) -> None:
    """The rest is summed apart from the best, since a total less the best would cancel."""
    cell_mw, best_mw, rest_mw, best_cell = work.cell_mw, work.best_mw, work.rest_mw, work.best_cell
    for i in range(count):
        power_mw, so_far_mw = cell_mw[i], best_mw[i]
        leads = power_mw > so_far_mw * f32(_CLEAR_LEAD)
        best_cell[i] = _raised(best_cell[i], f32(cell) if leads else f32(0))  # cells come in order
        rest_mw[i] += min(power_mw, so_far_mw)
        best_mw[i] = _raised(so_far_mw, power_mw)
        cell_mw[i] = 0


@vectorised
def _jam(count: int, work: Scratch) -> None:
    cell_mw, rest_mw = work.cell_mw, work.rest_mw
    for i in range(count):
        rest_mw[i] += cell_mw[i]
        cell_mw[i] = 0


@vectorised
def _close_carrier(air: Air, work: Scratch, cells: Ints, sinr: Floats) -> None:
    load, noise_mw = f32(air.load), f32(air.noise_mw)
    best_mw, rest_mw, best_cell = work.best_mw, work.rest_mw, work.best_cell
    for i in range(len(cells)):
        ratio = best_mw[i] / max(load * rest_mw[i] + noise_mw, best_mw[i] * f32(_LEAST_SHARE))
        if ratio > sinr[i] * f32(_CLEAR_LEAD):
            cells[i], sinr[i] = np.int32(best_cell[i]), ratio
        best_mw[i] = rest_mw[i] = best_cell[i] = 0


@inlined
def hear(air: Air, beam: Any, work: Scratch, cells: Ints, sinr: Floats) -> None:
    """Add one beam, whose mast's path is in `work`."""
    _aim(beam, air.pattern, len(cells), work)
    if beam.ends_group:
        _radiate(beam.power_mw, f32(air.pattern.cap_db * NEPERS_PER_DB), len(cells), work)
    if beam.ends_cell and beam.only_jams:
        _jam(len(cells), work)
    elif beam.ends_cell:
        _rank(beam.cell, len(cells), work)
    if beam.ends_carrier:
        _close_carrier(air, work, cells, sinr)


@kernel
def best_cells(
    air: Air, work: Scratch, x_m: Floats, y_m: Floats, cells: Ints, sinr: Floats
) -> None:
    """Fill `cells` and `sinr` (a plain ratio, zero on entry) with the best at each point."""
    for start in range(0, len(x_m), BLOCK):
        stop = min(start + BLOCK, len(x_m))
        for beam in air.beams:
            if beam.starts_mast:
                locate(beam, x_m[start:stop], y_m[start:stop], work.distance_m2, work.bearing_turns)
                _look_up(air.tables[beam.table], air.shift, stop - start, work)
                if air.floors.shape[1]:
                    _fill_nulls(air.floors[beam.table], air.shift, stop - start, work)
            hear(air, beam, work, cells[start:stop], sinr[start:stop])
