"""A base's SINR, drawn towards the logs' where they are near."""

from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Bools, Floats
from ...runtime.stop import StopToken
from ..simulation.draws import HANDOFF, Course, Draws, Sampler, Spread
from ..simulation.gauss_markov import gauss_markov
from ..simulation.noise import Noise, Seed
from .learned import Learned
from .lessons import DataFlow
from .level import SDS_TO_99
from .measurements import no_cell_db

_SCATTER_M = 10.0  # the correlation length of what changes from sample to sample


@dataclass(frozen=True, eq=False)
class Blend:
    """Variances are weighted as the means are, so that they do not collapse half way."""

    learned: Learned
    data: DataFlow
    base_db: Floats
    threshold_db: float
    level_sd_db: float  # of the base, from one flight to the next
    orphaned: Bools  # where the logged cell may be gone: the logs promise nothing of the next
    capped: Bools  # where the logs were held down to what the base allows

    @property
    def relief_db(self) -> Floats:
        """How far the threshold falls where data got through at a SINR near or under it."""
        lowest_db = self.learned.mean_db - SDS_TO_99 * np.sqrt(self.learned.variance_db2)
        proven = self.data.proven * (self.learned.weight > 0) * ~(self.orphaned | self.capped)
        return np.asarray(proven * np.maximum(self.threshold_db - lowest_db, 0))

    @property
    def map_db(self) -> Floats:
        """The mean SINR, but on the side of the threshold where data shows the link to be."""
        mean_db = self.base_db + self.learned.weight * (self.learned.mean_db - self.base_db)
        np.minimum(mean_db, self.base_db, out=mean_db, where=self.orphaned)
        mean_db = np.where(mean_db < self.threshold_db, mean_db + self.relief_db, mean_db)
        return np.where(self.data.stopped < 0.5, mean_db, no_cell_db(self.threshold_db))

    @property
    def field_db2(self) -> Floats:
        """With the doubt of which to believe, where the two disagree."""
        weight, apart_db = self.learned.weight, self.learned.mean_db - self.base_db
        return weight * (self.learned.field_db2 + (1 - weight) * apart_db**2)

    @property
    def offset_db2(self) -> Floats:
        """Of one whole flight against another."""
        weight = self.learned.weight
        return weight * self.learned.offset_db2 + (1 - weight) * self.level_sd_db**2

    def spread(self, base: Spread) -> Spread:
        weight = self.learned.weight
        own_db2 = self.field_db2 + weight * self.learned.scatter_db2 + self.offset_db2
        mean_db = base.mean_db + weight * (self.learned.mean_db - base.mean_db)
        sd_db = np.sqrt(own_db2 + (1 - weight) * base.sd_db**2)
        np.minimum(mean_db, base.mean_db, out=mean_db, where=self.orphaned)
        np.maximum(sd_db, base.sd_db, out=sd_db, where=self.orphaned)
        return Spread(mean_db, sd_db)


@dataclass(frozen=True, eq=False)
class BlendSampler:
    blend: Blend
    base: Sampler | None
    course: Course
    lengths_m: Floats  # of the learned field's correlation

    def draw(self, seed: Seed, count: int, token: StopToken) -> Draws:
        blend, weight = self.blend, self.blend.learned.weight[:, None]
        sinr_db = self._errors_db(seed, count)
        sinr_db += weight * blend.learned.mean_db[:, None]
        handoffs = np.zeros(0, HANDOFF)
        if self.base is None:
            sinr_db += (1 - weight) * blend.base_db[:, None]
        else:
            base = self.base.draw(seed, count, token)
            assert base.sinr_db is not None
            mean_db, handoffs = base.sinr_db.mean(axis=1, keepdims=True), base.handoffs
            sinr_db += (1 - weight) * mean_db + np.sqrt(1 - weight) * (base.sinr_db - mean_db)
            np.minimum(sinr_db, base.sinr_db, out=sinr_db, where=blend.orphaned[:, None])
        return Draws(sinr_db >= (blend.threshold_db - blend.relief_db)[:, None], sinr_db, handoffs)

    def _errors_db(self, seed: Seed, count: int) -> Floats:
        blend, learned, course = self.blend, self.blend.learned, self.course
        noise = Noise((*seed, 1, 1), count, course.sharing.network)  # apart from the base's own
        steps_m = np.diff(course.points_m, axis=0, prepend=course.points_m[:1])
        lags = np.linalg.norm(steps_m / self.lengths_m, axis=1)
        errors_db = gauss_markov(lags, noise.rows(course.keys, 0))
        errors_db *= np.sqrt(blend.field_db2)[:, None]
        scatter = gauss_markov(course.steps_m / _SCATTER_M, noise.rows(course.keys, 1))
        errors_db += scatter * np.sqrt(learned.weight * learned.scatter_db2)[:, None]
        errors_db += np.outer(np.sqrt(blend.offset_db2), noise.rows(np.zeros(1, int), 2)[0])
        return errors_db
