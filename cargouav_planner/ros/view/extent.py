"""The part of the world that the view shows. Everything drawn is sized by it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...mission.world import World
from ...radio.coverage import grid_of
from ...runtime.arrays import Bools, Floats
from ...world.grid import Bounds
from ...world.polyline import Point

WIDTH, HEIGHT = 1000, 500  # of the map, in units
HEADER, FOOTER = 64, 64  # the verdict above it, and the legend below
_MARGIN_SHARE = 0.12
_LEAST_MARGIN_M = 100.0
_MOST_ZOOM = 5.0  # a mission that is this much smaller than the extent gets its own


@dataclass(frozen=True)
class Extent:
    centre_m: Point
    unit_m: float  # about a pixel

    @classmethod
    def around(cls, places_m: Sequence[Point] | Floats) -> "Extent":
        low_m, high_m = np.min(places_m, axis=0), np.max(places_m, axis=0)
        margin_m = max(_MARGIN_SHARE * math.dist(low_m, high_m), _LEAST_MARGIN_M)
        x_m, y_m = ((low_m + high_m) / 2).tolist()
        return cls((x_m, y_m), float(np.max((high_m - low_m + 2 * margin_m) / (WIDTH, HEIGHT))))

    @classmethod
    def of(cls, world: World) -> "Extent | None":
        """Round the scenario's mission; lacking an end of it, round its masts or its map too."""
        places_m = [at for name in ("start", "goal", "home") if (at := world.place_m(name))]
        places_m += world.stops_m
        if len(places_m) < 2:
            for layout in world.layouts:
                places_m += zip(layout.x_m, layout.y_m, strict=True)
            for bounds_m in (grid_of(given).bounds_m for given in world.maps):
                places_m += [bounds_m[:2], bounds_m[2:]]
        return cls.around(places_m) if places_m else None

    @property
    def bounds_m(self) -> Bounds:
        return (*self.at(0, 0), *self.at(WIDTH, HEIGHT))

    def at(self, right: float, up: float) -> Point:
        """From units, counted from the map's south-west corner."""
        x_m, y_m = self.centre_m
        return x_m + (right - WIDTH / 2) * self.unit_m, y_m + (up - HEIGHT / 2) * self.unit_m

    def holds(self, places_m: Floats) -> Bools:
        low_m, high_m = np.reshape(self.bounds_m, (2, 2))
        return np.asarray(((places_m >= low_m) & (places_m <= high_m)).all(axis=1))

    def fitted_to(self, places_m: Floats) -> "Extent":
        """Itself while it serves, since RViz's camera does not move with it."""
        fitted = Extent.around(places_m)
        serves = self.holds(places_m).all() and self.unit_m < _MOST_ZOOM * fitted.unit_m
        return self if serves else fitted
