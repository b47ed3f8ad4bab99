"""A second, plain Monte Carlo, from the definitions. It shares only the path loss with the planner.

It steps along the route a metre at a time. What is smooth is worked out every few steps.
"""

import numpy as np

from cargouav_planner.evaluation.course import RouteCourse
from cargouav_planner.mission.given_route import GivenRoute, itinerary_of
from cargouav_planner.radio.model.link import Link
from cargouav_planner.radio.model.network import Network
from cargouav_planner.restore import Restored

STEPS_PER_KNOT = 8
DRIFT_S = 60
f32 = np.float32


class PlainModel:
    """For sites on one carrier over flat ground, with as many sectors each."""

    def __init__(self, scenario):
        self.radio, self.errors = scenario.settings.radio, scenario.settings.uncertainty
        self.field, known = scenario.settings.fidelity == "field", scenario.world.uncertainty
        network = Network(scenario.layout, self.radio)
        self.sectors, names = network.sectors.records, network.sectors.site_names
        self.channel, self.noise_mw = network.channel, network.noise_mw
        self.deviations = known.tilts_deg(names), known.azimuths_deg(names), *[known.site_m] * 2
        self.sites = len(names)

    def site_normals(self, draws, random):
        return random.standard_normal((4, self.sites, draws))

    def drifts(self, lags, draws, random):
        return wandering(lags, (3, draws), random)

    def shadows(self, lags, shape, random):
        return wandering(lags, shape, random)

    def site_errors(self, draws, random):
        """Of tilt, azimuth, east and north, as [sector, draw]."""
        normal = self.site_normals(draws, random)
        scaled = (
            one * np.reshape(sd, (-1, 1)) for one, sd in zip(normal, self.deviations, strict=True)
        )
        return [f32(one[self.sectors["site"]]) for one in scaled]

    def powers_dbm(self, x_m, y_m, z_m, site_errors):
        """Of each cell at one place, as [cell, draw], without shadowing."""
        radio, (tilt, turn, east, north) = self.radio, site_errors
        mast = {name: f32(self.sectors[name])[:, None] for name in self.sectors.dtype.names}
        east_m, north_m = x_m - mast["x_m"] - east, y_m - mast["y_m"] - north
        ground_m, height_m = np.hypot(east_m, north_m), np.maximum(z_m, f32(1.5))
        up_deg = np.degrees(np.arctan2(height_m - mast["height_m"], ground_m))
        off_deg = np.degrees(np.arctan2(east_m, north_m)) - turn - mast["azimuth_deg"]
        across_db = 12 * ((off_deg - 360 * np.round(off_deg / 360)) / 65) ** 2
        tilt_deg = mast["downtilt_deg"] + tilt
        if radio.pattern == "smooth":
            upwards_db = np.minimum(12 * ((up_deg + tilt_deg) / 15) ** 2, 11)
            gain_dbi = f32(8 + 10 * np.log10(radio.elements)) - np.minimum(
                across_db + upwards_db, 20
            )
        else:
            phase = np.pi / 2 * (np.sin(np.radians(up_deg)) + np.sin(np.radians(tilt_deg))) + 1e-9
            array = np.sin(radio.elements * phase) ** 2 / (radio.elements * np.sin(phase) ** 2)
            array = np.maximum(array, radio.elements * 10 ** (-(radio.null_floor_db or 110) / 10))
            gain_dbi = (
                8 + 10 * np.log10(array) - np.minimum(across_db + 12 * (up_deg / 65) ** 2, 30)
            )
        link = Link(height_m, mast["height_m"], ground_m, mast["carrier_mhz"] / 1000)
        power_dbm = f32(mast["power_dbm"] + gain_dbi - self.channel.mean_loss_db(link))
        if radio.cells == "site":
            return power_dbm.reshape(self.sites, -1, power_dbm.shape[1]).max(axis=1)
        return power_dbm

    def shadowed_mw(self, powers_dbm, shadows):
        """The shadows have unit deviation, and one row for each cell or for each site."""
        shadows = np.repeat(shadows, len(powers_dbm) // len(shadows), axis=0)
        return np.exp((powers_dbm + shadows * f32(self.errors.shadowing_db)) * f32(np.log(10) / 10))

    def sinr_db(self, signal_mw, powers_mw):
        unwanted_mw = self.radio.load * (powers_mw.sum(axis=0) - signal_mw) + self.noise_mw
        return 10 * np.log10(signal_mw / np.maximum(unwanted_mw, 1e-30))

    def along(self, points_m, durations_s, draws, random, fixed=None):
        """Yields for each step each flight's SINR and cell, and whether it has just changed cell.

        `fixed` is a share of the shadowing's variance that all flights have, and its [step, cell].
        """
        radio, errors, every = self.radio, self.site_errors(draws, random), np.arange(draws)
        knots = np.arange(0, len(points_m) + STEPS_PER_KNOT, STEPS_PER_KNOT)
        knots = knots.clip(max=len(points_m) - 1)
        lags = np.diff(np.cumsum(durations_s)[knots], prepend=0) / DRIFT_S
        at_knots = (
            self.powers_dbm(*f32(point_m[:, None] + self.errors.position_m * drift), errors)
            for point_m, drift in zip(
                points_m[knots], self.drifts(lags, draws, random), strict=True
            )
        )
        after = next(at_knots)
        steps_m = np.linalg.norm(np.diff(points_m, axis=0, prepend=points_m[:1]), axis=1)
        shape = len(after) if self.field else self.sites, draws
        attached, leading_s = None, np.zeros(draws)
        for step, shadows in enumerate(
            self.shadows(steps_m / self.errors.correlation_m, shape, random)
        ):
            if (share := step % STEPS_PER_KNOT / STEPS_PER_KNOT) == 0:
                before, after = after, next(at_knots)
            if fixed is not None:
                shadows = (1 - fixed[0]) ** 0.5 * shadows + fixed[0] ** 0.5 * fixed[1][
                    step, :, None
                ]
            powers_mw = self.shadowed_mw(before * (1 - share) + after * share, shadows)
            best = powers_mw.argmax(axis=0)
            attached = best if attached is None else attached
            leads = powers_mw[best, every] >= powers_mw[attached, every] * 10 ** (
                radio.handoff_db / 10
            )
            leading_s = (leading_s + durations_s[step]) * (leads & (best != attached))
            looked_s = leading_s - durations_s[step] * random.random(draws)  # no step rounds it
            changes = (looked_s >= radio.handoff_s) & (leading_s > 0)
            attached, leading_s = np.where(changes, best, attached), leading_s * ~changes
            signal_mw = powers_mw[attached if self.field else best, every]
            yield self.sinr_db(signal_mw, powers_mw), attached, changes


def wandering(lags, shape, random):
    value = random.standard_normal(shape, f32)
    for kept in np.exp(-lags).tolist():
        value = kept * value + (1 - kept**2) ** 0.5 * random.standard_normal(shape, f32)
        yield value


def plain_flights(scenario, result, draws=1000, seed=1, model=PlainModel):
    """Of a result's single leg: whether each flight keeps the limits, its handoffs and its cost.

    Where and when the aircraft flies is taken from the result.
    """
    settings, (path,) = scenario.settings, Restored(scenario.world, result).paths
    itinerary, _ = itinerary_of(scenario.world, GivenRoute(result.waypoints))
    itinerary.source.link.piece_m = 1.0
    route = RouteCourse(itinerary, [(itinerary.legs[0], path)])
    cruise, course = range(route.legs[0].cruise.start, route.legs[0].cruise.stop), route.course
    lost, handoffs, clock_s, held_s, longest_s, reconnects = np.zeros((6, draws))
    links = model(scenario).along(
        course.points_m, course.durations_s, draws, np.random.default_rng(seed)
    )
    linked = np.ones(draws, bool)
    for step, ((sinr_db, _, changes), for_s) in enumerate(
        zip(links, course.durations_s, strict=True)
    ):
        before, linked = linked, sinr_db >= settings.radio.threshold_db
        lost += ~linked * (step in cruise)
        handoffs += changes * linked * (step in cruise)
        reconnects += linked * ~before * (step in cruise)
        waiting_s = np.where(clock_s > 0, settings.radio.reconnect_s - held_s, 0)
        clock_s += np.where(linked, np.minimum(for_s, waiting_s), for_s)
        longest_s, held_s = np.maximum(longest_s, clock_s), (held_s + for_s) * linked
        clock_s[linked & (held_s >= settings.radio.reconnect_s - 1e-9)] = 0
    keeps_ratio = lost / len(cruise) <= settings.limits.outage_ratio
    weights = settings.weights
    cost = (
        weights.energy * path.energy_kj
        + weights.handoff * handoffs
        + weights.reconnect * reconnects
    )
    return keeps_ratio & (longest_s <= (settings.limits.outage_s or np.inf)), handoffs, cost


def plain_chance(scenario, result, draws=1000, seed=1):
    return float(plain_flights(scenario, result, draws, seed)[0].mean())
