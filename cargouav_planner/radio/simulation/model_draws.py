"""Monte Carlo on the radio model: each site draws its own errors, and its sectors share them."""

import itertools
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.stop import StopToken
from ...runtime.threads import run_all
from ...settings.schema import UncertaintySettings
from ..model import antenna
from ..model.network import NO_GROUND_DB, Network
from .draw_kernel import SECTOR, Errors, Flight, Link, Radio, State, fly
from .draws import SPREAD_STREAM, Course, Draws, Spread, drift_m
from .noise import Noise, Seed, keys_of
from .schedule import Tier, schedule
from .uncertainty import Uncertainty

ALONG_A_FLIGHT = (Tier(256.0, 64), Tier(32.0, 16), Tier(4.0, 5))
_OVER_AN_AREA = (Tier(640.0, 48), Tier(160.0, 12))
_SPREAD_DRAWS = 128
_SPREAD_POINTS_AT_ONCE = 4096
_ARRAY_ENTRIES_PER_ELEMENT = 2048
_LINKS_PER_SLICE = 1_000_000  # a few milliseconds, so that a cancel is heard soon
_LOST_DB = -200.0


class ModelSampler:
    def __init__(
        self,
        network: Network,
        uncertainty: Uncertainty,
        course: Course,
        token: StopToken,
        tiers: Sequence[Tier] = ALONG_A_FLIGHT,
    ) -> None:
        self._uncertainty, self._course, self._radio = uncertainty, course, _radio(network)
        self._sites, self._site_keys = network.sectors.site_names, _site_keys(network)
        self._no_ground: Ints = np.zeros(0, np.int64)
        if network.terrain is not None:
            self._no_ground = np.flatnonzero(np.isnan(network.terrain.ground_m(course.points_m)))
        found = schedule(network, course.points_m, tiers, token, slopes=uncertainty.site_m > 0)
        self._visit_keys = np.column_stack([found.keys, course.keys.astype(np.uint64)])
        along = np.cumsum(course.steps_m) / uncertainty.settings.correlation_m
        self._flight = Flight(found.visits, found.spans, along, np.array(course.durations_s, float))

    def draw(self, seed: Seed, count: int, token: StopToken) -> Draws:
        return self._flown(self._flight, self._errors(seed, count), token)

    def snapshots_db(self, seed: Seed, count: int, token: StopToken) -> Floats | None:
        """The SINR where a draw's shadowing is the same at all points, which keeps a map smooth."""
        still = self._flight._replace(along=np.zeros_like(self._flight.along))
        return self._flown(still, self._errors(seed, count), token).sinr_db

    def without_each(self, sites: Ints, token: StopToken) -> Draws:
        """One draw for each site, in which it is silent. The sampler must have no uncertainty."""
        errors = self._errors((0,), len(sites))
        errors.shadow_db[sites, np.arange(len(sites))] = _LOST_DB
        return self._flown(self._flight._replace(along=0 * self._flight.along), errors, token)

    def _errors(self, seed: Seed, count: int) -> Errors:
        uncertainty, settings, sites = self._uncertainty, self._uncertainty.settings, self._sites
        noise, uses = Noise(seed, count), itertools.count()

        def normal(deviations: Floats | float) -> Floats:
            values = noise.rows(self._site_keys, next(uses))
            return values * np.reshape(deviations, (-1, 1)).astype(np.float32)

        return Errors(
            normal(uncertainty.site_m),
            normal(uncertainty.site_m),
            normal(np.radians(uncertainty.tilts_deg(sites))),
            normal(uncertainty.azimuths_deg(sites) / 360),
            normal(settings.shadowing_db),
            *drift_m(self._course, settings.position_m, seed, count),
            noise.table * np.float32(settings.shadowing_db),
            noise.salted(self._visit_keys, next(uses)),
            noise.salted(self._site_keys, next(uses)),
        )

    def _flown(self, flight: Flight, errors: Errors, token: StopToken) -> Draws:
        (points, tiers, _), count = flight.spans.shape, errors.shadow_db.shape[1]
        carriers = int(self._radio.sectors["carrier"][-1]) + 1
        state = State.allocate(len(self._sites), tiers, carriers, count)
        link = Link(np.empty((points, count), np.float32), np.empty((points, count), bool))
        slices = math.ceil(len(flight.visits) * count / _LINKS_PER_SLICE)
        for start, stop in pairwise(np.linspace(0, points, slices + 1).astype(int).tolist()):
            token.check()
            fly(self._radio, flight, errors, state, link, start, stop)
        link.sinr_db[self._no_ground], link.handoffs[self._no_ground] = NO_GROUND_DB, False
        return Draws(link.sinr_db >= self._radio.threshold_db, link.sinr_db, link.handoffs)


def spread(
    network: Network, uncertainty: Uncertainty, points_m: Floats, token: StopToken
) -> Spread:
    """Every point gets the same draws."""
    found = Spread(np.zeros(len(points_m)), np.zeros(len(points_m)))
    squares = (np.floor(points_m[:, i] / t.square_m) for t in _OVER_AN_AREA[::-1] for i in (0, 1))
    order = np.lexsort([points_m[:, 2], *squares])  # so that neighbours share their weak sites
    seed = (uncertainty.settings.seed, SPREAD_STREAM)

    def fill(part: Ints) -> None:
        course = Course(points_m[part], np.zeros(len(part)))
        sampler = ModelSampler(network, uncertainty, course, token, _OVER_AN_AREA)
        sinr_db = sampler.snapshots_db(seed, _SPREAD_DRAWS, token)
        assert sinr_db is not None
        found.mean_db[part], found.sd_db[part] = sinr_db.mean(axis=1), sinr_db.std(axis=1, ddof=1)

    starts = range(0, len(order), _SPREAD_POINTS_AT_ONCE)
    run_all(fill, [order[start : start + _SPREAD_POINTS_AT_ONCE] for start in starts], token)
    return found


def without_each_site(network: Network, course: Course, sites: Ints, token: StopToken) -> Draws:
    """The mean model's link, with one draw for the loss of each of these sites."""
    sampler = ModelSampler(network, Uncertainty(UncertaintySettings()), course, token)
    return sampler.without_each(sites, token)


def _site_keys(network: Network) -> Ints:
    """Each site is known by its sectors' places and beams, since names may be row numbers."""
    records, traits = network.sectors.records, ("x_m", "y_m", "azimuth_deg", "carrier_mhz")
    keys = np.zeros(len(network.sectors.site_names), np.uint64)
    of_sectors = keys_of(*(np.rint(records[trait] * 10).astype(np.int64) for trait in traits))
    np.add.at(keys, records["site"], of_sectors)
    return keys


def _radio(network: Network) -> Radio:
    records, radio = network.sectors.records, network.radio
    sectors = np.zeros(len(records), SECTOR)
    sectors["site"], sectors["cell"] = records["site"], records["cell"]
    sectors["only_jams"] = records["only_jams"]
    sectors["carrier"] = np.unique(records["carrier_mhz"], return_inverse=True)[1]
    sectors["tilt_rad"] = np.radians(records["downtilt_deg"])
    sectors["azimuth_turns"] = records["azimuth_deg"] / 360
    sectors["db_per_turn2"] = antenna.attenuation_db(360.0, records["beamwidth_deg"])
    sectors["peak_dbm"] = records["power_dbm"] + antenna.ELEMENT_PEAK_DBI
    sectors["ends_cell"] = np.diff(records["cell"], append=0) != 0
    # The array knows only the sum of the two sines, so equal angles give its whole table.
    angles_deg = np.degrees(
        np.arcsin(np.linspace(-0.999999, 0.999999, _ARRAY_ENTRIES_PER_ELEMENT * radio.elements))
    )
    array_db = antenna.array_gain_db(angles_deg, angles_deg, radio.elements, radio.null_floor_db)
    load, threshold_db = float(radio.load), float(radio.threshold_db)
    return Radio(sectors, array_db.astype(np.float32), load, network.noise_mw, threshold_db)
