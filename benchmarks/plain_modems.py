"""The plain Monte Carlo for several modems, from the manual's definitions."""

from itertools import permutations
from types import SimpleNamespace

import numpy as np

from .plain_risk import PlainModel, wandering

MAST_SHARE = 0.5


class OnSharedMasts(PlainModel):
    """One network. Generators with the same seeds give every network the numbers that it shares."""

    def __init__(self, world):
        super().__init__(SimpleNamespace(settings=world.settings, world=world, layout=world.layout))
        own = (self.sectors[self.sectors["site"] == site] for site in range(self.sites))
        self.places = np.array([(one["x_m"] + 1j * one["y_m"]).mean() for one in own])
        self.masts, self.beams = np.zeros(self.sites, int), np.zeros(len(self.sectors), int)

    def site_normals(self, draws, random):
        normal = np.random.default_rng(self.seeds[0]).standard_normal((4, self.mast_count, draws))
        normal = normal[:, self.masts]
        normal[0] = random.standard_normal((self.sites, draws))  # each has its own tilt
        return normal

    def drifts(self, lags, draws, random):
        return wandering(lags, (3, draws), np.random.default_rng(self.seeds[1]))

    def shadows(self, lags, shape, random):
        common = wandering(lags, (self.beam_count, shape[1]), np.random.default_rng(self.seeds[2]))
        for own, shared in zip(wandering(lags, shape, random), common, strict=True):
            yield (1 - MAST_SHARE) ** 0.5 * own + MAST_SHARE**0.5 * shared[self.beams]


class PlainModems:
    """For modems on different networks, under `field`."""

    def __init__(self, scenario):
        worlds = scenario.world.networks.values()
        self.radio, self.networks = scenario.settings.radio, [*map(OnSharedMasts, worlds)]
        within_m = max(50, *(world.uncertainty.site_m for world in worlds))
        places, azimuths, self.beam_count = [], [], 0
        for network in self.networks:
            away_m = np.abs(network.places[:, None] - np.array(places))
            for site, place in enumerate(network.places):
                mast = away_m[site].argmin() if away_m.size else None
                if (
                    mast is None
                    or away_m[site, mast] > within_m
                    or away_m[:, mast].argmin() != site
                ):
                    mast, places, azimuths = len(places), [*places, place], [*azimuths, {}]
                network.masts[site] = mast
                self._pair(network, np.flatnonzero(network.sectors["site"] == site), azimuths[mast])
        for network in self.networks:
            network.mast_count, network.beam_count = len(places), self.beam_count

    def _pair(self, network, sectors, beams):
        """Tries every way to put a site's sectors beside those that are on the mast."""
        facing = network.sectors["azimuth_deg"][sectors]
        options = [*beams, *[None] * (len(sectors) - len(beams))]

        def turn_deg(choice):
            pairs = (
                (deg, beam) for deg, beam in zip(facing, choice, strict=True) if beam is not None
            )
            return sum(abs((deg - beams[beam] + 180) % 360 - 180) for deg, beam in pairs)

        best = min(permutations(options, len(sectors)), key=turn_deg)
        for sector, deg, beam in zip(sectors, facing, best, strict=True):
            if beam is None:
                beams[self.beam_count], self.beam_count = deg, self.beam_count + 1
            network.beams[sector] = self.beam_count - 1 if beam is None else beam

    def along(self, points_m, durations_s, draws, random):
        """As `PlainModel.along`, with a SINR of plus or minus infinity."""
        seeds, every = random.integers(2**32, size=3), np.arange(draws)
        for network in self.networks:
            network.seeds = seeds
        links = (network.along(points_m, durations_s, draws, random) for network in self.networks)
        thresholds_db = np.array([[network.radio.threshold_db] for network in self.networks])
        in_use, down_s = np.zeros(draws, int), np.full(draws, np.inf)
        for for_s, *each in zip(durations_s, *links, strict=True):
            sinr_db, _, changes = map(np.array, zip(*each, strict=True))
            up = sinr_db >= thresholds_db
            if self.radio.switch_s:
                moves = ~up[in_use, every] & (down_s >= self.radio.switch_s) & up.any(axis=0)
                in_use = np.where(moves, up.argmax(axis=0), in_use)
                down_s = np.where(up[in_use, every], 0, down_s + for_s)
                up &= np.arange(len(up))[:, None] == in_use
            handoffs = (changes & up).any(axis=0) & (up.sum(axis=0) == 1)
            yield np.where(up.any(axis=0), np.inf, -np.inf), in_use, handoffs
