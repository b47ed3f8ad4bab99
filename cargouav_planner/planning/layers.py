"""The costs that lie on the ground plan, as layers that add: the link, people and unsafe returns.

Energy and closed space depend on a step's heading, so they are the cost model's.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ..evaluation.contingency import unsafe_from
from ..evaluation.ground_risk import CROWD_KM2, priced_km2
from ..evaluation.route import EvaluatedRoute
from ..mission.free_space import usual_ceiling_m
from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..radio.joint_source import borders_per_m
from ..radio.rates import LinkRates
from ..radio.source import CoverageSource
from ..runtime.arrays import Floats
from ..runtime.stop import StopToken
from ..settings.schema import WeightSettings
from ..world.grid import Grid
from ..world.polyline import cut

_PEOPLE_STEP_M = 60.0


@dataclass(frozen=True, eq=False)
class Layer:
    """An amount for each metre flown, at the centres of tiles as [y, x]."""

    grid: Grid
    per_m: Floats
    _resampled: dict[Grid, Floats] = field(default_factory=dict, init=False)

    def on(self, grid: Grid) -> Floats:
        """At each tile of another grid."""
        if grid not in self._resampled:
            self._resampled[grid] = self.grid.resampled(self.per_m, grid).ravel()
        return self._resampled[grid]

    def along(self, starts_m: Floats, ends_m: Floats) -> Floats:
        """The amount on each segment."""
        segment, firsts_m, lasts_m = cut(starts_m[:, :2], ends_m[:, :2], self.grid.step_m / 2)
        found = self.grid.between(self.per_m, *(firsts_m + lasts_m).T / 2)
        return np.bincount(segment, found * np.hypot(*(lasts_m - firsts_m).T), len(starts_m)) * 1.0

    def over(self, points_m: Floats) -> float:
        return float(self.along(points_m[:-1], points_m[1:]).sum())


Tolls = tuple[tuple[float, Layer], ...]  # each with its price


def tolls_on(tolls: Tolls, grid: Grid) -> Floats:
    """Their sum at each tile. Empty where there are none."""
    each = [price * layer.on(grid) for price, layer in tolls]
    return sum(each[1:], each[0]) if each else np.zeros(0)


def link_layer(rates: LinkRates, weights: WeightSettings) -> Layer:
    """The cost of the handoffs and reconnects that can be expected."""
    cost_per_m = weights.handoff * rates.handoffs_per_m + weights.reconnect * rates.reconnects_per_m
    return Layer(rates.grid, cost_per_m)


def border_layer(
    source: CoverageSource, grid: Grid, weights: WeightSettings, token: StopToken
) -> Layer:
    """The same on the mean signal of several modems."""
    handoffs_per_m, switches_per_m = borders_per_m(source, grid, token)
    return Layer(grid, weights.handoff * handoffs_per_m + weights.reconnect * switches_per_m)


def people_layer(itinerary: Itinerary, leg: Leg, area: Grid) -> Layer | None:
    """The cost of the people below at a weight of 1, blurred as far as a crash can scatter."""
    if (population := itinerary.world.population) is None:
        return None
    from scipy.ndimage import gaussian_filter

    grid = Grid.spanning(
        area.bounds_m, max(_PEOPLE_STEP_M, area.step_m * math.sqrt(area.tiles) / 200)
    )
    vehicle, speed_mps = leg.vehicle, itinerary.settings.vehicle.speed_mps
    scatter_m = itinerary.volumes(speed_mps, itinerary.altitude_m).reach_m / 2
    density_km2 = gaussian_filter(
        priced_km2(population.on(grid)), scatter_m / grid.step_m, mode="nearest"
    )
    kj_per_m = float(vehicle.cruise_kj_per_m(*np.subtract(leg.goal_m, leg.start_m)))
    return Layer(grid, kj_per_m * density_km2 / CROWD_KM2)


def outage_layer(rates: LinkRates) -> Layer:
    """Long outages count twice, since they break both limits."""
    return Layer(rates.grid, rates.outage + rates.long_outage)


def return_layer(route: EvaluatedRoute, index: int, token: StopToken) -> Layer:
    """1 beside every place of a leg's area from which no height gives a safe return."""
    from scipy.ndimage import maximum_filter

    itinerary, area = route.itinerary, route.itinerary.grid(route.flown[index][0])
    step_m = area.step_m * max(math.sqrt(area.tiles) / 128, 1)
    grid, altitude_m = Grid.spanning(area.bounds_m, step_m), itinerary.altitude_m
    top_m = min(itinerary.airspace.band.ceiling_m, usual_ceiling_m(altitude_m))
    stated_m = itinerary.settings.contingency.return_m
    places_m, unsafe = grid.points_m, np.ones(grid.tiles, bool)
    for return_m in [stated_m] if stated_m else [itinerary.return_m, top_m]:
        if unsafe.any():
            unsafe[unsafe] = unsafe_from(route, index, places_m[unsafe], return_m, token)
    return Layer(grid, maximum_filter(unsafe.reshape(grid.shape), 3) * 1.0)
