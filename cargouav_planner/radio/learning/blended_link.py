"""The link whose SINR is the logs' near them, and a tower list's or nothing elsewhere."""

import copy
from dataclasses import replace

import numpy as np

from ...runtime.arrays import Bools, Floats, Ints
from ...runtime.stop import StopToken
from ...settings.schema import RadioSettings
from ...world.terrain import Terrain
from ..cache import MAPS
from ..layout import Layout
from ..link_model import LinkModel
from ..simulation.draws import Course, Sampler, Spread
from ..simulation.tower_link import TowerLink
from ..simulation.uncertainty import Uncertainty
from ..terrain.profiles import network_on
from .bins import NEAR_M
from .blend import Blend, BlendSampler
from .lessons import NEAR_WEIGHT
from .level import Level
from .measurements import Measurements, no_cell_db
from .past_towers import PastTowers


class BlendedLink(LinkModel):
    def __init__(
        self,
        measurements: Measurements,
        layout: Layout | None,
        radio: RadioSettings,
        uncertainty: Uncertainty,
        altitude_m: float,
        terrain: Terrain | None,
    ) -> None:
        self._measurements, self._threshold_db = measurements, radio.threshold_db
        self.cell_names, self.seed = ("measured",), uncertainty.settings.seed
        self.layer, self._base, self._past, self._level = None, None, None, Level()
        if layout is None:
            return
        then = measurements.flown_under or layout
        if uncertainty.field and isinstance(then, Layout):
            self._level = _level(measurements, then, radio, uncertainty, terrain)
        self.layer = MAPS.layer(layout, self._level.applied(radio), altitude_m, terrain)
        self._base = TowerLink(self.layer.network, uncertainty)
        self.cell_names, self.piece_m = self._base.cell_names, self._base.piece_m
        self._past = None if then.hash == layout.hash else PastTowers(then, self.layer)

    def sampler(self, course: Course, token: StopToken) -> Sampler:
        base = None if self._base is None else self._base.sampler(course, token)
        field = self._measurements.lessons(token).field
        lengths_m = NEAR_M if field is None else field.kriging.covariance.lengths_m
        return BlendSampler(
            self.blend(course.points_m, token, judging=True)[1], base, course, lengths_m
        )

    def spread(self, points_m: Floats, token: StopToken) -> Spread:
        blend = self.blend(points_m, token, judging=False)[1]
        base = Spread(blend.base_db.copy(), np.zeros(len(points_m)))
        if self._base is not None and (counts := (blend.learned.weight < 1) | blend.orphaned).any():
            found = self._base.spread(points_m[counts], token)
            base.mean_db[counts], base.sd_db[counts] = found.mean_db, found.sd_db
        return blend.spread(base)

    def at_full_load(self) -> "BlendedLink | None":
        if self._base is None or self._level.offset_db is not None:
            return None
        other = copy.copy(self)
        other._base = self._base.at_full_load()
        return other

    def capped(self, points_m: Floats, token: StopToken) -> Bools:
        blend = self.blend(points_m, token, judging=False)[1]
        return blend.capped & (blend.learned.weight >= NEAR_WEIGHT)

    def blend(self, points_m: Floats, token: StopToken, *, judging: bool) -> tuple[Ints, Blend]:
        """With the best cell at each point, in a hole too."""
        lessons, threshold_db = self._measurements.lessons(token), self._threshold_db
        learned, (orphaned, capped) = (
            lessons.sinr(points_m, token),
            np.zeros((2, len(points_m)), bool),
        )
        if self.layer is None:
            learned = replace(learned, weight=(learned.weight >= NEAR_WEIGHT).astype(float))
            cells: Ints = np.ones(len(points_m), np.int32)
            base_db = np.full(len(points_m), no_cell_db(threshold_db))
        else:
            cells, base_db = self.layer.best_cells(points_m, token, judging=judging)
        near, logged_db = learned.weight > 0, learned.mean_db
        if (ceiling := self._level.ceiling) is not None:
            held_db, orphaned[near] = ceiling.held(points_m[near], logged_db[near])
            capped[near], logged_db[near] = held_db < logged_db[near], held_db
        if self._past is not None:
            then_db, gone = self._past.at(points_m[near], token, judging=judging)
            orphaned[near] |= gone
            logged_db[near] -= np.fmax(then_db - base_db[near], 0)
        data, sd_db = lessons.data(points_m, token), self._level.sd_db
        return cells, Blend(learned, data, base_db, threshold_db, sd_db, orphaned, capped)


def _level(
    measurements: Measurements,
    flown_under: Layout,
    radio: RadioSettings,
    uncertainty: Uncertainty,
    terrain: Terrain | None,
) -> Level:
    def fit() -> Level:
        link = TowerLink(network_on(flown_under, radio, terrain), uncertainty)
        hole_db = None if measurements.vouched else radio.threshold_db
        return Level.of(measurements.logs, lambda at_m: link.spread(at_m, StopToken()), hole_db)

    return measurements.level((flown_under.hash, radio, uncertainty.settings, terrain), fit)
