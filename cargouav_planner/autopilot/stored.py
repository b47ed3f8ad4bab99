"""A mission as a ground station's file holds it."""

from dataclasses import dataclass, field

from ..errors import InputError
from .items import Item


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
    faults: list[str] = field(default_factory=list)  # why it would not be flown as written
    rally: list[tuple[float, float, float]] | None = None  # None where the format holds none
    fence: object = None  # a .plan's geoFence


def named(entries: list[Entry]) -> str:
    """The first of some entries, for a sentence."""
    more = f" (and {len(entries) - 1} more)" if len(entries) > 1 else ""
    return entries[0].name + more
