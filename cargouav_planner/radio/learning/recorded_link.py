"""A link with what logs recorded beyond the SINR: where data stopped, and where cells changed."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from ...runtime.arrays import Bools, Floats, Ints, Records
from ...runtime.stop import StopToken
from ..coverage import cell_name
from ..link_model import LinkModel
from ..simulation.draws import Course, Draws, Sampler, Spread, handoffs_at
from ..simulation.gauss_markov import gauss_markov
from ..simulation.noise import Noise, Seed
from .lessons import Lessons
from .measurements import Measurements


class RecordedLink(LinkModel):
    """With `alone`, nothing but the logs is known, so a climb takes the link of a logged height."""

    def __init__(self, base: LinkModel, measurements: Measurements, *, alone: bool = False) -> None:
        self._base, self._measurements, self._alone = base, measurements, alone
        self.piece_m, self.seed = base.piece_m, base.seed

    def cell_name(self, cell: int) -> str:
        """The logs' cells have negative numbers."""
        if cell > 0:
            return self._base.cell_name(cell)
        return cell_name(self._measurements.lessons(StopToken()).changes.names, -cell)

    def sampler(self, course: Course, token: StopToken) -> Sampler:
        lessons = self._measurements.lessons(token)
        if self._alone and course.upright is not None:
            points_m = course.points_m.copy()
            points_m[course.upright] = lessons.at_logged_heights(points_m[course.upright])
            course = replace(course, points_m=points_m)
        return _RecordedSampler(self._base.sampler(course, token), lessons, course, token)

    def spread(self, points_m: Floats, token: StopToken) -> Spread | None:
        return self._base.spread(points_m, token)

    def at_full_load(self) -> "RecordedLink | None":
        loaded = self._base.at_full_load()
        return None if loaded is None else RecordedLink(loaded, self._measurements)

    def capped(self, points_m: Floats, token: StopToken) -> Bools:
        return self._base.capped(points_m, token)


class _RecordedSampler:
    def __init__(self, base: Sampler, lessons: Lessons, course: Course, token: StopToken) -> None:
        self._base, self._lessons, self._course = base, lessons, course
        self._stopped = lessons.data(course.points_m, token).stopped
        self._weight, per_m = lessons.handoffs.at(course.points_m, token)
        self._expected = np.cumsum(self._weight * per_m * course.steps_m)

    def draw(self, seed: Seed, count: int, token: StopToken) -> Draws:
        draws, course = self._base.draw(seed, count, token), self._course
        noise = Noise((*seed, 2, 1), count, course.sharing.network)
        linked, modelled = draws.linked, draws.handoffs
        if self._stopped.any():
            luck = gauss_markov(course.steps_m / self._lessons.stop_m, noise.rows(course.keys, 0))
            linked = linked & (luck >= ndtri(self._stopped)[:, None])
        # The model's handoffs give way to the logs' as those gain weight.
        luck = noise.rows(course.keys, 1)[modelled["piece"], modelled["draw"]]
        kept = modelled[luck >= ndtri(self._weight[modelled["piece"]])]
        return Draws(linked, draws.sinr_db, np.concatenate([kept, self._handoffs(seed, count)]))

    def _handoffs(self, seed: Seed, count: int) -> Records:
        """A Poisson process at the logged rate."""
        total = float(self._expected.max(initial=0))
        most = math.ceil(total + 6 * math.sqrt(total)) + 6 * (total > 0)
        arrivals = (
            np.random.default_rng((*seed, 2, 2 + self._course.sharing.network))
            .exponential(size=(most, count))
            .cumsum(axis=0)
        )
        turns, draws = np.nonzero(arrivals < total)
        pieces, points_m = (
            np.searchsorted(self._expected, arrivals[turns, draws]),
            self._course.points_m,
        )
        cells: Ints = np.zeros((0, 2), np.int64)
        if len(pieces):
            cells = self._lessons.changes.nearest(
                points_m[pieces], points_m[pieces] - points_m[pieces - 1]
            )
        return handoffs_at(pieces, draws, -cells[:, 0], -cells[:, 1])
