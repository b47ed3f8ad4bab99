"""Incoming messages as plain values. A bad one raises an error that says what is wrong."""

import math
from typing import Any

import numpy as np

from ..errors import InputError
from ..flight.telemetry import Position
from ..radio.channel import HIGHEST_M, LOWEST_M
from ..radio.layout import COLUMN_RANGES, FARTHEST_M, MAX_ROWS, Layout
from ..settings.node import Options

_POINT_TYPES = ("", "i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8")  # by PointField's datatype
_OPTIONAL_FIELDS = [name for name in COLUMN_RANGES if name not in ("x_m", "y_m")]


def check_frame(header: Any, options: Options) -> None:
    same = {name.lstrip("/") for name in ("", options.frame_id, *options.frame_aliases)}
    if header.frame_id.lstrip("/") not in same:
        raise InputError(
            f"its frame is {header.frame_id[:60]!r}, not {options.frame_id!r}: transform it, "
            "or list that name in frame_aliases if it is the same frame."
        )


def position(header: Any, pose: Any, options: Options) -> Position:
    """A z of exactly 0, as RViz sends, is on the ground wherever that is."""
    check_frame(header, options)
    x_m, y_m, z_m = pose.position.x, pose.position.y, pose.position.z
    if not all(abs(value_m) <= FARTHEST_M for value_m in (x_m, y_m, z_m)):
        raise InputError(f"its position is ({x_m:g}, {y_m:g}, {z_m:g}): give finite metres.")
    return Position(x_m, y_m, z_m and z_m - options.ground_z_m)


def goal(message: Any, options: Options) -> Position:
    place = position(message.header, message.pose, options)
    if message.pose.position.z != 0 and not LOWEST_M <= place.z_m <= HIGHEST_M:
        raise InputError(
            f"its altitude is {place.z_m:g} m: "
            f"give {LOWEST_M:g} to {HIGHEST_M:g} m above the ground, "
            "the radio model's range, or a z of 0 for mission.altitude_m."
        )
    return place


def base_stations(message: Any, options: Options) -> Layout:
    check_frame(message.header, options)
    _check_count(len(message.poses))
    points = ((pose.position, pose.orientation) for pose in message.poses)
    rows = [(p.x, p.y, p.z, q.x, q.y, q.z, q.w) for p, q in points]
    values = np.array(rows, float).reshape(-1, 7)
    if not (sane := (np.abs(values) <= FARTHEST_M).all(axis=1)).all():
        raise InputError(
            f"pose {np.argmin(sane) + 1} holds NaN or a huge value: give finite numbers."
        )
    x_m, y_m, z_m, qx, qy, qz, qw = values.T
    yaw_deg = np.degrees(np.arctan2(2 * (qw * qz + qx * qy), qw**2 + qx**2 - qy**2 - qz**2))
    height_m = np.where(z_m == 0, np.nan, z_m)
    return Layout(x_m, y_m, height_m=height_m, first_azimuth_deg=np.round(90 - yaw_deg, 9))


def cells(message: Any, options: Options) -> Layout:
    """An absent or NaN field is left to the settings. Without height_m, z is the height."""
    check_frame(message.header, options)
    _check_count(message.width * message.height)
    points = _points(message)
    names = points.dtype.names
    if not {"x", "y"} <= set(names):
        raise InputError(f"its fields are {list(names)[:20]}: give site, x and y.")
    columns = {name: points[name].astype(float) for name in _OPTIONAL_FIELDS if name in names}
    if "z" in names:
        columns.setdefault("height_m", points["z"].astype(float))
    if "height_m" in columns:
        columns["height_m"][columns["height_m"] == 0] = np.nan
    if "site" in names:
        if not np.isfinite(points["site"]).all():
            raise InputError("a site is not a number: give each an integer.")
        sites = [int(site) for site in points["site"].tolist()]
    else:
        places: dict[tuple[float, float], int] = {}
        sites = [places.setdefault(place, len(places) + 1) for place in points[["x", "y"]].tolist()]
    return Layout(points["x"], points["y"], sites, **columns)


def charge(message: Any) -> float | None:
    """The share of the capacity that is left, or None. MAVROS sends -0.01 and NaN for "unknown"."""
    if 0 <= message.percentage <= 1.05:
        return min(float(message.percentage), 1.0)
    if message.percentage > 1:
        raise InputError(f"its percentage is {message.percentage:g}: give a share from 0 to 1.")
    if 0 <= message.charge < math.inf and 0 < message.capacity < math.inf:
        return min(float(message.charge / message.capacity), 1.0)
    return None


def _check_count(count: int) -> None:
    if not 0 < count <= MAX_ROWS:
        raise InputError(f"it has {count:,} masts: give from 1 to {MAX_ROWS:,}.")


def _points(message: Any) -> Any:
    order = ">" if message.is_bigendian else "<"
    fields = message.fields
    try:
        point = np.dtype(
            {
                "names": [field.name for field in fields],
                "formats": [order + _POINT_TYPES[field.datatype] for field in fields],
                "offsets": [field.offset for field in fields],
                "itemsize": message.point_step,
            }
        )
        strides = (message.row_step or message.width * message.point_step, message.point_step)
        return np.ndarray(
            (message.height, message.width), point, bytes(message.data), 0, strides
        ).ravel()
    except (TypeError, ValueError, IndexError, OverflowError) as error:
        raise InputError(
            f"its fields and data do not fit together ({error}): check its sizes."
        ) from None
