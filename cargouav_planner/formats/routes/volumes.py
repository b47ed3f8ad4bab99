"""SORA's volumes round a route, as polygons in degrees."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...evaluation.ground_risk import outlines, swept
from ...result import Result
from ...world.projection import LocalProjection

# The names and the colours of Annex A.5.1.
COLOURS = {
    "flight geography": "#00a000",
    "contingency volume": "#ffd400",
    "ground risk buffer": "#e00000",
}
OPACITY = 0.3
_STRAIGHT_M = 500.0  # a longer edge in local metres would be bent in degrees


@dataclass(frozen=True, eq=False)
class Volume:
    name: str
    shape: Any  # a Shapely polygon, of all that lies within its outer edge
    width_m: float
    top_m: float  # above the ground

    @property
    def colour(self) -> str:
        return COLOURS[self.name]


def volumes_m(result: Result) -> list[Volume]:
    """Return them from the inside out, in local metres. A refusal has the straight line's."""
    found, line = result.ground_risk, result if result.waypoints else result.straight
    if found is None or line is None or not line.waypoints:
        return []
    shapes = outlines(swept(line.waypoints, found.returns), found)
    widths_m = found.geography_m, found.contingency_m, found.buffer_m
    return list(map(Volume, COLOURS, shapes, widths_m, (found.top_m, found.contingency_top_m, 0.0)))


def in_degrees(shape: Any, frame: LocalProjection) -> Any:
    """Return a polygon in longitude and latitude, wound as GeoJSON and KML ask."""
    import shapely
    from shapely.geometry.polygon import orient

    return shapely.transform(
        orient(shapely.segmentize(shape, _STRAIGHT_M)),
        lambda at_m: np.column_stack(frame.to_geographic(*at_m.T)[::-1]).round(7),
    )
