"""All that a plan depends on besides its request, with every file already read."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..autopilot import AUTOPILOTS
from ..autopilot.base import Autopilot
from ..errors import InputError
from ..notice import Notice, warnings_of
from ..radio.coverage import CoverageMap
from ..radio.layout import Layout, without_sites
from ..radio.learning.measurements import Measurements
from ..radio.model.channel import CHANNELS
from ..radio.simulation.uncertainty import Uncertainty
from ..runtime.arrays import Bools
from ..runtime.source_file import SourceFile
from ..settings.schema import Place, Settings
from ..settings.stops import StopSettings
from ..settings.tree import Flat, build, merged
from ..world.obstacles import NO_OBSTACLES, Obstacles
from ..world.polyline import Point
from ..world.projection import LocalProjection
from ..world.terrain import Terrain
from ..world.zone_index import ZoneIndex
from .landing_sites import LandingSite

if TYPE_CHECKING:
    from ..radio.source import CoverageSource


class UsualNetwork(NamedTuple):
    """The network before any mast failed, and before this flight logged anything."""

    layout: Layout | None
    measurements: Measurements | None


@dataclass(frozen=True, eq=False)
class World:
    settings: Settings
    stated: Flat = field(default_factory=dict)  # the settings that are not defaults
    layout: Layout | None = None
    coverage: CoverageMap | None = None
    zones: ZoneIndex = field(default_factory=ZoneIndex)
    frame: LocalProjection | None = None
    reach_m: float = math.inf  # masts farther from the origin were not read
    notices: tuple[Notice, ...] = ()  # from reading the files
    crowd_estimates: bool = False  # whether the layout's positions are
    measurements: Measurements | None = None
    terrain: Terrain | None = None
    obstacles: Obstacles = NO_OBSTACLES  # besides the masts
    silent_masts: Obstacles = NO_OBSTACLES  # failed, or left out by a filter: they still stand
    landing_sites: tuple[LandingSite, ...] = ()
    files: tuple[SourceFile, ...] = ()  # the scenario, and those that it names
    fences: ZoneIndex = field(default_factory=ZoneIndex)  # those of a mission that is checked
    sites_in_doubt: bool = False  # whether the autopilot may not have the landing sites
    usual: UsualNetwork | None = None

    @property
    def autopilot(self) -> Autopilot:
        return AUTOPILOTS[self.settings.export.autopilot]

    @property
    def towers(self) -> Layout | CoverageMap | None:
        return self.coverage if self.layout is None else self.layout

    @property
    def coverage_hash(self) -> str | None:
        """Of the towers and the logs. None where neither gives any coverage."""
        towers, logs = self.towers, self.measurements
        if towers is None and not (logs and logs.has_sinr):
            return None
        return "".join(one.hash for one in (towers, logs) if one is not None)

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return Uncertainty.of(self.settings, self.stated, self.towers, crowd=self.crowd_estimates)

    @cached_property
    def stated_masts(self) -> Obstacles:
        """Every mast that stands, with a height of NaN where none is stated."""
        if (layout := self.layout) is None:
            return self.silent_masts
        every = masts_of(layout) + self.silent_masts
        traits = np.column_stack([every.spans_m[:, 0], np.nan_to_num(every.heights_m)])
        return every[np.sort(np.unique(traits, axis=0, return_index=True)[1])]

    @cached_property
    def masts(self) -> Obstacles:
        radio, masts = self.settings.radio, self.stated_masts
        usual_m = radio.height_m or CHANNELS[radio.environment].mast_m
        return replace(masts, heights_m=np.nan_to_num(masts.heights_m, nan=usual_m))

    @property
    def surveyed(self) -> Bools:
        """Which of `masts` have a stated height, at a place that is no crowd estimate."""
        return np.asarray(~np.isnan(self.stated_masts.heights_m) & (not self.crowd_estimates))

    def without_site(self, name: str) -> "World":
        """As if it had failed. The layout must have another."""
        assert self.layout is not None
        return replace(self, layout=without_sites(self.layout, [name]))

    def changed(self, changes: Flat) -> "World":
        """With other settings, none of which may be about a file."""
        stated = merged(self.stated, changes)
        return replace(self, settings=on_terrain(build(stated), self.terrain), stated=stated)

    def source_at(self, altitude_m: float) -> "CoverageSource":
        from ..radio.source import source_at  # brings Numba, which bad input need not wait for

        if self.coverage_hash is None and self.settings.measurements.files:
            raise InputError(
                "measurements.files have no usable SINR, and nothing else gives coverage: "
                f"give logs with SINR, or set layout.file. {' '.join(warnings_of(self.notices))}"
            )
        radio, towers = self.settings.radio, self.towers
        return source_at(
            towers, radio, self.uncertainty, altitude_m, self.measurements, self.terrain
        )

    def place_m(self, name: str) -> Point | None:
        """The mission's start, goal or home in local metres."""
        return self._local_m(getattr(self.settings.mission, name), name)

    @property
    def stops_m(self) -> list[Point]:
        """The places of `mission.stops`."""
        places_m = (self._local_m(stop, "stops") for stop in self.settings.mission.stops)
        return [place_m for place_m in places_m if place_m is not None]

    @property
    def speeds_mps(self) -> tuple[float, ...]:
        """The cruise speeds to choose from. `settings` has the first."""
        listed = self.stated.get("vehicle.speed_mps")
        return listed if isinstance(listed, tuple) else (self.settings.vehicle.speed_mps,)

    def _local_m(self, place: Place | StopSettings, name: str) -> Point | None:
        if place.lat is None or place.lon is None:
            return None if place.x is None or place.y is None else (place.x, place.y)
        if self.frame is None:
            raise InputError(
                f"mission.{name} is in lat/lon, but there is no origin: set origin, "
                "or give the start in lat/lon too."
            )
        x_m, y_m = self.frame.to_local(place.lat, place.lon)
        return float(x_m), float(y_m)


def masts_of(layout: Layout) -> Obstacles:
    places_m = np.column_stack([layout.x_m, layout.y_m])
    return Obstacles.upright(layout.site, places_m, layout.column("height_m"))


def on_terrain(settings: Settings, terrain: Terrain | None) -> Settings:
    """With the origin's elevation, which the terrain gives where no setting does."""
    if terrain is None:
        return settings
    return replace(settings, origin=replace(settings.origin, elevation_m=terrain.elevation_m))
