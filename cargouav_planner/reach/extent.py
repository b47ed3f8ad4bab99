"""The tiles that a service area is mapped on."""

import math
from collections.abc import Sequence

import numpy as np

from ..mission.area import SEARCH_MARGIN_M, shown_grid, stated_grid
from ..mission.itinerary import Itinerary
from ..runtime.arrays import Bools, Floats
from ..world.grid import Grid

MOST_TILES = 1_000_000
_BEYOND_MASTS_M = 3000.0
_BEYOND_RANGE = 1.1  # so that the map shows where the battery ends


def range_m(itinerary: Itinerary) -> float:
    """No delivery goes farther, on any heading. A way home to another place may be short."""
    headings_rad = np.radians(np.arange(0.0, 360.0, 5.0))
    east, north, (out, *back) = np.sin(headings_rad), np.cos(headings_rad), itinerary.legs
    kj_per_m = out.vehicle.cruise_kj_per_m(east, north)
    if back and back[0].goal_m == out.start_m:
        kj_per_m = kj_per_m + back[0].vehicle.cruise_kj_per_m(-east, -north)
    return max(itinerary.cruise_kj, 0.0) / float(kj_per_m.min())


def in_range(itineraries: Sequence[Itinerary], places_m: Floats) -> Bools:
    """Of any of them. A place beyond needs no map, and would only stretch it."""
    near = np.zeros(len(places_m), bool)
    for one in itineraries:
        near |= np.hypot(*(places_m - one.legs[0].start_m).T) <= range_m(one)
    return near


def wanted_grid(itineraries: Sequence[Itinerary], addresses_m: Floats) -> Grid:
    """The map's own or the stated one; else the masts and the addresses, as far as the range."""
    world, source = itineraries[0].world, itineraries[0].source
    if (grid := source.own_grid or stated_grid(world.settings.area)) is not None:
        for itinerary in itineraries:
            itinerary.grid(itinerary.legs[-1])  # refuses a depot or a home outside it
        return grid
    ends_m = np.array([(one.legs[0].start_m, one.legs[-1].goal_m) for one in itineraries])
    ends_m = ends_m.reshape(-1, 2)
    masts_m = np.reshape(shown_grid(world, source).bounds_m, (2, 2))
    places_m = np.vstack([masts_m, ends_m, addresses_m])
    radius_m = max(_BEYOND_RANGE * max(map(range_m, itineraries)), SEARCH_MARGIN_M)
    low_m = np.maximum(places_m.min(axis=0) - _BEYOND_MASTS_M, ends_m.min(axis=0) - radius_m)
    high_m = np.minimum(places_m.max(axis=0) + _BEYOND_MASTS_M, ends_m.max(axis=0) + radius_m)
    step_m = world.settings.area.step_m
    west_m, south_m = (np.floor(low_m / step_m) * step_m).tolist()
    return Grid.spanning((west_m, south_m, float(high_m[0]), float(high_m[1])), step_m)


def affordable(grid: Grid) -> Grid:
    """With larger tiles where there are too many. None of them reaches beyond the grid."""
    factor = math.ceil(math.sqrt(grid.tiles / MOST_TILES))
    rows, columns = (max(count // factor, 1) for count in grid.shape)
    return Grid(grid.origin_m, grid.step_m * factor, (rows, columns))
