"""Monte Carlo on a given map. It knows no sites, so the shadowing acts on the SINR itself."""

from functools import cached_property

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.stop import StopToken
from ...settings.schema import UncertaintySettings
from ..coverage import CoverageMap, grid_of
from .draws import Course, Draws, Spread, drift_m
from .gauss_markov import gauss_markov
from .noise import Noise, Seed

_PIECES_AT_ONCE = 1000


class MapErrors:
    """A map with what is uncertain about it."""

    def __init__(
        self, coverage: CoverageMap, settings: UncertaintySettings, usual_db: float
    ) -> None:
        """`usual_db` is the threshold of the settings, which a map need not have been made with."""
        self.coverage, self.settings, self._usual_db = coverage, settings, usual_db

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

    def spread(self, points_m: Floats) -> Spread:
        return self.at(grid_of(self.coverage).tiles_at(points_m[:, 0], points_m[:, 1]))


class MapSampler:
    def __init__(self, errors: MapErrors, course: Course) -> None:
        self._errors, self._course = errors, course

    def draw(self, seed: Seed, count: int, token: StopToken) -> Draws:
        errors, course, settings = self._errors, self._course, self._errors.settings
        white = Noise(seed, count).rows(course.keys, 0)
        sinr_db = gauss_markov(course.steps_m / settings.correlation_m, white)
        drifts_m, knots = drift_m(course, settings.position_m, seed, count)
        for start in range(0, len(knots), _PIECES_AT_ONCE):
            token.check()
            part = slice(start, start + _PIECES_AT_ONCE)
            x_m, y_m = (course.points_m[part, i, None] + drifts_m[knots[part], i] for i in (0, 1))
            found = errors.at(grid_of(errors.coverage).tiles_at(x_m, y_m))
            sinr_db[part] = found.mean_db + found.sd_db * sinr_db[part]
        known = errors.coverage.sinr_db is not None
        return Draws(sinr_db >= errors.threshold_db, sinr_db if known else None)
