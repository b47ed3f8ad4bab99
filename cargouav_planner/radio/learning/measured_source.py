"""The mean signal that follows flight logs near them, and a layout's or nothing elsewhere."""

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.stop import StopToken
from ...settings.schema import RadioSettings
from ...world.grid import Grid
from ...world.terrain import Terrain
from ..coverage import CoverageMap
from ..layout import Layout
from ..link_model import LinkModel
from ..model_source import PointSource
from ..simulation.uncertainty import Uncertainty
from .blended_link import BlendedLink
from .measurements import Measurements
from .recorded_link import RecordedLink

_TILES_AT_ONCE = 65_536


class MeasuredSource(PointSource):
    def __init__(
        self,
        measurements: Measurements,
        layout: Layout | None,
        radio: RadioSettings,
        uncertainty: Uncertainty,
        altitude_m: float,
        terrain: Terrain | None,
    ) -> None:
        self._blended = BlendedLink(measurements, layout, radio, uncertainty, altitude_m, terrain)
        super().__init__(altitude_m, radio.threshold_db, self._blended.cell_names)
        self._measurements = measurements
        self.link: LinkModel = RecordedLink(self._blended, measurements, alone=layout is None)

    def coverage(self, grid: Grid, token: StopToken) -> CoverageMap:
        serving, sinr_db = np.zeros(grid.tiles, np.int32), np.zeros(grid.tiles, np.float32)
        for start in range(0, grid.tiles, _TILES_AT_ONCE):
            tiles = np.arange(start, min(start + _TILES_AT_ONCE, grid.tiles))
            serving[tiles], sinr_db[tiles] = self.quickly(*grid.centres_m(tiles), token)
            token.report("coverage", start + len(tiles), grid.tiles)
        return CoverageMap(
            serving.reshape(grid.shape),
            grid.origin_m,
            grid.step_m,
            self.altitude_m,
            sinr_db.reshape(grid.shape),
            self.cell_names,
        )

    def serving_at(self, points_m: Floats) -> Ints:
        if self._blended.layer is None:
            points_m = self._measurements.lessons(StopToken()).at_logged_heights(points_m)
        return self.exactly(points_m, StopToken(), judging=True)[0]

    def lead_db(self, cell: int, other: int, points_m: Floats) -> Floats | None:
        layer = self._blended.layer
        return None if layer is None else layer.network.lead_db(cell, other, points_m)

    def exactly(self, points_m: Floats, token: StopToken, *, judging: bool) -> tuple[Ints, Floats]:
        cells, blend = self._blended.blend(points_m, token, judging=judging)
        sinr_db = blend.map_db
        return (cells * (sinr_db >= self._threshold_db)).astype(np.int32), sinr_db

    def quickly(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        points_m = np.column_stack([x_m, y_m, np.full(len(x_m), self.altitude_m)])
        return self.exactly(points_m, token, judging=False)
