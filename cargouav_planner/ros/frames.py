"""Transforms into the planner's frame. They come from tf2, where that can be imported."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from rclpy.time import Time

from ..errors import InputError
from ..runtime.arrays import Floats
from ..settings.node import Options


class FrameError(InputError):
    """A message is in a frame that nothing joins to the planner's, or not yet."""


@dataclass(frozen=True, eq=False)
class Transform:
    rotation: Floats
    shift_m: Floats

    def moved_m(self, points_m: ArrayLike) -> Floats:
        with np.errstate(invalid="ignore", over="ignore"):  # the caller refuses what is not finite
            return np.asarray(np.asarray(points_m, float) @ self.rotation.T + self.shift_m)

    @property
    def yaw_deg(self) -> float:
        return float(np.degrees(np.arctan2(self.rotation[1, 0], self.rotation[0, 0])))

    @property
    def tilt_deg(self) -> float:
        return float(np.degrees(np.arccos(np.clip(self.rotation[2, 2], -1, 1))))


def is_ours(header: Any, options: Options) -> bool:
    same = {name.lstrip("/") for name in ("", options.frame_id, *options.frame_aliases)}
    return header.frame_id.lstrip("/") in same


class Frames:
    def __init__(self, node: Any) -> None:
        self._clock = node.get_clock()
        try:
            import tf2_ros
        except ImportError:
            self._buffer = None
        else:
            self._buffer, self._no_transform = tf2_ros.Buffer(), tf2_ros.TransformException
            self._listener = tf2_ros.TransformListener(self._buffer, node)

    @property
    def listening(self) -> bool:
        return self._buffer is not None

    def transform(self, header: Any, options: Options) -> Transform | None:
        """At the message's stamp, or else the latest. None if none is needed, or there is none."""
        if self._buffer is None or is_ours(header, options):
            return None
        from scipy.spatial.transform import Rotation

        frames = options.frame_id.lstrip("/"), header.frame_id.lstrip("/")
        stamp = Time(seconds=max(header.stamp.sec, 0), nanoseconds=header.stamp.nanosec)
        if (found := self._look_up(*frames, stamp) or self._look_up(*frames, Time())) is None:
            return None
        found_ns = Time.from_msg(found.header.stamp).nanoseconds  # 0 if it is static
        wanted_ns = stamp.nanoseconds or self._clock.now().nanoseconds
        if found_ns and (apart_s := abs(wanted_ns - found_ns) / 1e9) > options.state_timeout_s:
            raise FrameError(
                f"the transform from {frames[1][:60]!r} is {apart_s:.1f} s from its stamp, over "
                f"state_timeout_s ({options.state_timeout_s:g} s): check tf and the clocks."
            )
        turn, shift = found.transform.rotation, found.transform.translation
        rotation = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix()
        return Transform(rotation, np.array([shift.x, shift.y, shift.z]))

    def _look_up(self, target: str, source: str, stamp: Any) -> Any:
        assert self._buffer is not None
        try:
            return self._buffer.lookup_transform(target, source, stamp)
        except self._no_transform:
            return None
