"""Where coverage comes from: the radio model of a layout, or a map that was given.

Code above this package asks a `CoverageSource`, and never which of the two it is.
"""

from typing import Protocol

from ..errors import InputError
from ..runtime.arrays import Floats, Ints
from ..runtime.stop import StopToken
from ..settings.schema import RadioSettings
from ..world.grid import Grid
from .cache import MAPS
from .coverage import CoverageMap
from .layout import Layout
from .map_source import MapSource
from .model_source import ModelSource
from .samples import Pieces, Samples


class CoverageSource(Protocol):
    """The link at one cruise altitude."""

    altitude_m: float
    resolution_m: float  # how far a sampled length of outage may be from the true one
    tiles_are_exact: bool  # whether a map's tile holds for every point in it
    knows_heights: bool  # whether it knows the link above and below its altitude
    threshold_db: float | None  # the SINR that parts link from hole, if the source knows it
    own_grid: Grid | None  # the only tiles that it has, if it cannot compute others

    def coverage(self, grid: Grid, token: StopToken) -> CoverageMap:
        """The map on a grid, which must be `own_grid` where there is one."""

    def halved(self, coverage: CoverageMap, token: StopToken) -> CoverageMap:
        """The same area in tiles of half the side."""

    def sample(self, starts_m: Floats, ends_m: Floats, token: StopToken) -> Samples:
        """The samples that results report, of segments in three dimensions."""

    def sketch(self, starts_m: Floats, ends_m: Floats, token: StopToken, *, fine: bool) -> Pieces:
        """A quicker look at many level segments, with a piece of no length at each end of each."""

    def serving_at(self, points_m: Floats) -> Ints:
        """The cells at points of any height; without `knows_heights`, those at the altitude."""

    def lead_db(self, cell: int, other: int, points_m: Floats) -> Floats | None:
        """How much stronger one cell is than another. None if powers are not known."""


def source_at(
    towers: Layout | CoverageMap | None, radio: RadioSettings, altitude_m: float
) -> CoverageSource:
    if towers is None:
        raise InputError("The scenario has no sites: set layout.file, or coverage.file.")
    if isinstance(towers, Layout):
        return ModelSource(MAPS.layer(towers, radio, altitude_m))
    if abs(towers.altitude_m - altitude_m) > 0.01:
        raise InputError(
            f"mission.altitude_m is {altitude_m:g}, but the coverage map was made for "
            f"{towers.altitude_m:g} m: set that altitude, or give a map for this one."
        )
    return MapSource(towers)
