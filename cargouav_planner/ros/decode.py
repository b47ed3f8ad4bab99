"""Incoming messages as plain values. A bad one raises an error that says what is wrong."""

import math
from typing import Any

import numpy as np

from ..errors import InputError
from ..flight.telemetry import LinkReport, Position
from ..formats.text.files import plain_name
from ..radio.layout import COLUMN_RANGES, FARTHEST_M, MAX_ROWS, Layout
from ..radio.model.channel import HIGHEST_M, LOWEST_M
from ..runtime.arrays import Floats
from ..settings.node import Options
from ..world.polyline import Point
from ..world.projection import LocalProjection
from .frames import FrameError, Transform, is_ours

_POINT_TYPES = ("", "i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8")  # by PointField's datatype
_LEVEL_DEG = 1.0
_NO_FIX = -1
_STRONGEST_MPS = 100.0
_OPTIONAL_FIELDS = [name for name in COLUMN_RANGES if name not in ("x_m", "y_m")]


def check_frame(header: Any, options: Options, transform: Transform | None = None) -> None:
    if transform is None and not is_ours(header, options):
        raise FrameError(
            f"its frame is {header.frame_id[:60]!r}, not {options.frame_id!r}: transform it, "
            "publish its transform on /tf or /tf_static (the node then needs tf2_ros), "
            "or list that name in frame_aliases if it is the same frame."
        )


def is_blank(message: Any) -> bool:
    """Whether a stamped pose was left as it was made, with no frame."""
    place, turn = message.pose.position, message.pose.orientation
    return not any((message.header.frame_id, place.x, place.y, place.z, turn.x, turn.y, turn.z))


def _point_m(header: Any, pose: Any, options: Options, transform: Transform | None) -> list[float]:
    check_frame(header, options, transform)
    x_m, y_m, z_m = pose.position.x, pose.position.y, pose.position.z
    if transform is not None:
        x_m, y_m, z_m = transform.moved_m((x_m, y_m, z_m)).tolist()
    if not all(abs(value_m) <= FARTHEST_M for value_m in (x_m, y_m, z_m)):
        raise InputError(f"its position is ({x_m:g}, {y_m:g}, {z_m:g}): give finite metres.")
    return [x_m, y_m, z_m]


def position(
    header: Any, pose: Any, options: Options, transform: Transform | None = None
) -> Position:
    """A z of exactly 0, as RViz sends, is on the ground wherever that is."""
    x_m, y_m, z_m = _point_m(header, pose, options, transform)
    return Position(x_m, y_m, pose.position.z and z_m - options.ground_z_m)


def odom(
    message: Any, options: Options, transform: Transform | None = None, *, over_terrain: bool
) -> Position:
    """Over terrain, a z of 0 is a height like any other."""
    x_m, y_m, z_m = _point_m(message.header, message.pose.pose, options, transform)
    return Position(x_m, y_m, z_m - options.ground_z_m if z_m or over_terrain else 0.0)


def twist_mps(message: Any, transform: Transform | None) -> Point:
    """Return an odometry's velocity, east and north. Its twist is in the body's frame."""
    turn, linear = message.pose.pose.orientation, message.twist.twist.linear
    axis, body_mps = np.array([turn.x, turn.y, turn.z]), np.array([linear.x, linear.y, linear.z])
    with np.errstate(invalid="ignore", over="ignore"):  # what is not finite counts as no twist
        velocity_mps = body_mps + 2 * np.cross(axis, np.cross(axis, body_mps) + turn.w * body_mps)
        return _level_mps(velocity_mps, transform)


def wind_mps(message: Any, options: Options, transform: Transform | None) -> Point:
    check_frame(message.header, options, transform)
    linear = message.twist.twist.linear
    if not math.hypot(linear.x, linear.y) <= _STRONGEST_MPS:
        raise InputError(f"it is ({linear.x:g}, {linear.y:g}): give m/s towards east and north.")
    return _level_mps(np.array([linear.x, linear.y, 0.0]), transform)


def _level_mps(velocity_mps: Floats, transform: Transform | None) -> Point:
    east_mps, north_mps, _ = (
        velocity_mps if transform is None else transform.rotation @ velocity_mps
    )
    return float(east_mps), float(north_mps)


def home(message: Any, options: Options, transform: Transform | None) -> Position:
    """Its z stays as it is in the frame, since it sets `ground_z_m`."""
    return Position(*_point_m(message.header, message.pose, options, transform))


def goal(message: Any, options: Options, transform: Transform | None = None) -> Position:
    place = position(message.header, message.pose, options, transform)
    if message.pose.position.z != 0 and not LOWEST_M <= place.z_m <= HIGHEST_M:
        raise InputError(
            f"its altitude is {place.z_m:g} m: "
            f"give {LOWEST_M:g} to {HIGHEST_M:g} m above the ground, "
            "the radio model's range, or a z of 0 for mission.altitude_m."
        )
    return place


def base_stations(message: Any, options: Options, transform: Transform | None = None) -> Layout:
    check_frame(message.header, options, transform)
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
    if transform is not None:
        (x_m, y_m), yaw_deg = _masts_m(x_m, y_m, transform), yaw_deg + transform.yaw_deg
    height_m = np.where(z_m == 0, np.nan, z_m)
    return Layout(x_m, y_m, height_m=height_m, first_azimuth_deg=np.round(90 - yaw_deg, 9))


def cells(message: Any, options: Options, transform: Transform | None = None) -> Layout:
    """An absent or NaN field is left to the settings. Without height_m, z is the height."""
    check_frame(message.header, options, transform)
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
    x_m, y_m = points["x"], points["y"]
    if transform is not None:
        x_m, y_m = _masts_m(x_m, y_m, transform)
        if "azimuth_deg" in columns:
            columns["azimuth_deg"] = np.round(columns["azimuth_deg"] - transform.yaw_deg, 9) % 360
    return Layout(x_m, y_m, _named(sites, points), **columns)


def _masts_m(x_m: Floats, y_m: Floats, transform: Transform) -> Floats:
    """A mast's z is its own height, which no transform changes."""
    if transform.tilt_deg > _LEVEL_DEG:
        raise InputError(
            f"its frame is tilted by {transform.tilt_deg:.0f} degrees: give masts in one with z up."
        )
    return transform.moved_m(np.column_stack([x_m, y_m, np.zeros(len(x_m))])).T[:2]


def _named(sites: list[int], points: Any) -> list[int] | list[str]:
    if "site_name" not in points.dtype.names:
        return sites
    names = [plain_name(name.decode(errors="replace")) for name in points["site_name"].tolist()]
    return [name or str(site) for name, site in zip(names, sites, strict=True)]


def charge(message: Any) -> float | None:
    """The share of the capacity that is left, or None. MAVROS sends -0.01 and NaN for "unknown"."""
    if 0 <= message.percentage <= 1.05:
        return min(float(message.percentage), 1.0)
    if message.percentage > 1:
        raise InputError(f"its percentage is {message.percentage:g}: give a share from 0 to 1.")
    if 0 <= message.charge < math.inf and 0 < message.capacity < math.inf:
        return min(float(message.charge / message.capacity), 1.0)
    return None


def goal_fix(message: Any, frame: LocalProjection | None) -> Position:
    """At the scenario's cruise altitude. The message is any with a latitude and a longitude."""
    if frame is None:
        raise InputError("it is in lat/lon, so the node needs origin.lat and origin.lon: set them.")
    x_m, y_m = frame.to_local(*_degrees(message))
    return Position(float(x_m), float(y_m))


def fix(message: Any) -> tuple[float, float] | None:
    """None from a receiver that has no position yet."""
    lat, lon = message.latitude, message.longitude
    if message.status.status == _NO_FIX or math.isnan(lat + lon) or lat == lon == 0:
        return None
    return _degrees(message)


def _degrees(message: Any) -> tuple[float, float]:
    lat, lon = message.latitude, message.longitude
    if not (abs(lat) <= 90 and abs(lon) <= 180) or lat == lon == 0:
        raise InputError(f"it is at lat {lat:g}, lon {lon:g}: give its place in WGS 84 degrees.")
    return lat, lon


def link(message: Any) -> LinkReport:
    if not message.connected:  # its levels mean nothing then, and must not get the news refused
        return LinkReport(connected=False)
    for name, low, high in (("sinr_db", -50, 60), ("rsrp_dbm", -200, 0)):
        if (value := getattr(message, name)) < low or value > high:
            raise InputError(f"its {name} is {value:g}: give {low} to {high}, or NaN if unknown.")
    rsrp_dbm = message.rsrp_dbm or math.nan  # a field that was left out
    return LinkReport(True, message.sinr_db, rsrp_dbm, plain_name(message.cell))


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
                "formats": [
                    f"S{field.count}"
                    if field.name == "site_name"
                    else order + _POINT_TYPES[field.datatype]
                    for field in fields
                ],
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
