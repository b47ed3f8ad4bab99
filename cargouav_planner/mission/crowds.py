"""The ground that limits.ground_risk_class closes: cells that are too dense, or not known."""

import math
from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Bools, Floats
from ..world.grid import Bounds
from ..world.population import Population
from ..world.prisms import lines_of


@dataclass(frozen=True)
class Crowds:
    """With no population, it closes nothing."""

    population: Population | None = None
    too_dense_km2: float = math.inf
    reach_m: float = 0.0  # of the footprint of any route that a search can give

    def near(self, starts_m: Floats, ends_m: Floats, reach_m: float | None = None) -> Bools:
        """Return which segments have closed ground in their footprint."""
        found, reach_m = np.zeros(len(starts_m), bool), reach_m or self.reach_m
        if self.population is not None and len(starts_m):
            spans_m = np.stack([starts_m[:, :2], ends_m[:, :2]], axis=1)
            cells = self.population.around(spans_m.reshape(-1, 2), reach_m)
            closed = cells.from_density(self.too_dense_km2)
            found[closed.query(lines_of(spans_m), "dwithin", reach_m)[0]] = True
        return found

    def edge_points_m(self, bounds_m: Bounds, spacing_m: float) -> Floats:
        """Return points along the edge of where the aircraft must not fly."""
        if self.population is None:
            return np.empty((0, 2))
        import shapely

        cells, box = (
            self.population.around(np.reshape(bounds_m, (2, 2)), self.reach_m),
            shapely.box(*bounds_m),
        )
        closed = cells.from_density(self.too_dense_km2)
        near = closed.geometries[closed.query(box, "dwithin", self.reach_m)]
        edge = shapely.boundary(shapely.union_all(near).buffer(self.reach_m))
        return np.asarray(shapely.get_coordinates(shapely.segmentize(edge & box, spacing_m)))
