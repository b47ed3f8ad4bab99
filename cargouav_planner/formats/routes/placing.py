"""Places a route's heights, from a table's columns or from a line's third coordinate."""

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ..hazards import MAY_BE_A_HEIGHT
from ..heights import DATUMS, DRIFT_M, Datum, Ground, Height
from ..text.headers import (
    ABOVE_ELLIPSOID,
    ABOVE_GROUND,
    ABOVE_HOME,
    ABOVE_SEA,
    Column,
    folded,
    spaced,
    split_unit,
)
from ..text.table import Rows, is_number

_VAGUE = "altitude alt height up"
HEIGHTS = {
    "home": f"z {ABOVE_HOME} {_VAGUE}",
    "agl": ABOVE_GROUND,
    "ellipsoid": ABOVE_ELLIPSOID,
    "msl": ABOVE_SEA,
    "elevation": "elevation ele elev",
    "mode": "altitudemode",  # Litchi's: 0 is above the take-off, and 1 above the ground
}
_STRAIGHT_BETWEEN = (
    "Heights above the ground hold at the waypoints, and the way between them is judged as "
    "straight."
)
_AGREE_M, _LEAST_FLIGHT_M = 1.0, 2.0
_NO_HEIGHT = re.compile(
    "id$|^(no|nr|num|seq|index|order|wp|waypoint|point|name|leg)|dist|head|yaw|course|bearing|pitch"
    "|energy|radius|curve|action|battery|cell|sinr|rs[rs]"
)
_FLOWN = (3.0, 30_000.0)  # in metres or feet, above the ground or the sea


def route_z_m(
    height: Height, places_m: Floats, ground: Ground, notes: list[str], is_timed: bool
) -> Floats:
    """Return heights as z in the local frame, and note what was assumed."""
    if height.datum is Datum.GROUND and ground.terrain is not None and not is_timed:
        notes.append(_STRAIGHT_BETWEEN)
    if not height.datum.is_level:
        return ground.z_m(height, places_m)
    source, of_track = "origin.elevation_m", list[str]()
    if ground.elevation_m is None and is_timed:
        ground = replace(ground, elevation_m=float(height.metres[0]), stated_geoid_m=0.0)
        source = "the track's first point"
    z_m = ground.flown_z_m(height, places_m, of_track) if is_timed else ground.z_m(height, places_m)
    notes += [f"The track: {note}" for note in of_track]
    if ground.terrain is None:
        # A log's ground rows scatter about the ground, but a drawn route has no cause to.
        if z_m.max() < _LEAST_FLIGHT_M or (z_m.min() < 0 and not is_timed):
            raise InputError(
                f"its heights of {height.metres.min():g} to {height.metres.max():g} m above "
                f"{height.datum.value} do not clear the ground at {ground.elevation_m:g} m "
                f"({source}): set origin.elevation_m to the ground's, or remove them to fly at "
                "mission.altitude_m."
            )
        notes.append(
            f"The file's heights are above {height.datum.value}, and the ground is taken as flat "
            f"at {ground.elevation_m:g} m, from {source}."
        )
    return z_m


def column_z_m(
    rows: Rows, columns: dict[str, Column], places_m: Floats, ground: Ground, *, timed: bool
) -> tuple[Floats | None, list[str]]:
    """Return a table's heights as z in the local frame, with warnings."""
    found: list[str] = [kind for kind in ("home", "agl", "ellipsoid", "msl") if kind in columns]
    # In a log, "elevation" is the aircraft's, as in GPX. In a plan it is as often the ground's.
    if not found and "elevation" in columns:
        if not timed:
            raise _may_be_the_height(columns["elevation"])
        found = ["elevation"]
    if not found or len(places_m) == 0:
        return None, []
    if timed:  # a log's columns come from sensors that never agree
        found = found[:1]
    elif ground.terrain is None:  # the real ground is not flat, so levels cannot be held to others
        found = [kind for kind in found if kind in ("home", "agl")] or found[-1:]
    notes = list[str]()
    z_m = _placed(rows, columns, last := found.pop(), places_m, ground, notes, timed)
    for other in found:
        apart_m = np.abs(_placed(rows, columns, other, places_m, ground, [], timed) - z_m)
        if apart_m.max() > _AGREE_M:
            raise InputError(
                f"columns {columns[other].title!r} and {columns[last].title!r} are "
                f"{apart_m.max():.0f} m apart at waypoint "
                f"{apart_m.argmax() + 1}: keep only the one that is flown."
            )
    return z_m, notes


def require_no_height(rows: Rows, unread: list[Column]) -> None:
    """For a table in which no height was read, and which would be judged at the mission's."""
    for column in unread:
        title, cells = folded(column.title), [cell for cell in rows.texts(column) if cell]
        sounds_like = MAY_BE_A_HEIGHT.search(spaced(column.title)) or re.search(
            "^alt|level|^[hz]m?$", title
        )
        if sounds_like and any(re.search(r"\d", cell) for cell in cells):
            raise _may_be_the_height(column)
        if _NO_HEIGHT.search(title) or not cells or not all(map(is_number, cells)):
            continue
        values = rows.numbers(column)
        values = values[~np.isnan(values)]
        counts = values[0] <= 1 and (np.diff(values) == 1).all()
        if not counts and _FLOWN[0] <= values.max() <= _FLOWN[1]:
            raise _may_be_the_height(column)


def _may_be_the_height(column: Column) -> InputError:
    return InputError(
        f"column {column.title!r} is not read, and may be the route's height: title it agl_m if it "
        "is above the ground, altitude_m if above the take-off, or altitude_msl_m if above sea "
        "level. If it is none of them, remove it."
    )


def _placed(
    rows: Rows,
    columns: dict[str, Column],
    kind: str,
    places_m: Floats,
    ground: Ground,
    notes: list[str],
    is_timed: bool,
) -> Floats:
    column, datum = columns[kind], DATUMS.get(kind, Datum.SEA)
    given_m, title, name = rows.metres(column), column.title, split_unit(column.title)[0]
    rows.require(~np.isnan(given_m), column, "give a height in every row")
    is_flat = ground.terrain is None
    if is_timed and given_m.min() > DRIFT_M and (kind == "home" or (kind == "agl" and is_flat)):
        notes.append(
            f"Column {title!r} never comes below {given_m.min():g} m, and is taken as height "
            "above the take-off: name it altitude_msl_m if it is above sea level."
        )
    if name == "z" and {"x", "y"} <= columns.keys():
        if abs(home_m := ground.at_m(places_m[0])) > _AGREE_M:
            notes.append(
                f"Column {title!r} is in the local frame, where the ground at the first row is at "
                f"{home_m:.0f} m: name it rel_alt if it is above the take-off."
            )
        return given_m
    z_m = route_z_m(Height(given_m, datum), places_m, ground, notes, is_timed)
    if kind == "home" and (mode := columns.get("mode")):
        modes = rows.numbers(mode)
        rows.require(np.isin(modes, (0, 1)), mode, "give 0 above the take-off, or 1 above ground")
        height, said = Height(given_m, Datum.GROUND), notes if modes.any() else []
        return np.where(modes == 1, route_z_m(height, places_m, ground, said, is_timed), z_m)
    if name in ("z", *_VAGUE.split()) and not (notes or is_flat):
        notes.append(
            f"Column {title!r} is taken as height above the ground at the first row: name it "
            "agl_m if it is above the terrain, or altitude_msl_m if above sea level."
        )
    return z_m
