"""From a log's altitudes to heights above the ground."""

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ..heights import DRIFT_M, STANDING_ROWS, Datum, Ground, Height
from .recording import note_count

ON_GROUND_M = 3.0  # a barometer drifts by less in a flight
_CEILING_M = 150.0  # few drones may fly higher
_ALTITUDE_M = (-500.0, 9000.0)


def possible_altitudes_m(altitudes_m: Floats, notes: list[str]) -> Floats:
    coded = (altitudes_m < _ALTITUDE_M[0]) | (altitudes_m > _ALTITUDE_M[1])
    note_count(notes, coded, "altitudes that are missing-value codes or not metres, left out")
    return np.where(coded, np.nan, altitudes_m)


def above_ground_m(points_m: Floats, datum: Datum, ground: Ground, notes: list[str]) -> Floats:
    """For [point, (x, y, altitude)], of which the first is at home. NaN where it cannot be told."""
    altitudes_m, terrain = points_m[:, 2], ground.terrain
    under_m = np.zeros(len(points_m)) if terrain is None else terrain.ground_m(points_m)
    off = np.isnan(under_m)
    if datum is Datum.GROUND:
        note_count(notes, off, "rows where terrain.file has no ground")
        return altitudes_m
    if off.all() or (datum is Datum.HOME and off[0]):
        raise InputError(
            f"its altitudes are above {datum.value}, but it begins where terrain.file has no "
            "ground: add the file that covers the flight."
        )
    note_count(notes, off, "rows where terrain.file has no ground, left out")
    if terrain is not None and datum is Datum.HOME and abs(altitudes_m[0]) > DRIFT_M:
        notes.append(
            f"it begins {altitudes_m[0]:.0f} m above home, which is taken as the ground at its "
            "first position: if it took off elsewhere, give altitudes above sea level."
        )
    z_m = np.full(len(points_m), np.nan)
    z_m[~off] = ground.flown_z_m(Height(altitudes_m[~off], datum), points_m[~off], notes)
    return np.asarray(z_m - under_m)


def about_heights(heights_m: Floats, datum: Datum) -> list[str]:
    """Return doubts that heights are above the ground."""
    fix = "check origin.elevation_m or terrain.file, and that they are not above the ellipsoid"
    if not datum.is_level:
        fix = "check their sign, and if they are above sea level, set measurements.altitude to msl"
    if (lowest_m := heights_m.min()) < -DRIFT_M:
        return [f"its heights go {-lowest_m:.0f} m under the ground: {fix}."]
    stands = np.ptp(heights_m[:STANDING_ROWS]) < ON_GROUND_M
    takes_off = stands and heights_m[0] < lowest_m + DRIFT_M < heights_m.max()
    if lowest_m > _CEILING_M or (takes_off and lowest_m > DRIFT_M):
        return [f"its heights never come below {lowest_m:.0f} m above the ground: {fix}."]
    return []
