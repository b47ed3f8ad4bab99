"""The compiled Monte Carlo kernel. Each stage is one SIMD loop over the draws.

Path loss comes from the plain formulas, through a schedule. The kernel adds each draw's errors.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import float32 as f32

from ...runtime.arrays import Bools, Floats, Ints, Records
from ...runtime.jit import inlined, kernel, vectorised
from ..model.antenna import Pattern
from ..model.network import MAX_SINR_DB
from ..model.simd_math import bearing_turns, elevation_turns, from_db, sine, to_db
from .noise import NOISE_BITS

SECTOR = np.dtype(
    [
        ("site", "i4"),
        ("shadow", "i4"),  # which shadowing it has: its cell's, or its site's
        ("beam", "i4"),  # its window of `Errors.shared_db`, or -1 if it fades alone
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
_LEAST_SHARE = 10 ** (-MAX_SINR_DB / 10)
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly between 0 and 1
_SILENT_DBM = -1000.0
BEAM_BITS = 10


class Modem(NamedTuple):
    """It stays on its cell until another has led by a factor for a time: 3GPP's event A3."""

    lead: float
    trigger_s: float
    lags: bool  # whether the link is the attached cell's. If not, it is the best cell's


class Radio(NamedTuple):
    sectors: Records
    pattern: Pattern
    modem: Modem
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
    """As [site, draw], and fixed during a flight. The shadowing changes, and is [shadow, draw]."""

    east_m: Floats
    north_m: Floats
    tilt_rad: Floats
    azimuth_turns: Floats
    shadow_db: Floats
    drift_m: Floats  # of the aircraft, as [knot, (x, y, z), draw]
    knots: Ints  # for each point
    # The next shadowing comes from a window of the noise, chosen by a multiplicative hash.
    noise_db: Floats
    visit_keys: Ints  # [point, tier]
    shadow_keys: Ints
    # What cells on one mast share. It steps at every point, so all networks find it the same.
    shared_db: Floats  # one row, of which each beam has a window; empty if nothing is shared
    shared_weights: tuple[float, float]  # of a cell's own shadowing, and of this


class State(NamedTuple):
    """Working values, with the draw as the last index."""

    shadowed_at: Floats  # for each shadow alone: how far along it was last drawn
    tiers: Floats  # [tier, carrier, (best power, its cell, the rest's power), draw], cumulative
    turns: Floats
    steer: Floats
    vertical_db: Floats
    path_db: Floats
    cell_dbm: Floats
    sinr: Floats
    best_mw: Floats
    best_cell: Floats
    best_carrier: Floats
    attached_mw: Floats
    attached_cell: Floats
    attached_carrier: Floats
    attached_sinr: Floats
    leading_s: Floats

    @classmethod
    def allocate(cls, shadows: int, tiers: int, carriers: int, draws: int) -> "State":
        rows = (np.zeros(draws, f32) for _ in cls._fields[2:])
        state = cls(np.zeros(shadows), np.zeros((tiers, carriers, 3, draws), f32), *rows)
        state.cell_dbm[:] = _SILENT_DBM
        return state


class Link(NamedTuple):
    """The result, as [point, draw]."""

    sinr_db: Floats
    cells: Floats  # attached to
    handoffs: Bools


@vectorised
def _fade(values_db: Floats, noise_db: Floats, key: Any, kept: float) -> None:
    if kept < 1:
        fresh_db = noise_db[key >> np.uint64(64 - NOISE_BITS) :]
        old, new = f32(kept), f32(math.sqrt(1 - kept * kept))
        for i in range(len(values_db)):
            values_db[i] = old * values_db[i] + new * fresh_db[i]


@vectorised
def _shadow(errors: Errors, state: State, shadow: int, key: Any, along: float) -> None:
    """A step of the Gauss-Markov process, over the distance since its last."""
    kept = math.exp(state.shadowed_at[shadow] - along)
    state.shadowed_at[shadow] = along
    _fade(errors.shadow_db[shadow], errors.noise_db, key * errors.shadow_keys[shadow], kept)


@vectorised
def _share(beam: int, shadow_db: Floats, errors: Errors, cell_dbm: Floats) -> None:
    """Puts the mast's shadowing in the place of a part of the cell's own."""
    shared_db, (own, shared) = errors.shared_db[beam:], errors.shared_weights
    less, more = f32(1 - own), f32(shared)
    for i in range(len(cell_dbm)):
        cell_dbm[i] += more * shared_db[i] - less * shadow_db[i]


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
        vertical_db[i] = elevation_turns(up, np.sqrt(ground_m2))  # until `_tilt` makes it a loss
        steer[i] = up / np.sqrt(slant_m2)
        path_db[i] = first_metre_db - half_exponent * to_db(slant_m2)


@vectorised
def _tilt(sector: Any, pattern: Pattern, errors: Errors, state: State) -> None:
    """The element's vertical loss at the real tilt."""
    vertical_db, tilt_rad, stated_rad = (
        state.vertical_db,
        errors.tilt_rad[sector.site],
        sector.tilt_rad,
    )
    sharpness, cap_db = f32(12 * (360 / pattern.vertical_deg) ** 2), f32(pattern.vertical_cap_db)
    turns_per_rad = f32(pattern.tilt_share / (2 * math.pi))
    for i in range(len(vertical_db)):
        off = vertical_db[i] + (stated_rad + tilt_rad[i]) * turns_per_rad
        vertical_db[i] = min(sharpness * off * off, cap_db)


@vectorised
def _steer(sector: Any, array_db: Floats, errors: Errors, state: State) -> None:
    """Adds the array's gain at the real tilt."""
    tilt_rad, stated_rad, last = errors.tilt_rad[sector.site], sector.tilt_rad, len(array_db) - 1
    steer, path_db = state.steer, state.path_db
    for i in range(len(steer)):
        entry = (steer[i] + sine(stated_rad + tilt_rad[i]) + f32(2)) * f32(last / 4) + f32(0.5)
        steer[i] = min(max(entry, f32(0)), f32(last))
    for i in range(len(steer)):
        path_db[i] += array_db[np.uint32(np.int32(steer[i]))]


@vectorised
def _aim(sector: Any, cap_db: Any, errors: Errors, state: State) -> None:
    """A cell is as strong as its strongest sector."""
    error_turns, turns, cell_dbm = errors.azimuth_turns[sector.site], state.turns, state.cell_dbm
    stated_turns, sharpness, peak_dbm = sector.azimuth_turns, sector.db_per_turn2, sector.peak_dbm
    vertical_db, path_db = state.vertical_db, state.path_db
    for i in range(len(turns)):
        off = turns[i] - stated_turns - error_turns[i]
        off -= np.floor(off + f32(0.5))
        loss_db = min(vertical_db[i] + sharpness * off * off, cap_db)
        cell_dbm[i] += max(peak_dbm + path_db[i] - loss_db - cell_dbm[i], f32(0))


@vectorised
def _rank(cell: Any, shadow_db: Floats, ranks: Floats, state: State) -> None:
    best_mw, best_cell, rest_mw = ranks[0], ranks[1], ranks[2]
    cell_dbm, attached_mw, attached_cell = state.cell_dbm, state.attached_mw, state.attached_cell
    for i in range(len(cell_dbm)):
        cell_dbm[i] = from_db(cell_dbm[i] + shadow_db[i])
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
def _jam(shadow_db: Floats, rest_mw: Floats, cell_dbm: Floats) -> None:
    for i in range(len(cell_dbm)):
        rest_mw[i] += from_db(cell_dbm[i] + shadow_db[i])
        cell_dbm[i] = _SILENT_DBM


@vectorised
def _ratio(power_mw: Any, others_mw: Any, load: Any, noise_mw: Any) -> Any:
    return power_mw / max(load * others_mw + noise_mw, power_mw * f32(_LEAST_SHARE))


@vectorised
def _measure(radio: Radio, carriers: Floats, state: State) -> None:
    """The SINR of the best cell on any carrier, and that of the attached one."""
    load, noise_mw = f32(radio.load), f32(radio.noise_mw)
    sinr, best_mw, best_cell = state.sinr, state.best_mw, state.best_cell
    best_carrier, attached_carrier = state.best_carrier, state.attached_carrier
    attached_mw, attached_sinr = state.attached_mw, state.attached_sinr
    for carrier in range(len(carriers)):
        power_mw, cell, rest_mw = carriers[carrier, 0], carriers[carrier, 1], carriers[carrier, 2]
        for i in range(len(sinr)):
            ratio = _ratio(power_mw[i], rest_mw[i], load, noise_mw)
            if carrier == 0 or ratio > sinr[i]:
                sinr[i], best_mw[i], best_cell[i] = ratio, power_mw[i], cell[i]
                best_carrier[i] = carrier
        for i in range(len(sinr)):
            if attached_carrier[i] == carrier:
                others_mw = rest_mw[i] + max(power_mw[i] - attached_mw[i], f32(0))
                attached_sinr[i] = _ratio(attached_mw[i], others_mw, load, noise_mw)


@vectorised
def _hand_over(radio: Radio, state: State, for_s: Any, phase: Any, handoffs: Bools) -> None:
    """Cells on one carrier are compared by their power, and on two by their SINR.

    Each draw looks at its timer at another moment of the piece, so pieces do not round the lag.
    """
    lead, trigger_s, lags = f32(radio.modem.lead), f32(radio.modem.trigger_s), radio.modem.lags
    least = f32(10 ** (radio.threshold_db / 10))
    sinr, best_mw, best_cell, best_carrier = (
        state.sinr,
        state.best_mw,
        state.best_cell,
        state.best_carrier,
    )
    own_sinr, own_mw, own_cell = state.attached_sinr, state.attached_mw, state.attached_cell
    own_carrier, leading_s = state.attached_carrier, state.leading_s
    for i in range(len(sinr)):
        usable, same = sinr[i] >= least, best_carrier[i] == own_carrier[i]
        leads = (best_mw[i] >= own_mw[i] * lead) if same else (sinr[i] >= own_sinr[i] * lead)
        leads &= (own_cell[i] != 0) & (own_cell[i] != best_cell[i])
        moment = phase + f32(i) * f32(_GOLDEN)
        due = leads & (leading_s[i] + for_s * (moment - np.floor(moment)) >= trigger_s)
        leading_s[i] = (leading_s[i] + for_s) * f32(leads & (not due))
        handoffs[i] = due & usable
        if due | (own_cell[i] == 0) | (not (lags | usable)):
            own_cell[i] = best_cell[i] * f32(lags | usable)  # without a lag, it lets go in a hole
            own_mw[i], own_sinr[i], own_carrier[i] = best_mw[i], sinr[i], best_carrier[i]


@vectorised
def _record(sinr: Floats, cell: Floats, sinr_db: Floats, cells: Floats) -> None:
    for i in range(len(sinr)):
        sinr_db[i], cells[i] = to_db(sinr[i]), cell[i]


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
    radio: Radio, flight: Flight, visit: Any, errors: Errors, state: State, point: int, tier: int
) -> None:
    mast = radio.sectors[visit.first_sector]
    _locate(visit, mast, errors, errors.drift_m[errors.knots[point]], state)
    _tilt(mast, radio.pattern, errors, state)
    if radio.pattern.elements > 1:
        _steer(mast, radio.array_db, errors, state)
    for sector in radio.sectors[visit.first_sector : visit.last_sector + 1]:
        _aim(sector, f32(radio.pattern.cap_db), errors, state)
        if sector.ends_cell:
            _shadow(
                errors, state, sector.shadow, errors.visit_keys[point, tier], flight.along[point]
            )
            shadow_db, ranks = errors.shadow_db[sector.shadow], state.tiers[tier, sector.carrier]
            if sector.beam >= 0:
                _share(sector.beam, shadow_db, errors, state.cell_dbm)
            if sector.only_jams:
                _jam(shadow_db, ranks[2], state.cell_dbm)
            else:
                _rank(sector.cell, shadow_db, ranks, state)


@kernel
def fly(
    radio: Radio, flight: Flight, errors: Errors, state: State, link: Link, start: int, stop: int
) -> None:
    """Fill `link` for these points, which must follow those of the call before."""
    for point in range(start, stop):
        kept = math.exp(flight.along[max(point - 1, 0)] - flight.along[point])
        early = errors.visit_keys[point, -1] >> np.uint64(1)  # a window that the long row fits in
        _fade(errors.shared_db, errors.noise_db, early, kept)
        for tier in range(len(state.tiers)):
            first, last = flight.spans[point, tier, 0], flight.spans[point, tier, 1]
            if first < last:
                _inherit(state.tiers, tier)
            for visit in flight.visits[first:last]:
                _visit(radio, flight, visit, errors, state, point, tier)
        _measure(radio, state.tiers[len(state.tiers) - 1], state)
        phase = f32((errors.visit_keys[point, -1] >> np.uint64(48)) / 2**16)
        _hand_over(radio, state, f32(flight.durations_s[point]), phase, link.handoffs[point])
        sinr = state.attached_sinr if radio.modem.lags else state.sinr
        _record(sinr, state.attached_cell, link.sinr_db[point], link.cells[point])
