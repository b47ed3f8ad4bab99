"""A map of the probability of outage. Its integral along a path is the outage to be expected."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..radio.samples import ragged
from ..radio.source import CoverageSource
from ..runtime.arrays import Floats
from ..runtime.stop import StopToken
from ..settings.schema import Settings
from ..world.grid import Grid

_BLUR_TILES = 0.8


@dataclass(frozen=True, eq=False)
class ExposureMap:
    grid: Grid
    probability: Floats  # [y, x], at the tiles' centres
    long: Floats  # the same, of an outage of over half the longest allowed
    _resampled: dict[Grid, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls,
        source: CoverageSource,
        grid: Grid,
        settings: Settings,
        most_tiles: int,
        token: StopToken,
    ) -> "ExposureMap":
        """Errors blur the edges of holes, so a large area can take larger tiles."""
        from scipy.ndimage import gaussian_filter

        if grid.tiles > most_tiles:
            grid = Grid.spanning(grid.bounds_m, grid.step_m * math.sqrt(grid.tiles / most_tiles))
        speed_mps, long_s = settings.vehicle.speed_mps, (settings.outage_limit_s or math.inf) / 2
        rates = source.link.rates(grid, source.altitude_m, speed_mps, long_s, token)
        # A route must not weave through the luck of the draws.
        lost, long = (
            gaussian_filter(one, _BLUR_TILES) for one in (rates.outage, rates.long_outage)
        )
        return cls(grid, lost, long)

    def with_long_outages_twice(self) -> "ExposureMap":
        """For a search, since those are what break the limit on the longest outage."""
        return replace(self, probability=np.minimum(self.probability + self.long, 1))

    def at(self, x_m: Floats, y_m: Floats) -> Floats:
        return self.grid.between(self.probability, x_m, y_m)

    def on(self, grid: Grid) -> Floats:
        """At the centre of each tile of another grid."""
        if grid not in self._resampled:
            self._resampled[grid] = self.at(*grid.centres_m(np.arange(grid.tiles)))
        return self._resampled[grid]

    def along_m(self, starts_m: Floats, ends_m: Floats) -> Floats:
        """The expected outage of each segment."""
        spans_m = ends_m[:, :2] - starts_m[:, :2]
        lengths_m = np.hypot(*spans_m.T)
        counts = np.ceil(2 * lengths_m / self.grid.step_m).astype(np.int64)
        _, segment, index = ragged(counts)
        shares = (index + 0.5) / counts[segment]
        found = self.at(*(starts_m[segment, :2] + spans_m[segment] * shares[:, None]).T)
        means = np.bincount(segment, found, len(counts)) / np.maximum(counts, 1)
        return np.asarray(means * lengths_m)
