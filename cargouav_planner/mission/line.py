"""The cruise of one leg, as it is to be flown."""

from dataclasses import dataclass

from ..runtime.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Line:
    points_m: Floats  # [waypoint, (x, y, z)]
    speeds_mps: Floats | None = None  # commanded from each waypoint to the next; NaN where none is
    waits_s: Floats | None = None  # at each waypoint
    on_curve: Bools | None = None  # the waypoints that are no corners, but points of a spline
    segments_s: Floats | None = None  # as logged, which replaces the model of the motion
    whole_m: Floats | None = None  # a longer line that is being flown, and that ends with this one
