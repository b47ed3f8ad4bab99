"""Outgoing messages. Every number is cast: rclpy sends garbage for a NumPy scalar or an int."""

import json
import math
from array import array
from dataclasses import asdict
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import OccupancyGrid, Path
from sensor_msgs.msg import BatteryState, PointCloud2, PointField

from ..radio.coverage import CoverageMap
from ..radio.model.sectors import Sectors
from ..result import Result
from ..runtime.arrays import Floats

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
PLAN_STATUS = "cargouav_planner: plan"
_HOLE = 100
_SCALE_DB = 20.0


def point(x_m: float, y_m: float, z_m: float) -> Any:
    return Point(x=float(x_m), y=float(y_m), z=float(z_m))


def pose(point_m: Floats | tuple[float, float, float], yaw_rad: float = 0.0) -> Any:
    heading = Quaternion(z=math.sin(yaw_rad / 2), w=math.cos(yaw_rad / 2))
    return Pose(position=point(*point_m), orientation=heading)


def battery(header: Any, share: float) -> Any:
    unmeasured = dict.fromkeys(
        ("voltage", "current", "charge", "capacity", "design_capacity"), math.nan
    )
    return BatteryState(header=header, percentage=float(share), present=True, **unmeasured)


def nanoseconds(stamp: Any) -> int:
    return int(stamp.sec * 10**9 + stamp.nanosec)


def path(header: Any, points_m: Floats, times_s: Floats, ground_z_m: float) -> Any:
    """Each pose heads to the next, and is stamped with when the aircraft should be there."""
    spans_m = np.diff(points_m[:, :2], axis=0)
    yaws_rad = np.arctan2(spans_m[:, 1], spans_m[:, 0]).tolist()
    message = Path(header=header)
    for (x_m, y_m, z_m), yaw_rad, time_s in zip(
        points_m, [*yaws_rad, yaws_rad[-1]], times_s, strict=True
    ):
        stamped = PoseStamped(pose=pose((x_m, y_m, z_m + ground_z_m), yaw_rad))
        seconds, rest_ns = divmod(nanoseconds(header.stamp) + round(float(time_s) * 1e9), 10**9)
        stamped.header.frame_id = header.frame_id
        stamped.header.stamp = Time(sec=min(seconds, 2**31 - 1), nanosec=rest_ns)
        message.poses.append(stamped)
    return message


def status(name: str, level: bytes, message: str, values: dict[str, Any] | None = None) -> Any:
    """Text stays as it is, and every other value is JSON."""
    pairs = [
        KeyValue(key=key, value=value if isinstance(value, str) else json.dumps(value))
        for key, value in (values or {}).items()
    ]
    return DiagnosticStatus(name=name, level=level, message=message, values=pairs)


def diagnostics(header: Any, statuses: list[Any], hardware_id: str) -> Any:
    for entry in statuses:
        entry.hardware_id = hardware_id
    return DiagnosticArray(header=header, status=statuses)


def plan_statuses(result: Result, out_of_date: bool) -> list[Any]:
    level = ERROR if not result.ok else WARN if out_of_date else OK
    statuses = [
        status(PLAN_STATUS, level, result.message, {**result.to_dict(), "out_of_date": out_of_date})
    ]
    for count, event in enumerate(result.events, start=1):
        what = f"Outage of {event.duration_s:.1f} s"
        if event.kind == "handoff":
            what = f"Handoff from {event.from_cell} to {event.to_cell}"
        name, level = (
            f"cargouav_planner: {event.kind} {count}",
            OK if event.kind == "handoff" else WARN,
        )
        what += f" after {event.distance_m:.0f} m"
        what += f", on {event.probability:.0%} of flights" * (event.probability < 1)
        statuses.append(status(name, level, what, asdict(event)))
    return statuses


def refusal_statuses(message: str) -> list[Any]:
    return [status(PLAN_STATUS, ERROR, message, {"status": "bad_input", "message": message})]


def heatmap(header: Any, coverage: CoverageMap, threshold_db: float, ground_z_m: float) -> Any:
    """100 in holes, else 98 at the threshold falling to 1 at 20 dB above it; 1 with no SINR."""
    values = np.ones(coverage.serving.shape, np.int8)
    if coverage.sinr_db is not None:
        margin = np.clip(np.nan_to_num(coverage.sinr_db - threshold_db) / _SCALE_DB, 0, 1)
        values = np.rint(98 - 97 * margin).astype(np.int8)
    values[coverage.serving == 0] = _HOLE
    message = OccupancyGrid(header=header, data=array("b", values.tobytes()))
    message.info.map_load_time = header.stamp
    message.info.resolution = float(coverage.step_m)
    message.info.height, message.info.width = coverage.serving.shape
    message.info.origin = pose((*coverage.origin_m, ground_z_m))
    return message


def cells(header: Any, sectors: Sectors, without_site: int | None = None) -> Any:
    """Sites are numbered from 1, in the layout's order. `site_name` is padded UTF-8."""
    names = ("height_m", "azimuth_deg", "downtilt_deg", "power_dbm", "carrier_mhz", "beamwidth_deg")
    sources = {"x": "x_m", "y": "y_m", **{name: name for name in names}}
    records = np.sort(
        sectors.records[sectors.records["site"] != without_site], order="cell", kind="stable"
    )
    site_names = np.array([name.encode() for name in sectors.site_names])
    numbers = [*((name, "<f8") for name in sources), ("site", "<i4")]
    points = np.zeros(len(records), [*numbers, ("site_name", site_names.dtype)])
    points["site_name"] = site_names[records["site"]]
    for name, source in sources.items():
        points[name] = records[source]
    points["site"] = records["site"] + 1
    kinds = {**dict.fromkeys(sources, PointField.FLOAT64), "site": PointField.INT32}
    return PointCloud2(
        header=header,
        height=1,
        width=len(points),
        fields=[
            *(
                PointField(name=n, offset=8 * i, datatype=k, count=1)
                for i, (n, k) in enumerate(kinds.items())
            ),
            PointField(
                name="site_name",
                offset=points.itemsize - site_names.itemsize,
                datatype=PointField.UINT8,
                count=site_names.itemsize,
            ),
        ],
        point_step=points.itemsize,
        row_step=points.nbytes,
        data=array("B", points.tobytes()),
        is_dense=True,
    )
