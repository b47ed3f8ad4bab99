"""From a log's altitudes to heights above the ground."""

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ...world.terrain import Terrain
from .recording import note_count

ON_GROUND_M = 3.0  # a barometer drifts by less in a flight
_DRIFT_M = 10.0  # and a GPS receiver's altitude by less than this
_CEILING_M = 150.0  # few drones may fly higher
_ALTITUDE_M = (-500.0, 9000.0)
_STANDING_ROWS, _STANDING_M = 5, 2.0


def possible_altitudes_m(altitudes_m: Floats, notes: list[str]) -> Floats:
    coded = (altitudes_m < _ALTITUDE_M[0]) | (altitudes_m > _ALTITUDE_M[1])
    note_count(notes, coded, "altitudes that are missing-value codes or not metres, left out")
    return np.where(coded, np.nan, altitudes_m)


def above_ground_m(points_m: Floats, datum: str, elevation_m: float | None) -> Floats:
    """For [point, (x, y, altitude)]. The ground is flat, so the take-off point lies on it."""
    if datum != "msl":
        return points_m[:, 2]
    if elevation_m is None:
        raise InputError(
            "its altitudes are above sea level, but the ground's is not known: set "
            f"origin.elevation_m. The log's lowest is {np.nanmin(points_m[:, 2]):g} m."
        )
    return points_m[:, 2] - elevation_m


def above_terrain_m(points_m: Floats, datum: str, terrain: Terrain, notes: list[str]) -> Floats:
    """For [point, (x, y, altitude)], of which the first is at home. NaN where it cannot be told."""
    altitudes_m, ground_m = points_m[:, 2], terrain.ground_m(points_m)
    off = np.isnan(ground_m)
    if datum == "ground":
        note_count(notes, off, "rows where terrain.file has no ground")
        return altitudes_m
    if off.all() or (datum == "home" and off[0]):
        raise InputError(
            f"its altitudes are above {'home' if datum == 'home' else 'sea level'}, but it begins "
            "where terrain.file has no ground: add the file that covers the flight."
        )
    note_count(notes, off, "rows where terrain.file has no ground, left out")
    if datum == "msl":
        return altitudes_m - terrain.elevation_m - ground_m
    if abs(altitudes_m[0]) > _DRIFT_M:
        notes.append(
            f"it begins {altitudes_m[0]:.0f} m above home, which is taken as the ground at its "
            "first position: if it took off elsewhere, give altitudes above sea level."
        )
    return np.asarray(altitudes_m + ground_m[0] - ground_m)


def about_heights(points_m: Floats, datum: str, *, on_terrain: bool) -> list[str]:
    """Doubts that [point, (x, y, height)] are above the ground."""
    heights_m = points_m[:, 2]
    lowest_m = heights_m.min()
    ground = (
        "terrain.file, and that they are not above the ellipsoid"
        if on_terrain
        else "origin.elevation_m"
    )
    fix = (
        f"check {ground}."
        if datum == "msl"
        else "if they are above sea level, set measurements.altitude to msl."
    )
    if lowest_m < -_DRIFT_M:
        fix = fix if datum == "msl" else "check their sign, and what they are above."
        return [f"its heights go {-lowest_m:.0f} m under the ground: {fix}"]
    stands = np.ptp(points_m[:_STANDING_ROWS], axis=0).max() < _STANDING_M
    takes_off = stands and heights_m[0] < lowest_m + _DRIFT_M < heights_m.max()
    if lowest_m > _CEILING_M or (takes_off and lowest_m > _DRIFT_M):
        return [f"its heights never come below {lowest_m:.0f} m above the ground: {fix}"]
    return []
