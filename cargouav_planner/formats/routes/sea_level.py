"""Heights that a file gives above sea level."""

from ...errors import InputError
from ...runtime.arrays import Floats

_LEAST_FLIGHT_M = 2.0


def above_ground_m(
    altitudes_m: Floats, elevation_m: float | None, *, timed: bool
) -> tuple[Floats, str]:
    """The heights, and a warning that says where the ground was taken to be."""
    if elevation_m is None and not timed:
        raise InputError(
            "its heights are above sea level, but the ground's is not known: set "
            "origin.elevation_m, or remove them to fly at mission.altitude_m."
        )
    ground_m = float(altitudes_m[0]) if elevation_m is None else elevation_m
    source = "the track's first point" if elevation_m is None else "origin.elevation_m"
    heights_m = altitudes_m - ground_m
    # A log's ground rows scatter about the ground, but a drawn route has no cause to.
    if heights_m.max() < _LEAST_FLIGHT_M or (heights_m.min() < 0 and not timed):
        raise InputError(
            f"its heights of {altitudes_m.min():g} to {altitudes_m.max():g} m above sea level do "
            f"not clear the ground at {ground_m:g} m ({source}): set origin.elevation_m to the "
            "ground's, or remove them to fly at mission.altitude_m."
        )
    return heights_m, (
        f"The file's heights are above sea level, and the ground is taken as flat at "
        f"{ground_m:g} m, from {source}."
    )
