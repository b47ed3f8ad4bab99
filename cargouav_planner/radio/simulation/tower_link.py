"""Simulated flights on the radio model of a tower list."""

import itertools
import math
from itertools import pairwise

import numpy as np

from ...runtime.arrays import Floats, Ints, Records
from ...runtime.stop import StopToken
from ...runtime.threads import run_all
from ...settings.schema import UncertaintySettings
from ..link_model import LinkModel
from ..model import antenna
from ..model.network import NO_GROUND_DB, Network
from .draw_kernel import BEAM_BITS, SECTOR, Errors, Flight, Link, Modem, Radio, State, fly
from .draws import SPREAD_STREAM, Course, Draws, Sharing, Spread, drift_m, handoffs_at
from .noise import MAST_SHARE, Noise, Seed, keys_of, place_keys
from .schedule import Tier, schedule
from .uncertainty import Uncertainty

_PIECES_A_CORRELATION = 150  # shadowing of 8 dB then changes by about 1 dB from piece to piece
_LONGEST_PIECE_M = 2.0  # longer ones miss the brief dips that join two outages into one
_MISSED_DIPS = 0.13  # fitted, so that pieces of 2 m give the outage of pieces of 1 m
_SPREAD_DRAWS = 128
_SPREAD_POINTS_AT_ONCE = 4096
_ARRAY_ENTRIES_PER_ELEMENT = 2048
_LINKS_PER_SLICE = 1_000_000  # a few milliseconds, so that a cancel is heard soon
_LOST_DB = -200.0


class TowerLink(LinkModel):
    def __init__(self, network: Network, uncertainty: Uncertainty) -> None:
        self._network, self._uncertainty, errors = network, uncertainty, uncertainty.settings
        self.uncertain = bool(uncertainty.of_antennas or errors.shadowing_db or errors.position_m)
        self.cell_names, self.seed = network.sectors.cell_names, errors.seed
        self.piece_m = _piece_m(network, errors)

    def sampler(self, course: Course, token: StopToken) -> "TowerSampler":
        return TowerSampler(self._network, self._uncertainty, course, token)

    def spread(self, points_m: Floats, token: StopToken) -> Spread:
        found = Spread(np.zeros(len(points_m)), np.zeros(len(points_m)))

        def fill(start: int) -> None:
            part = slice(start, start + _SPREAD_POINTS_AT_ONCE)
            sampler = self.sampler(Course.through(points_m[part]), token)
            sinr_db = sampler.draw((self.seed, SPREAD_STREAM), _SPREAD_DRAWS, token).sinr_db
            assert sinr_db is not None
            found.mean_db[part], found.sd_db[part] = (
                sinr_db.mean(axis=1),
                sinr_db.std(axis=1, ddof=1),
            )

        run_all(fill, range(0, len(points_m), _SPREAD_POINTS_AT_ONCE), token)
        return found

    def at_full_load(self) -> "TowerLink":
        return TowerLink(self._network.under(1.0), self._uncertainty)


class TowerSampler:
    """Each site draws its own errors of place and aim, and its sectors share them."""

    def __init__(
        self, network: Network, uncertainty: Uncertainty, course: Course, token: StopToken
    ) -> None:
        self._uncertainty, self._course = uncertainty, course
        self._radio, self._sites = (
            _radio(network, uncertainty, course),
            network.sectors.site_names,
        )
        self._site_keys, self._shadow_keys = (
            place_keys(network.sectors.records, self._radio.sectors[groups])
            for groups in ("site", "shadow")
        )
        self._no_ground: Ints = np.zeros(0, np.int64)
        if network.terrain is not None:
            self._no_ground = np.flatnonzero(np.isnan(network.terrain.ground_m(course.points_m)))
        tiers = _tiers(max(course.piece_m, _piece_m(network, uncertainty.settings)))
        found = schedule(network, course.points_m, tiers, token, slopes=uncertainty.site_m > 0)
        self._visit_keys = np.column_stack([found.keys, course.keys.astype(np.uint64)])
        along = np.cumsum(course.steps_m) / uncertainty.settings.correlation_m
        self._flight = Flight(found.visits, found.spans, along, np.array(course.durations_s, float))

    def draw(self, seed: Seed, count: int, token: StopToken) -> Draws:
        return self._flown(self._flight, self._errors(seed, count), token)

    def without_each(self, sites: Ints, token: StopToken) -> Draws:
        """One draw for each site, in which it is silent. The sampler must have no uncertainty."""
        errors, draws = self._errors((0,), len(sites)), np.flatnonzero(sites >= 0)
        errors.shadow_db[sites[draws], draws] = _LOST_DB
        return self._flown(self._flight._replace(along=0 * self._flight.along), errors, token)

    def _errors(self, seed: Seed, count: int) -> Errors:
        uncertainty, settings, sites = self._uncertainty, self._uncertainty.settings, self._sites
        noise, uses = Noise(seed, count), itertools.count()

        def normal(deviations: Floats | float, keys: Ints = self._site_keys) -> Floats:
            return noise.rows(keys, next(uses)) * np.reshape(deviations, (-1, 1)).astype(np.float32)

        masts = self._site_keys if (masts := self._course.sharing.masts) is None else masts
        noise_db = noise.table * np.float32(settings.shadowing_db)
        shared = (2**BEAM_BITS + count) * bool((self._radio.sectors["beam"] >= 0).any())
        return Errors(
            normal(uncertainty.site_m, masts),
            normal(uncertainty.site_m, masts),
            normal(np.radians(uncertainty.tilts_deg(sites))),
            normal(uncertainty.azimuths_deg(sites) / 360, masts),
            normal(settings.shadowing_db, self._shadow_keys),
            *drift_m(self._course, settings.position_m, seed, count),
            noise_db,
            noise.salted(self._visit_keys, next(uses)),
            noise.salted(self._shadow_keys, next(uses)),
            noise_db[:shared].copy(),
            (math.sqrt(1 - MAST_SHARE), math.sqrt(MAST_SHARE)),
        )

    def _flown(self, flight: Flight, errors: Errors, token: StopToken) -> Draws:
        (points, tiers, _), (shadows, count) = flight.spans.shape, errors.shadow_db.shape
        carriers = int(self._radio.sectors["carrier"][-1]) + 1
        state = State.allocate(shadows, tiers, carriers, count)
        link = Link(*(np.empty((points, count), kind) for kind in (np.float32, np.float32, bool)))
        slices = math.ceil(len(flight.visits) * count / _LINKS_PER_SLICE)
        for start, stop in pairwise(np.linspace(0, points, slices + 1).astype(int).tolist()):
            token.check()
            fly(self._radio, flight, errors, state, link, start, stop)
        link.sinr_db[self._no_ground], link.handoffs[self._no_ground] = NO_GROUND_DB, False
        pieces, draws = np.divmod(np.flatnonzero(link.handoffs), count)
        cells = (link.cells[at, draws].astype(np.int32) for at in (pieces - 1, pieces))
        linked = link.sinr_db >= self._radio.threshold_db
        return Draws(linked, link.sinr_db, handoffs_at(pieces, draws, *cells))


def without_each_site(network: Network, course: Course, sites: Ints, token: StopToken) -> Draws:
    """The mean model's link, with one draw for the loss of each of these sites; -1 is none."""
    sampler = TowerSampler(network, Uncertainty(UncertaintySettings()), course, token)
    return sampler.without_each(sites, token)


def _piece_m(network: Network, errors: UncertaintySettings) -> float:
    if network.pattern.elements > 1:  # an array's nulls are thinner than any shadow
        return 1.0
    return min(max(errors.correlation_m / _PIECES_A_CORRELATION, 1), _LONGEST_PIECE_M)


def _tiers(piece_m: float) -> tuple[Tier, ...]:
    if piece_m <= 1:
        return Tier(256.0, 64), Tier(32.0, 16), Tier(4.0, 5)
    return Tier(32 * piece_m, 64), Tier(2 * piece_m, 24)


def _missed_db(errors: UncertaintySettings, piece_m: float) -> float:
    """A continuity correction to the modem's lead, for the dips between two pieces.

    Each would have restarted its timer. They grow with the root of a piece's length.
    """
    lead_db_a_root_m = 2 * errors.shadowing_db / math.sqrt(errors.correlation_m)
    return _MISSED_DIPS * lead_db_a_root_m * (math.sqrt(min(piece_m, _LONGEST_PIECE_M)) - 1)


def _beams(records: Records, sharing: Sharing, *, by_cell: bool) -> Ints:
    """Each sector's window of the shared shadowing, or -1."""
    if sharing.beams is None or sharing.masts is None:
        return np.full(len(records), -1)
    keys = sharing.beams[records["cell"] - 1]
    if not by_cell:
        shares = np.isin(records["site"], records["site"][keys > 0])
        keys = sharing.masts[records["site"]] * shares
    return np.where(keys > 0, (keys_of(keys) >> np.uint64(64 - BEAM_BITS)).astype(int), -1)


def _radio(network: Network, uncertainty: Uncertainty, course: Course) -> Radio:
    records, radio, pattern = network.sectors.records, network.radio, network.pattern
    sectors = np.zeros(len(records), SECTOR)
    sectors["site"], sectors["cell"] = records["site"], records["cell"]
    sectors["shadow"] = records["cell"] - 1 if uncertainty.field else records["site"]
    sectors["beam"] = _beams(records, course.sharing, by_cell=uncertainty.field)
    sectors["only_jams"] = records["only_jams"]
    sectors["carrier"] = np.unique(records["carrier_mhz"], return_inverse=True)[1]
    sectors["tilt_rad"] = np.radians(records["downtilt_deg"])
    sectors["azimuth_turns"] = records["azimuth_deg"] / 360
    sectors["db_per_turn2"] = antenna.attenuation_db(360.0, records["beamwidth_deg"])
    sectors["peak_dbm"] = records["power_dbm"] + pattern.element_dbi
    sectors["ends_cell"] = np.diff(records["cell"], append=0) != 0
    # The array knows only the sum of the two sines, so equal angles give its whole table.
    sines = np.linspace(-0.999999, 0.999999, _ARRAY_ENTRIES_PER_ELEMENT * pattern.elements)
    array_db = pattern.array_gain_db(*[np.degrees(np.arcsin(sines))] * 2).astype(np.float32)
    lead_db = radio.handoff_db + _missed_db(uncertainty.settings, course.piece_m)
    modem = Modem(10 ** (lead_db / 10), float(radio.handoff_s), uncertainty.field)
    load, threshold_db = float(radio.load), float(radio.threshold_db)
    return Radio(sectors, pattern, modem, array_db, load, network.noise_mw, threshold_db)
