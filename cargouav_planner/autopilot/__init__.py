"""What each autopilot does with a mission, and how it must be set up. Each has one module."""

from .arducopter import ArduCopter
from .base import Autopilot
from .px4 import Px4

AUTOPILOTS: dict[str, Autopilot] = {one.key: one for one in (Px4(), ArduCopter())}
