"""Simulated flights on a given map. It knows no sites, so shadowing acts on the SINR itself."""

from functools import cached_property

import numpy as np

from ...runtime.arrays import Floats, Ints, Records
from ...runtime.stop import StopToken
from ...settings.schema import UncertaintySettings
from ..coverage import CoverageMap, grid_of
from ..link_model import LinkModel
from .draws import Course, Draws, Spread, drift_m, handoffs_at
from .gauss_markov import gauss_markov
from .noise import Noise, Seed

_PIECES_AT_ONCE = 1000


class MapLink(LinkModel):
    """A map with what is uncertain about it."""

    def __init__(
        self, coverage: CoverageMap, settings: UncertaintySettings, usual_db: float
    ) -> None:
        """`usual_db` is the threshold of the settings, which a map need not have been made with."""
        self.coverage, self.settings, self._usual_db = coverage, settings, usual_db
        self.cell_names, self.seed = coverage.cell_names, settings.seed
        shadowed = settings.shadowing_db and coverage.sinr_db is not None
        self.uncertain = bool(settings.position_m or shadowed or coverage.sinr_sd_db is not None)

    @cached_property
    def threshold_db(self) -> float:
        """As near to that of the settings as the map's own holes allow."""
        if (sinr_db := self.coverage.sinr_db) is None:
            return self._usual_db
        covered, known = self.coverage.serving > 0, np.isfinite(sinr_db)
        weakest_db = sinr_db[covered & known].min(initial=np.inf)
        strongest_hole_db = sinr_db[~covered & (sinr_db < weakest_db)].max(initial=-np.inf)
        return float(np.clip(self._usual_db, np.nextafter(strongest_hole_db, np.inf), weakest_db))

    def at(self, tiles: Ints) -> Spread:
        """Where the SINR is missing, or does not explain a hole, it is infinite and certain."""
        covered = self.coverage.serving.ravel()[tiles] > 0
        mean_db = np.where(covered, np.float32(np.inf), np.float32(-np.inf))
        if self.coverage.sinr_db is not None:
            sinr_db = self.coverage.sinr_db.ravel()[tiles]
            explained = np.where(covered, ~np.isnan(sinr_db), sinr_db < self.threshold_db)
            mean_db = np.where(explained, sinr_db, mean_db)
        if self.coverage.sinr_sd_db is not None:
            return Spread(mean_db, self.coverage.sinr_sd_db.ravel()[tiles])
        return Spread(mean_db, np.full(tiles.shape, self.settings.shadowing_db, np.float32))

    def sampler(self, course: Course, token: StopToken) -> "MapSampler":
        return MapSampler(self, course)

    def spread(self, points_m: Floats, token: StopToken) -> Spread | None:
        if self.coverage.sinr_db is None:
            return None
        return self.at(grid_of(self.coverage).tiles_at(points_m[:, 0], points_m[:, 1]))


class MapSampler:
    """A map knows no powers, so every flight changes cell where its planned line does."""

    def __init__(self, link: MapLink, course: Course) -> None:
        self._link, self._course, self._grid = link, course, grid_of(link.coverage)
        self._cells = link.coverage.serving.ravel()[self._grid.tiles_at(*course.points_m.T[:2])]

    def draw(self, seed: Seed, count: int, token: StopToken) -> Draws:
        link, course, settings = self._link, self._course, self._link.settings
        white = Noise(seed, count, course.sharing.network).rows(course.keys, 0)
        sinr_db = gauss_markov(course.steps_m / settings.correlation_m, white)
        drifts_m, knots = drift_m(course, settings.position_m, seed, count)
        for start in range(0, len(knots), _PIECES_AT_ONCE):
            token.check()
            part = slice(start, start + _PIECES_AT_ONCE)
            x_m, y_m = (course.points_m[part, i, None] + drifts_m[knots[part], i] for i in (0, 1))
            found = link.at(self._grid.tiles_at(x_m, y_m))
            sinr_db[part] = found.mean_db + found.sd_db * sinr_db[part]
        known = link.coverage.sinr_db is not None
        return Draws(
            sinr_db >= link.threshold_db, sinr_db if known else None, self._handoffs(count)
        )

    def _handoffs(self, count: int) -> Records:
        before, after = self._cells[:-1], self._cells[1:]
        borders = np.flatnonzero((before != after) & (before > 0) & (after > 0))
        draws, borders = np.tile(np.arange(count), len(borders)), borders.repeat(count)
        return handoffs_at(borders + 1, draws, before[borders], after[borders])
