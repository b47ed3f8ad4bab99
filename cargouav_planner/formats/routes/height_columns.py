"""The heights in a table of waypoints, each from the datum that its column's title names."""

import re

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ..text.headers import ABOVE_GROUND, Column, folded, split_unit
from ..text.table import Rows, is_number
from .datum import Ground

HEIGHTS = {
    "z": "z relalt relativealt relativealtitude heightabovetakeoff altitude alt height up",
    "agl": ABOVE_GROUND,
    "msl": "amsl msl altamsl altmsl altitudeamsl altitudemsl altitudeabovesealevel",
    "elevation": "elevation ele elev",
    "mode": "altitudemode",  # Litchi's: 0 is above the take-off, and 1 above the ground
}
_VAGUE = ("z", "altitude", "alt", "height", "up")
_ALOFT_M = 10.0  # more than the drift of a barometer on the ground
_AGREE_M = 1.0
_SOUNDS_LIKE_HEIGHT = re.compile(
    "alt|h[ea]i?ght|elev|agl|msl|asl|level|hoe?he|hoogte|hauteur|^[hz]m?$"
)
_NO_HEIGHT = re.compile(
    "id$|^(no|nr|num|seq|index|order|wp|waypoint|point|name|leg)|dist|head|yaw|course|bearing|pitch"
    "|energy|radius|curve|action|battery|cell|sinr|rs[rs]"
)
_FLOWN = (3.0, 30_000.0)  # in metres or feet, above the ground or the sea


def heights_m(
    rows: Rows, columns: dict[str, Column], places_m: Floats, ground: Ground, *, timed: bool
) -> tuple[Floats | None, list[str]]:
    """As z in the local frame, with warnings."""
    found: list[str] = [kind for kind in ("z", "agl", "msl") if kind in columns]
    # In a log, "elevation" is the aircraft's, as in GPX. In a plan it is as often the ground's.
    if not found and "elevation" in columns:
        if not timed:
            raise _may_be_the_height(columns["elevation"])
        found = ["elevation"]
    if not found or len(places_m) == 0:
        return None, []
    if timed:  # a log's columns come from sensors that never agree
        return _placed(rows, columns, found[0], places_m, ground, timed=True)
    if ground.terrain is None and len(found) > 1 and found[-1] == "msl":
        found.pop()  # the real ground is not flat, so it cannot be held to the others
    *others, last = found
    z_m, warnings = _placed(rows, columns, last, places_m, ground, timed=False)
    for other in others:
        other_m, _ = _placed(rows, columns, other, places_m, ground, timed=False)
        if (apart_m := np.abs(other_m - z_m)).max() > _AGREE_M:
            raise InputError(
                f"columns {columns[other].title!r} and {columns[last].title!r} are "
                f"{apart_m.max():.0f} m apart at waypoint "
                f"{apart_m.argmax() + 1}: keep only the one that is flown."
            )
    return z_m, warnings


def require_no_height(rows: Rows, unread: list[Column]) -> None:
    """For a table in which no height was read, and which would be judged at the mission's."""
    for column in unread:
        title, cells = folded(column.title), [cell for cell in rows.texts(column) if cell]
        if _SOUNDS_LIKE_HEIGHT.search(title) and any(re.search(r"\d", cell) for cell in cells):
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
    *,
    timed: bool,
) -> tuple[Floats, list[str]]:
    column = columns[kind]
    given_m, title = rows.metres(column), column.title
    rows.require(~np.isnan(given_m), column, "give a height in every row")
    if kind in ("msl", "elevation"):
        return ground.from_sea_level(given_m, timed=timed)
    warnings = []
    if timed and given_m.min() > _ALOFT_M and (kind == "z" or ground.terrain is None):
        warnings.append(
            f"Column {title!r} never comes below {given_m.min():g} m, and is taken as height "
            "above the take-off: name it altitude_msl_m if it is above sea level."
        )
    name = split_unit(title)[0]
    if ground.terrain is None:
        return given_m, warnings
    home_m = float(ground.under_m(places_m[:1])[0])
    if name == "z" and {"x", "y"} <= columns.keys():
        if abs(home_m) > _AGREE_M:
            warnings.append(
                f"Column {title!r} is in the local frame, where the ground at the first row is at "
                f"{home_m:.0f} m: name it rel_alt if it is above the take-off."
            )
        return given_m, warnings
    over_ground_m, straight = ground.from_ground(np.column_stack([places_m, given_m]), timed=timed)
    if kind == "agl":
        return over_ground_m, straight
    over_home_m = given_m + home_m
    if mode := columns.get("mode"):
        modes = rows.numbers(mode)
        rows.require(np.isin(modes, (0, 1)), mode, "give 0 above the take-off, or 1 above ground")
        return np.where(modes == 1, over_ground_m, over_home_m), straight if modes.any() else []
    if name in _VAGUE and not warnings:
        warnings.append(
            f"Column {title!r} is taken as height above the ground at the first row: name it "
            "agl_m if it is above the terrain, or altitude_msl_m if above sea level."
        )
    return over_home_m, warnings
