"""The compiled Monte Carlo kernel. Each stage is one SIMD loop over the draws.

Path loss comes from the plain formulas, through a schedule. The kernel adds each draw's errors.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import float32 as f32

from ...runtime.arrays import Bools, Floats, Ints, Records
from ...runtime.jit import inlined, kernel, vectorised
from ..model.antenna import BEAMWIDTH_DEG, MAX_ATTENUATION_DB
from ..model.network import MAX_SINR_DB
from ..model.simd_math import bearing_turns, from_db, sine, to_db
from . import a3
from .noise import NOISE_BITS

SECTOR = np.dtype(
    [
        ("site", "i4"),
        ("carrier", "i4"),  # from 0
        ("cell", "f4"),
        ("tilt_rad", "f4"),
        ("azimuth_turns", "f4"),
        ("db_per_turn2", "f4"),
        ("peak_dbm", "f4"),  # with the element's gain
        ("only_jams", "?"),
        ("ends_cell", "?"),
    ],
    align=True,
)
_VERTICAL_DB_PER_TURN2 = 12 * (360 / BEAMWIDTH_DEG) ** 2
_LEAST_SHARE = 10 ** (-MAX_SINR_DB / 10)
_A3_LEAD = 10 ** (a3.OFFSET_DB / 10)
_SILENT_DBM = -1000.0


class Radio(NamedTuple):
    sectors: Records
    array_db: Floats  # by the sine of the elevation plus that of the tilt, from -2 to 2
    load: float
    noise_mw: float
    threshold_db: float


class Flight(NamedTuple):
    """What all the draws share, for each point. `schedule.py` describes the first two."""

    visits: Records
    spans: Ints
    along: Floats  # in correlation lengths of the shadowing
    durations_s: Floats


class Errors(NamedTuple):
    """As [site, draw]. They are fixed during a flight, but for the shadowing."""

    east_m: Floats
    north_m: Floats
    tilt_rad: Floats
    azimuth_turns: Floats
    shadow_db: Floats
    drift_m: Floats  # of the aircraft, as [knot, (x, y, z), draw]
    knots: Ints  # for each point
    # A site's next shadowing comes from a window of the noise, chosen by a multiplicative hash.
    noise_db: Floats
    visit_keys: Ints  # [point, tier]
    site_keys: Ints


class State(NamedTuple):
    """Working values, with the draw as the last index."""

    shadowed_at: Floats  # for each site alone: how far along its shadowing was last drawn
    tiers: Floats  # [tier, carrier, (best power, its cell, the rest's power), draw], cumulative
    turns: Floats
    steer: Floats
    vertical_db: Floats
    path_db: Floats
    cell_dbm: Floats
    sinr: Floats
    best_mw: Floats
    best_cell: Floats
    attached_mw: Floats
    attached_cell: Floats
    leading_s: Floats

    @classmethod
    def allocate(cls, sites: int, tiers: int, carriers: int, draws: int) -> "State":
        rows = (np.zeros(draws, f32) for _ in cls._fields[2:])
        state = cls(np.zeros(sites), np.zeros((tiers, carriers, 3, draws), f32), *rows)
        state.cell_dbm[:] = _SILENT_DBM
        return state


class Link(NamedTuple):
    """The result, as [point, draw]."""

    sinr_db: Floats
    handoffs: Bools


@vectorised
def _shadow(errors: Errors, state: State, site: int, key: Any, along: float) -> None:
    """A step of the Gauss-Markov process, over the distance since the site's last."""
    kept = math.exp(state.shadowed_at[site] - along)
    state.shadowed_at[site] = along
    if kept < 1:
        window = (key * errors.site_keys[site]) >> np.uint64(64 - NOISE_BITS)
        shadow_db, noise_db = errors.shadow_db[site], errors.noise_db[window:]
        old, new = f32(kept), f32(math.sqrt(1 - kept * kept))
        for i in range(len(shadow_db)):
            shadow_db[i] = old * shadow_db[i] + new * noise_db[i]


@vectorised
def _locate(visit: Any, sector: Any, errors: Errors, drift_m: Floats, state: State) -> None:
    """The angles and the path's gain, from where the mast and the aircraft really are."""
    mast_east_m, mast_north_m = errors.east_m[sector.site], errors.north_m[sector.site]
    east_m, north_m, up_m = drift_m[0], drift_m[1], drift_m[2]
    turns, steer, vertical_db, path_db = state.turns, state.steer, state.vertical_db, state.path_db
    to_east_m, to_north_m, to_up_m = visit.east_m, visit.north_m, visit.up_m
    for i in range(len(turns)):
        east = to_east_m + east_m[i] - mast_east_m[i]
        north = to_north_m + north_m[i] - mast_north_m[i]
        turns[i], path_db[i] = bearing_turns(east, north), east * east + north * north
    first_metre_db, half_exponent = visit.first_metre_db, visit.exponent * f32(0.5)
    for i in range(len(turns)):
        up, ground_m2 = to_up_m + up_m[i], path_db[i]
        slant_m2 = max(ground_m2 + up * up, f32(1))
        elevation_turns = bearing_turns(abs(up), np.sqrt(ground_m2))
        vertical_db[i] = f32(_VERTICAL_DB_PER_TURN2) * elevation_turns * elevation_turns
        steer[i] = up / np.sqrt(slant_m2)
        path_db[i] = first_metre_db - half_exponent * to_db(slant_m2)


@vectorised
def _steer(sector: Any, array_db: Floats, errors: Errors, state: State) -> None:
    """Adds the array's gain at the real tilt, and the shadowing."""
    tilt_rad, shadow_db = errors.tilt_rad[sector.site], errors.shadow_db[sector.site]
    steer, path_db, stated_rad, last = (
        state.steer,
        state.path_db,
        sector.tilt_rad,
        len(array_db) - 1,
    )
    for i in range(len(steer)):
        entry = (steer[i] + sine(stated_rad + tilt_rad[i]) + f32(2)) * f32(last / 4) + f32(0.5)
        steer[i] = min(max(entry, f32(0)), f32(last))
        path_db[i] += shadow_db[i]
    for i in range(len(steer)):
        path_db[i] += array_db[np.uint32(np.int32(steer[i]))]


@vectorised
def _aim(sector: Any, errors: Errors, state: State) -> None:
    """A cell is as strong as its strongest sector."""
    error_turns, turns, cell_dbm = errors.azimuth_turns[sector.site], state.turns, state.cell_dbm
    stated_turns, sharpness, peak_dbm = sector.azimuth_turns, sector.db_per_turn2, sector.peak_dbm
    vertical_db, path_db = state.vertical_db, state.path_db
    for i in range(len(turns)):
        off = turns[i] - stated_turns - error_turns[i]
        off -= np.floor(off + f32(0.5))
        loss_db = min(vertical_db[i] + sharpness * off * off, f32(MAX_ATTENUATION_DB))
        cell_dbm[i] += max(peak_dbm + path_db[i] - loss_db - cell_dbm[i], f32(0))


@vectorised
def _rank(cell: Any, ranks: Floats, state: State) -> None:
    best_mw, best_cell, rest_mw = ranks[0], ranks[1], ranks[2]
    cell_dbm, attached_mw, attached_cell = state.cell_dbm, state.attached_mw, state.attached_cell
    for i in range(len(cell_dbm)):
        cell_dbm[i] = from_db(cell_dbm[i])
    for i in range(len(cell_dbm)):
        power_mw, so_far_mw = cell_dbm[i], best_mw[i]
        best_cell[i] += f32(power_mw > so_far_mw) * (cell - best_cell[i])
        rest_mw[i] += min(power_mw, so_far_mw)
        best_mw[i] = so_far_mw + max(power_mw - so_far_mw, f32(0))
    for i in range(len(cell_dbm)):
        mine = f32(attached_cell[i] == cell)
        attached_mw[i] = mine * cell_dbm[i] + (f32(1) - mine) * attached_mw[i]
        cell_dbm[i] = _SILENT_DBM


@vectorised
def _jam(rest_mw: Floats, cell_dbm: Floats) -> None:
    for i in range(len(cell_dbm)):
        rest_mw[i] += from_db(cell_dbm[i])
        cell_dbm[i] = _SILENT_DBM


@vectorised
def _best_carrier(radio: Radio, carriers: Floats, state: State, sinr_db: Floats) -> None:
    load, noise_mw = f32(radio.load), f32(radio.noise_mw)
    sinr, best_mw, best_cell = state.sinr, state.best_mw, state.best_cell
    for carrier in range(len(carriers)):
        power_mw, cell, rest_mw = carriers[carrier, 0], carriers[carrier, 1], carriers[carrier, 2]
        for i in range(len(sinr)):
            ratio = power_mw[i] / max(load * rest_mw[i] + noise_mw, power_mw[i] * f32(_LEAST_SHARE))
            if carrier == 0 or ratio > sinr[i]:
                sinr[i], best_mw[i], best_cell[i] = ratio, power_mw[i], cell[i]
    for i in range(len(sinr)):
        sinr_db[i] = to_db(sinr[i])


@vectorised
def _hand_over(state: State, sinr_db: Floats, least_db: Any, for_s: Any, handoffs: Bools) -> None:
    """Event A3, as in `evaluation/modem.py`."""
    best_mw, best_cell, leading_s = state.best_mw, state.best_cell, state.leading_s
    attached_mw, attached_cell = state.attached_mw, state.attached_cell
    for i in range(len(sinr_db)):
        linked, cell = sinr_db[i] >= least_db, attached_cell[i]
        leads = (
            (cell != 0) & (cell != best_cell[i]) & (best_mw[i] >= attached_mw[i] * f32(_A3_LEAD))
        )
        leading_s[i] = (leading_s[i] + for_s) * f32(linked & leads)
        handoffs[i] = due = leading_s[i] >= f32(a3.TRIGGER_S)
        if due | (cell == 0) | (not linked):
            attached_cell[i], attached_mw[i] = best_cell[i] * f32(linked), best_mw[i]


@vectorised
def _inherit(tiers: Floats, tier: int) -> None:
    """A tier begins with all that the slower ones have summed."""
    kept, slower = f32(tier > 0), max(tier - 1, 0)
    for carrier in range(tiers.shape[1]):
        for row in range(3):
            old, new = tiers[slower, carrier, row], tiers[tier, carrier, row]
            for i in range(len(new)):
                new[i] = kept * old[i]


@inlined
def _visit(
    radio: Radio, visit: Any, errors: Errors, drift_m: Floats, state: State, tier: int
) -> None:
    mast = radio.sectors[visit.first_sector]
    _locate(visit, mast, errors, drift_m, state)
    _steer(mast, radio.array_db, errors, state)
    for sector in radio.sectors[visit.first_sector : visit.last_sector + 1]:
        _aim(sector, errors, state)
        if sector.ends_cell and sector.only_jams:
            _jam(state.tiers[tier, sector.carrier, 2], state.cell_dbm)
        elif sector.ends_cell:
            _rank(sector.cell, state.tiers[tier, sector.carrier], state)


@kernel
def fly(
    radio: Radio, flight: Flight, errors: Errors, state: State, link: Link, start: int, stop: int
) -> None:
    """Fill `link` for these points, which must follow those of the call before."""
    for point in range(start, stop):
        drift_m = errors.drift_m[errors.knots[point]]
        for tier in range(len(state.tiers)):
            first, last = flight.spans[point, tier, 0], flight.spans[point, tier, 1]
            if first < last:
                _inherit(state.tiers, tier)
            for visit in flight.visits[first:last]:
                site = radio.sectors[visit.first_sector].site
                _shadow(errors, state, site, errors.visit_keys[point, tier], flight.along[point])
                _visit(radio, visit, errors, drift_m, state, tier)
        sinr_db, for_s = link.sinr_db[point], f32(flight.durations_s[point])
        _best_carrier(radio, state.tiers[len(state.tiers) - 1], state, sinr_db)
        _hand_over(state, sinr_db, f32(radio.threshold_db), for_s, link.handoffs[point])
