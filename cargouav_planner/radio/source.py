"""Where coverage comes from: the radio model of a layout, a given map, or several modems.

Code above this package asks a `CoverageSource`, and never which it is.
"""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Floats, Ints
from ..runtime.stop import StopToken
from ..settings.schema import RadioSettings, UncertaintySettings
from ..world.grid import Grid
from ..world.terrain import Terrain
from .cache import MAPS
from .coverage import CoverageMap, grid_of
from .joint_source import JointSource
from .layout import Layout
from .learning.measurements import Measurements
from .link_model import LinkModel
from .map_source import MapSource
from .model_source import ModelSource
from .samples import Pieces, Samples
from .sharing import Operator, sharing_of
from .simulation.joint_link import JointLink, ModemLink
from .simulation.map_link import MapLink
from .simulation.uncertainty import Uncertainty


class CoverageSource(Protocol):
    """The link at one cruise altitude. The z of every point is its height above the ground."""

    altitude_m: float
    resolution_m: float  # how far a sampled length of outage may be from the true one
    tiles_are_exact: bool  # whether a map's tile holds for every point in it
    is_dear: bool  # whether its samples take most of a plan's time, so that each is worth sparing
    knows_heights: bool  # whether it knows the link above and below its altitude
    threshold_db: float | None  # the SINR that parts link from hole, if the source knows it
    own_grid: Grid | None  # the only tiles that it has, if it cannot compute others
    link: LinkModel  # what flights meet, where the rest of this is the mean signal

    modems: "Sequence[CoverageSource]"  # each one's own, where it joins several

    def coverage(self, grid: Grid, token: StopToken) -> CoverageMap:
        """The map on a grid, which must be `own_grid` where there is one."""

    def roughly(self) -> "CoverageSource":
        """The same with fewer samples, for a line that is not the one that will be flown."""

    def halved(self, coverage: CoverageMap, token: StopToken) -> CoverageMap:
        """The same area in tiles of half the side."""

    def sample(
        self, starts_m: Floats, ends_m: Floats, token: StopToken, over: Terrain | None = None
    ) -> Samples:
        """The samples that results report, of segments in three dimensions.

        `over` a terrain, the segments are straight in the local frame, and their z is its z.
        Without that, a source that has a terrain takes a quicker look, as rough as its map.
        """

    def sketch(self, starts_m: Floats, ends_m: Floats, token: StopToken, *, fine: bool) -> Pieces:
        """A quicker look at many level segments, with a piece of no length at each end of each."""

    def exactly(self, points_m: Floats, token: StopToken, *, judging: bool) -> tuple[Ints, Floats]:
        """The serving cells and their SINR, at any heights. Over terrain, closely if `judging`."""

    def quickly(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        """The same at the altitude, within the kernel's error."""

    def serving_at(self, points_m: Floats) -> Ints:
        """The cells in a climb or descent; without `knows_heights`, those at the altitude."""

    def lead_db(self, cell: int, other: int, points_m: Floats) -> Floats | None:
        """How much stronger one cell is than another. None if powers are not known."""


def with_deviation(coverage: CoverageMap, source: CoverageSource, token: StopToken) -> CoverageMap:
    """The source's map, with the deviation of its SINR."""
    grid, parts_db = grid_of(coverage), []
    for tiles in np.array_split(np.arange(grid.tiles), 1 + grid.tiles // 100_000):
        z_m = np.full(len(tiles), coverage.altitude_m)
        if (
            found := source.link.spread(np.column_stack([*grid.centres_m(tiles), z_m]), token)
        ) is None:
            return coverage
        parts_db.append(found.sd_db)
    place = coverage.origin_m, coverage.step_m, coverage.altitude_m
    sd_db = np.concatenate(parts_db).reshape(grid.shape)
    return CoverageMap(coverage.serving, *place, coverage.sinr_db, coverage.cell_names, sd_db)


def clear_sky(grid: Grid, altitude_m: float) -> CoverageSource:
    """One cell everywhere, for a search that knows the link only by its expected rates."""
    coverage = CoverageMap(np.ones(grid.shape, np.int32), grid.origin_m, grid.step_m, altitude_m)
    return MapSource(coverage, MapLink(coverage, UncertaintySettings(), 0.0))


def joint_source(
    modems: Mapping[str, CoverageSource],
    operators: Sequence[Operator],
    radio: RadioSettings,
    *,
    bounded: bool,
) -> CoverageSource:
    """`radio` is what the modems have in common."""
    links = [
        ModemLink(name, one.link, radio.threshold_db - on.radio.threshold_db, sharing, one.own_grid)
        for (name, one), on, sharing in zip(
            modems.items(), operators, sharing_of(tuple(operators)), strict=True
        )
    ]
    return JointSource(
        [*modems.values()], JointLink(links, radio.switch_s), radio.threshold_db, bounded=bounded
    )


def source_at(
    towers: Layout | CoverageMap | None,
    radio: RadioSettings,
    uncertainty: Uncertainty,
    altitude_m: float,
    measurements: Measurements | None = None,
    terrain: Terrain | None = None,
) -> CoverageSource:
    if measurements is not None and not isinstance(towers, CoverageMap):
        from .learning.measured_source import MeasuredSource  # brings SciPy

        return MeasuredSource(measurements, towers, radio, uncertainty, altitude_m, terrain)
    if towers is None:
        raise InputError("The scenario has no sites: set layout.file, or coverage.file.")
    if isinstance(towers, Layout):
        return ModelSource(MAPS.layer(towers, radio, altitude_m, terrain), uncertainty)
    if abs(towers.altitude_m - altitude_m) > 0.01:
        raise InputError(
            f"mission.altitude_m is {altitude_m:g}, but the coverage map was made for "
            f"{towers.altitude_m:g} m: set that altitude, or give a map for this one."
        )
    if measurements is None:
        return MapSource(towers, MapLink(towers, uncertainty.settings, radio.threshold_db))
    from .learning.measured_map import measured_map
    from .learning.recorded_link import RecordedLink

    towers = measured_map(towers, measurements, radio, uncertainty, terrain)
    link = MapLink(towers, uncertainty.settings, radio.threshold_db)
    return MapSource(towers, RecordedLink(link, measurements))
