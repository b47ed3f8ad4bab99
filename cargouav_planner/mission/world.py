"""All that a plan depends on besides its request, with every file already read."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from ..errors import InputError
from ..radio.coverage import CoverageMap
from ..radio.layout import Layout
from ..settings.schema import Settings
from ..settings.tree import Flat, build, merged
from ..world.airspace import Zone
from ..world.polyline import Point
from ..world.projection import LocalProjection

if TYPE_CHECKING:
    from ..radio.source import CoverageSource


@dataclass(frozen=True, eq=False)
class World:
    settings: Settings
    stated: Flat = field(default_factory=dict)  # the settings that are not defaults
    layout: Layout | None = None
    coverage: CoverageMap | None = None
    zones: tuple[Zone, ...] = ()
    frame: LocalProjection | None = None
    reach_m: float = math.inf  # masts farther from the origin were not read
    warnings: tuple[str, ...] = ()  # from reading the files

    @property
    def towers(self) -> Layout | CoverageMap | None:
        return self.coverage if self.layout is None else self.layout

    def changed(self, changes: Flat) -> "World":
        """With other settings, none of which may be about a file."""
        stated = merged(self.stated, changes)
        return replace(self, settings=build(stated), stated=stated)

    def source_at(self, altitude_m: float) -> "CoverageSource":
        from ..radio.source import source_at  # brings Numba, which bad input need not wait for

        return source_at(self.towers, self.settings.radio, altitude_m)

    def place_m(self, name: str) -> Point | None:
        """The mission's start, goal or home in local metres."""
        place = getattr(self.settings.mission, name)
        if place.lat is None:
            return None if place.x is None else (place.x, place.y)
        if self.frame is None:
            raise InputError(
                f"mission.{name} is in lat/lon, but there is no origin: set origin, "
                "or give the start in lat/lon too."
            )
        x_m, y_m = self.frame.to_local(place.lat, place.lon)
        return float(x_m), float(y_m)
