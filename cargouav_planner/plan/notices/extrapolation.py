"""Warns of path loss beyond the model's range, where an error in it would change the result."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...evaluation.route import EvaluatedRoute
from ...mission.world import World
from ...notice import Code, Notice
from ...radio.coverage import CoverageMap, grid_of
from ...radio.model.channel import CHANNELS
from ...radio.model.network import Network
from ...runtime.arrays import Bools, Floats, Ints, Records, Values
from ...runtime.digits import percent
from ...runtime.stop import StopToken
from ...settings.tree import of_modem

if TYPE_CHECKING:
    from ...radio.model.layer import Layer

_ERROR_DB = 3.0  # the power of each mast beyond the range is halved, and doubled
_OFF_BY = f"An error of {_ERROR_DB:g} dB there would leave"
_ROUTE_PROBES, _MAP_PROBES = 24, 256
_NOTICEABLE = 0.02  # of the length or the area
# A planned route lies at its limits, so that any error at all would carry it just past them.
_PAST_RATIO, _PAST_S = 0.005, 1.0


def about_route_range(route: EvaluatedRoute, subject: str = "the route") -> Iterator[Notice]:
    world, altitude_m = route.itinerary.world, route.itinerary.altitude_m
    corners_m = np.vstack([path.points_m for path in route.paths])
    for name, one in world.networks.items() if world.names_modems else ():
        if _FarMasts.around(one, altitude_m, corners_m) is not None:
            yield from _of_modem(name, about_route_range(route.within(one, StopToken()), subject))
    if (far := _FarMasts.around(world, altitude_m, corners_m)) is None:
        return
    limits = world.settings.limits
    for _, path in route.flown:
        samples = path.samples
        if samples.sinr_db is None or path.length_m == 0:
            continue
        if far.serve(samples.points_m, samples.serving).any():
            yield Code.LINK_EVIDENCE.warning(f"{far}, and such sites serve {subject}.")
            return
        if route.itinerary.simulated:  # shadowing is far larger than such an error
            continue
        holes = far.holes(samples.points_m, samples.sinr_db, _ROUTE_PROBES)
        ratios = holes @ samples.lengths_m / path.length_m
        times_s = np.array([_longest_s(hole, path.durations_s) for hole in holes])
        times_s += path.longest_outage_s - times_s[0]  # the clock also counts each reconnection
        if np.abs(ratios - ratios[0]).max() > _NOTICEABLE or _crosses(
            ratios, limits.outage_ratio, _PAST_RATIO
        ):
            yield Code.LINK_EVIDENCE.warning(
                f"{far}. {_OFF_BY} {_span(ratios)} of {subject} without a link."
            )
            return
        if limits.outage_s is not None and _crosses(times_s, limits.outage_s, _PAST_S):
            yield Code.LINK_EVIDENCE.warning(
                f"{far}. {_OFF_BY} {subject} with a longest outage of "
                f"{times_s.min():.0f} to {times_s.max():.0f} s."
            )
            return


def about_map_range(world: World, found: CoverageMap) -> Iterator[Notice]:
    grid = grid_of(found)
    for name, one in world.networks.items() if world.names_modems else ():
        if one.layout is not None:
            own = one.source_at(found.altitude_m).coverage(grid, StopToken())
            yield from _of_modem(name, about_map_range(one, own))
    tiles = np.linspace(0, grid.tiles - 1, min(grid.tiles, 100_000)).astype(np.int64)
    points_m = np.column_stack([*grid.centres_m(tiles), np.full(len(tiles), found.altitude_m)])
    west_m, south_m, east_m, north_m = grid.bounds_m
    corners_m = np.array([(x_m, y_m) for x_m in (west_m, east_m) for y_m in (south_m, north_m)])
    if (
        found.sinr_db is None
        or (far := _FarMasts.around(world, found.altitude_m, corners_m)) is None
    ):
        return
    if (served := far.serve(points_m, found.serving.ravel()[tiles]).mean()) > _NOTICEABLE:
        yield Code.LINK_EVIDENCE.warning(
            f"{far}, and such sites serve {percent(served)} of the area."
        )
        return
    shares = far.holes(points_m, found.sinr_db.ravel()[tiles], _MAP_PROBES).mean(axis=1)
    if np.abs(shares - shares[0]).max() > _NOTICEABLE:
        yield Code.LINK_EVIDENCE.warning(
            f"{far}. {_OFF_BY} {_span(shares)} of the area without a link."
        )


def _of_modem(name: str, notices: Iterator[Notice]) -> Iterator[Notice]:
    return (replace(one, text=of_modem(name, one.text)) for one in notices)


def _span(shares: Floats) -> str:
    return f"{percent(shares.min())} to {percent(shares.max())}"


def _crosses(values: Floats, limit: float, slack: float) -> bool:
    """Whether any lies clearly on the other side of the limit than the first."""
    return bool(values.max() > limit + slack if values[0] <= limit else values.min() <= limit)


def _longest_s(hole: Bools, durations_s: Floats) -> float:
    return float(np.bincount(np.cumsum(~hole), durations_s * hole).max(initial=0))


class _FarMasts(Network):
    """A network in which the masts beyond the model's range can be made stronger or weaker.

    It leaves out hills: it only gives the change of a SINR that has been found with them.
    """

    def __init__(self, layer: "Layer", range_m: float, sites: int) -> None:
        vars(self).update(vars(layer.network))
        self._layer = layer
        self.terrain, self._range_m, self._sites, self._error_db = None, range_m, sites, 0.0
        self._powers: dict[tuple[float, bytes], tuple[Floats, Bools]] = {}

    @classmethod
    def around(cls, world: World, altitude_m: float, corners_m: Floats) -> "_FarMasts | None":
        """None where every mast is within range of every corner."""
        from ...radio.cache import MAPS  # brings Numba

        if (layout := world.layout) is None:
            return None
        range_m = CHANNELS[world.settings.radio.environment].range_m(altitude_m)
        beyond = np.zeros(len(layout), bool)
        for x_m, y_m in corners_m[:, :2]:
            beyond |= np.hypot(layout.x_m - x_m, layout.y_m - y_m) > range_m
        if not (sites := {layout.site[row] for row in np.flatnonzero(beyond)}):
            return None
        layer = MAPS.layer(layout, world.settings.radio, altitude_m, world.terrain)
        return cls(layer, range_m, len(sites))

    def __str__(self) -> str:
        return (
            f"Path loss is extrapolated for {self._sites} of {len(set(self.layout.site))} sites, "
            f"past the model's range of {self._range_m / 1000:g} km"
        )

    def serve(self, points_m: Floats, serving: Ints) -> Bools:
        records = self._layer.network.sectors.records
        masts_m = np.full((max(records["cell"].max(), serving.max()) + 1, 2), np.nan)
        masts_m[records["cell"]] = np.column_stack([records["x_m"], records["y_m"]])
        return np.asarray(np.hypot(*(masts_m[serving] - points_m[:, :2]).T) > self._range_m)

    def holes(self, points_m: Floats, sinr_db: Floats, most_probes: int) -> Bools:
        """As [(no error, weaker, stronger), point]. Between probes the change is interpolated."""
        margins_db = np.tile(sinr_db - self.radio.threshold_db, (3, 1))
        if len(near := np.flatnonzero(np.abs(margins_db[0]) < _ERROR_DB)):
            probes = near[:: -(-len(near) // most_probes)]
            plain_db, *others_db = (
                self._sinr_db(points_m[probes], error_db) for error_db in (0, -_ERROR_DB, _ERROR_DB)
            )
            for row, other_db in enumerate(others_db, start=1):
                margins_db[row, near] += np.interp(near, probes, other_db - plain_db)
        return np.asarray(margins_db < 0)

    def _sinr_db(self, points_m: Floats, error_db: float) -> Floats:
        self._error_db, sinr_db = error_db, np.empty(len(points_m))
        for inside, network in self._layer.networks_at(points_m):
            self.sectors = network.sectors
            sinr_db[inside] = self.best_cell(*points_m[inside].T)[1]
        return sinr_db

    def sector_powers_dbm(self, sectors: Records, x_m: Floats, y_m: Floats, z_m: Values) -> Floats:
        key = float(sectors["carrier_mhz"][0]), np.array([x_m, y_m, z_m]).tobytes()
        if key not in self._powers:
            away_m = np.hypot(x_m - sectors["x_m"][:, None], y_m - sectors["y_m"][:, None])
            power_dbm = super().sector_powers_dbm(sectors, x_m, y_m, z_m)
            self._powers[key] = power_dbm, away_m > self._range_m
        power_dbm, beyond = self._powers[key]
        return np.asarray(power_dbm + self._error_db * beyond)
