"""Settings that one route has of its own, on top of the node's."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..errors import InputError
from ..mission.world import World
from ..scenario.overrides import parse_overrides
from ..settings.tree import FIELDS, Flat, merged
from .telemetry import Position

# No file, no frame and no margin to a zone or the ground: those are the operator's.
_SECTIONS = (
    *("area", "battery", "limits", "route", "search"),
    *("uncertainty", "vehicle", "weights", "wind"),
)
_KEYS = (
    *("fidelity", "radio.threshold_db"),
    *("mission.altitude_m", "mission.payload_kg", "mission.hover_s", "mission.round_trip"),
    *("mission.order", "mission.depart_at"),
)
OVERRIDABLE = frozenset(key for key in FIELDS if key in _KEYS or key.split(".")[0] in _SECTIONS)


def read_overrides(assignments: Iterable[str]) -> Flat:
    """From a caller's KEY=VALUE. None stands for a setting's default."""
    given = parse_overrides(assignments, "The override")
    merged({}, given)  # refuses an unknown key with a suggestion, and a value out of range
    for key in given:
        if key not in OVERRIDABLE:
            raise InputError(
                f"{key} cannot be overridden: set it as a parameter of the node. A call may set "
                f"{', '.join(_KEYS)}, and single settings under {', '.join(_SECTIONS)}."
            )
    return given


def changed_keys(before: Flat, after: Flat) -> set[str]:
    return {key for key in before.keys() | after.keys() if before.get(key) != after.get(key)}


@dataclass(eq=False)
class RouteOverrides:
    """Those of the active route. They hold for its checks, its replans and its way home."""

    values: Flat = field(default_factory=dict)
    goal: Position | None = None  # that they came with
    diversion: Flat = field(default_factory=dict)  # on top, until the goal is tried again
    _latest: tuple[World, World] | None = None

    def without(self, names: set[str]) -> "RouteOverrides":
        """A parameter that is set later wins, so that news such as a gale is never hidden."""
        kept = {key: value for key, value in self.values.items() if key not in names}
        return RouteOverrides(kept, self.goal, self.diversion)

    @property
    def in_force(self) -> Flat:
        return self.values | self.diversion

    def watched(self, world: World) -> World:
        """The world in which to follow the aircraft."""
        if not self.in_force:
            return world
        if self._latest is None or self._latest[0] is not world:
            try:
                self._latest = world, world.changed(self.in_force)
            except InputError:  # the check of the route meets the same conflict, and reports it
                self._latest = world, world
        return self._latest[1]
