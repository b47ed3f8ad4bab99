"""A map of the probability of outage. Its integral along a path is the outage to be expected."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..radio.samples import ragged
from ..radio.simulation.draws import CHOOSING_STREAM, Course
from ..radio.source import CoverageSource
from ..runtime.arrays import Floats
from ..runtime.stop import StopToken
from ..world.grid import Grid
from ..world.polyline import at_height

_PROBES, _DRAWS, _GROUPS = 601, 256, 10


@dataclass(frozen=True, eq=False)
class ExposureMap:
    grid: Grid
    probability: Floats  # [y, x], at the tiles' centres
    _resampled: dict[Grid, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls, source: CoverageSource, grid: Grid, most_tiles: int, token: StopToken
    ) -> "ExposureMap":
        """Errors blur the edges of holes, so a large area can take larger tiles."""
        if not source.tiles_are_exact and grid.tiles > most_tiles:
            grid = Grid.spanning(grid.bounds_m, grid.step_m * math.sqrt(grid.tiles / most_tiles))
        x_m, y_m = grid.centres_m(np.arange(grid.tiles))
        points_m = np.column_stack([x_m, y_m, np.full(grid.tiles, source.altitude_m)])
        return cls(grid, source.outage_probability(points_m, token).reshape(grid.shape))

    def calibrated(self, source: CoverageSource, seed: int, token: StopToken) -> "ExposureMap":
        """Scaled to the share of the source's draws that are in a hole, at some of the tiles.

        The best of several cells seldom fades as far as a normal distribution would.
        """
        guessed = self.probability.ravel()
        tiles = np.linspace(0, len(guessed) - 1, min(_PROBES, len(guessed))).astype(int)
        points_m = at_height(np.column_stack(self.grid.centres_m(tiles)), source.altitude_m)
        sampler = source.sampler(Course(points_m, np.ones(len(tiles))), token)
        lost = 1 - sampler.draw((seed, CHOOSING_STREAM, 0), _DRAWS, token).linked.mean(axis=1)
        groups = np.array_split(np.argsort(guessed[tiles]), min(_GROUPS, len(tiles)))
        rough, drawn = ([one[group].mean() for group in groups] for one in (guessed[tiles], lost))
        curve = [0.0, *rough, 1.0], np.maximum.accumulate([0.0, *drawn, 1.0])
        return ExposureMap(self.grid, np.interp(self.probability, *curve))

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
