"""A mission as a ground station's file holds it."""

from dataclasses import dataclass, field

from ...errors import InputError
from .items import Item

SPLINE, DELAY = 82, 93  # commands that are read, and never written
NAMES = {"px4": "PX4", "ardupilot": "ArduCopter"}


@dataclass(frozen=True)
class Entry:
    """An item, and where it stands in its file."""

    label: str  # such as "item 3"
    item: Item
    continues: bool = True  # MAVLink's autocontinue
    above_terrain_m: float | None = None  # from which QGroundControl calculates the altitude

    @property
    def name(self) -> str:
        return f"{self.label} (command {self.item.command})"

    def refusal(self, fault: str, fix: str) -> InputError:
        return InputError(f"{self.name} {fault}, which cannot be judged: {fix}.")


@dataclass(frozen=True)
class StoredMission:
    home: tuple[float, float, float]  # latitude, longitude, metres above sea level; 0 where unset
    entries: list[Entry]
    autopilot: str
    warnings: list[str] = field(default_factory=list)
    rally: list[tuple[float, float, float]] | None = None  # None where the format holds none
