"""A second, plain Monte Carlo, from the definitions. It shares only the path loss with the planner.

All that is smooth is worked out every few pieces, and the shadowing at each one.
"""

import numpy as np

from cargouav_planner.evaluation.course import RouteCourse
from cargouav_planner.mission.given_route import GivenRoute, itinerary_of
from cargouav_planner.radio.model.link import Link
from cargouav_planner.radio.model.network import Network
from cargouav_planner.restore import Restored

PIECES_PER_KNOT = 8
DRIFT_S = 60
f32 = np.float32


class PlainModel:
    """For sites on one carrier, whose sectors share a mast."""

    def __init__(self, scenario):
        self.radio, self.errors = scenario.settings.radio, scenario.settings.uncertainty
        network = Network(scenario.layout, self.radio)
        records = network.sectors.records
        self.sites = [records[records["site"] == site] for site in np.unique(records["site"])]
        self.channel, self.noise_mw = network.channel, network.noise_mw

    def powers_mw(self, x_m, y_m, z_m, random):
        """Each site's best cell and its others, as [point, site, draw], without shadowing."""
        radio, errors, draws = self.radio, self.errors, x_m.shape[1]
        best_mw, others_mw = np.zeros((2, len(x_m), len(self.sites), draws), f32)
        for index, sectors in enumerate(self.sites):
            mast = {name: float(sectors[0][name]) for name in sectors.dtype.names}
            tilt, turn, east, north = random.standard_normal((4, draws), f32)
            east_m = x_m - mast["x_m"] - errors.site_m * east
            north_m = y_m - mast["y_m"] - errors.site_m * north
            ground_m, height_m = np.hypot(east_m, north_m), np.maximum(z_m, 1.5)
            elevation = np.arctan2(height_m - mast["height_m"], ground_m)
            tilt_rad = np.radians(mast["downtilt_deg"] + errors.tilt_deg * tilt)
            phase = np.pi / 2 * (np.sin(elevation) + np.sin(tilt_rad)) + 1e-9
            array = np.sin(radio.elements * phase) ** 2 / (radio.elements * np.sin(phase) ** 2)
            array = np.maximum(array, radio.elements * 10 ** (-(radio.null_floor_db or 110) / 10))
            link = Link(height_m, mast["height_m"], ground_m, mast["carrier_mhz"] / 1000)
            path_db = mast["power_dbm"] + 8 - self.channel.mean_loss_db(link).astype(f32)
            bearing_deg = np.degrees(np.arctan2(east_m, north_m)) - errors.azimuth_deg * turn
            off_deg = bearing_deg - sectors["azimuth_deg"].astype(f32)[:, None, None]
            off_deg -= 360 * np.round(off_deg / 360)
            loss_db = np.minimum(12 * (off_deg**2 + np.degrees(elevation) ** 2) / 65**2, 30)
            sector_mw = array * 10 ** ((path_db - loss_db) / 10)
            best_mw[:, index] = sector_mw.max(axis=0)
            if radio.cells == "sector":
                others_mw[:, index] = sector_mw.sum(axis=0) - best_mw[:, index]
        return best_mw, others_mw

    def linked(self, best_mw, others_mw, shadows):
        """Sites are the last axis but one, and the shadows have unit deviation."""
        gains = np.exp(shadows * f32(self.errors.shadowing_db * np.log(10) / 10))
        signal_mw, all_mw = (
            (best_mw * gains).max(axis=-2),
            ((best_mw + others_mw) * gains).sum(axis=-2),
        )
        unwanted_mw = self.radio.load * (all_mw - signal_mw) + self.noise_mw
        return signal_mw >= unwanted_mw * 10 ** (self.radio.threshold_db / 10)

    def outage_map(self, x_m, y_m, z_m, draws, random):
        points = (np.tile(f32(at)[:, None], draws) for at in (x_m, y_m))
        powers_mw = self.powers_mw(*points, f32(z_m), random)
        shadows = random.standard_normal(powers_mw[0].shape, f32)
        return 1 - self.linked(*powers_mw, shadows).mean(axis=1)

    def along(self, points_m, durations_s, draws, random):
        """Yields whether each draw has a link, piece by piece."""
        knots = np.arange(0, len(points_m) + PIECES_PER_KNOT, PIECES_PER_KNOT).clip(
            max=len(points_m) - 1
        )
        lags = np.diff(np.cumsum(durations_s)[knots], prepend=0) / DRIFT_S
        drift_m = self.errors.position_m * np.array(list(wandering(lags, (3, draws), random)))
        real_m = f32(points_m[knots, :, None] + drift_m)
        powers_mw = np.stack(self.powers_mw(*real_m.transpose(1, 0, 2), random), axis=1)
        steps_m = np.linalg.norm(np.diff(points_m, axis=0, prepend=points_m[:1]), axis=1)
        shadows = wandering(steps_m / self.errors.correlation_m, powers_mw.shape[2:], random)
        for piece, shadow in enumerate(shadows):
            knot, past = divmod(piece, PIECES_PER_KNOT)
            share = past / PIECES_PER_KNOT
            yield self.linked(
                *(powers_mw[knot] * (1 - share) + powers_mw[knot + 1] * share), shadow
            )


def wandering(lags, shape, random):
    value = random.standard_normal(shape, f32)
    for kept in np.exp(-lags).tolist():
        value = kept * value + (1 - kept**2) ** 0.5 * random.standard_normal(shape, f32)
        yield value


def plain_chance(scenario, result, draws=1000, seed=1):
    """Of a result's single leg. Where and when the aircraft flies is taken from the result."""
    settings, (path,) = scenario.settings, Restored(scenario.world, result).paths
    itinerary, _ = itinerary_of(scenario.world, GivenRoute(result.waypoints))
    route = RouteCourse(itinerary, [(itinerary.legs[0], path)])
    cruise, course = range(route.legs[0].cruise.start, route.legs[0].cruise.stop), route.course
    lost, clock_s, held_s, longest_s = np.zeros((4, draws))
    links = PlainModel(scenario).along(
        course.points_m, course.durations_s, draws, np.random.default_rng(seed)
    )
    for piece, (linked, for_s) in enumerate(zip(links, course.durations_s, strict=True)):
        lost += ~linked * (piece in cruise)
        waiting_s = np.where(clock_s > 0, settings.radio.reconnect_s - held_s, 0)
        clock_s += np.where(linked, np.minimum(for_s, waiting_s), for_s)
        longest_s, held_s = np.maximum(longest_s, clock_s), (held_s + for_s) * linked
        clock_s[linked & (held_s >= settings.radio.reconnect_s - 1e-9)] = 0
    keeps_ratio = lost / len(cruise) <= settings.limits.outage_ratio
    return float(np.mean(keeps_ratio & (longest_s <= (settings.limits.outage_s or np.inf))))
