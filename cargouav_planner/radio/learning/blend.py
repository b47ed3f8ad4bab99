"""A base's SINR, drawn towards the logs' where they are near."""

from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Bools, Floats
from ...runtime.stop import StopToken
from ..simulation.draws import Course, Draws, Sampler, Spread
from ..simulation.gauss_markov import gauss_markov
from ..simulation.noise import Noise, Seed
from .learned import Learned

_SCATTER_M = 10.0  # the correlation length of what changes from sample to sample


@dataclass(frozen=True, eq=False)
class Blend:
    """Variances are weighted as the means are, so that they do not collapse half way."""

    learned: Learned
    base_db: Floats
    orphaned: Bools | None = None  # where the logged cell is gone, so that the base is a ceiling

    @property
    def mean_db(self) -> Floats:
        return self.base_db + self.learned.weight * (self.learned.mean_db - self.base_db)

    @property
    def field_db2(self) -> Floats:
        """With the doubt of which to believe, where the two disagree."""
        weight, apart_db = self.learned.weight, self.learned.mean_db - self.base_db
        return weight * (self.learned.field_db2 + (1 - weight) * apart_db**2)

    def spread(self, base: Spread) -> Spread:
        learned, kept = self.learned, np.sqrt(1 - self.learned.weight)
        own_db2 = self.field_db2 + learned.weight * (learned.scatter_db2 + learned.offset_db2)
        mean_db = self.mean_db + kept * (base.mean_db - self.base_db)
        sd_db = np.sqrt(own_db2 + (kept * base.sd_db) ** 2)
        if self.orphaned is not None:
            np.minimum(mean_db, base.mean_db, out=mean_db, where=self.orphaned)
            np.maximum(sd_db, base.sd_db, out=sd_db, where=self.orphaned)
        return Spread(mean_db, sd_db)


@dataclass(frozen=True, eq=False)
class BlendSampler:
    blend: Blend
    base: Sampler | None
    course: Course
    lengths_m: Floats  # of the learned field's correlation
    threshold_db: float

    def draw(self, seed: Seed, count: int, token: StopToken) -> Draws:
        blend, learned, points_m = self.blend, self.blend.learned, self.course.points_m
        noise = Noise((*seed, 1, 1), count)  # apart from the base's own
        steps_m = np.diff(points_m, axis=0, prepend=points_m[:1])
        sinr_db = gauss_markov(
            np.linalg.norm(steps_m / self.lengths_m, axis=1), noise.rows(self.course.keys, 0)
        )
        sinr_db *= np.sqrt(blend.field_db2)[:, None]
        scatter = gauss_markov(self.course.steps_m / _SCATTER_M, noise.rows(self.course.keys, 1))
        sinr_db += scatter * np.sqrt(learned.weight * learned.scatter_db2)[:, None]
        offsets = noise.rows(np.zeros(1, int), 2)[0]
        sinr_db += np.outer(np.sqrt(learned.weight * learned.offset_db2), offsets)
        sinr_db += blend.mean_db[:, None]
        if self.base is None:
            return Draws(sinr_db >= self.threshold_db, sinr_db)
        base = self.base.draw(seed, count, token)
        assert base.sinr_db is not None
        sinr_db += np.sqrt(1 - learned.weight)[:, None] * (base.sinr_db - blend.base_db[:, None])
        if blend.orphaned is not None:
            np.minimum(sinr_db, base.sinr_db, out=sinr_db, where=blend.orphaned[:, None])
        return Draws(sinr_db >= self.threshold_db, sinr_db, base.handoffs_a3)
