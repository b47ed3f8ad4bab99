"""All that a plan depends on besides its request, with every file already read."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..autopilot import AUTOPILOTS
from ..autopilot.base import Autopilot
from ..errors import IncompleteError, InputError
from ..notice import Notice, warnings_of
from ..radio.coverage import CoverageMap
from ..radio.layout import Layout, without_sites
from ..radio.learning.measurements import Measurements
from ..radio.model.channel import CHANNELS
from ..radio.simulation.uncertainty import Uncertainty
from ..runtime.arrays import Bools, Floats
from ..runtime.source_file import SourceFile
from ..settings.schema import Place, Settings
from ..settings.stops import StopSettings
from ..settings.tree import Flat, about_modem, as_one_modem, build, merged
from ..world.obstacles import NO_OBSTACLES, Obstacles
from ..world.pads import Pads
from ..world.polyline import Point
from ..world.population import Population
from ..world.projection import LocalProjection
from ..world.terrain import Terrain, ground_at_m
from ..world.zone_index import ZoneIndex
from .landing_sites import LandingSite
from .modem import Modem, masts_of

if TYPE_CHECKING:
    from ..radio.sharing import Operator
    from ..radio.source import CoverageSource


@dataclass(frozen=True, eq=False)
class World:
    """`layout`, `coverage` and `measurements` are None where modems have names: ask `networks`."""

    settings: Settings
    stated: Flat = field(default_factory=dict)  # the settings that are not defaults
    modems: tuple[Modem, ...] = (Modem(),)
    zones: ZoneIndex = field(default_factory=ZoneIndex)
    frame: LocalProjection | None = None
    notices: tuple[Notice, ...] = ()  # from reading the files
    terrain: Terrain | None = None
    obstacles: Obstacles = NO_OBSTACLES  # besides the masts
    silent_masts: Obstacles = NO_OBSTACLES  # of every list, even if failed or filtered out
    guessed_masts: Obstacles = NO_OBSTACLES  # those of them whose places are crowd estimates
    landing_sites: tuple[LandingSite, ...] = ()
    files: tuple[SourceFile, ...] = ()  # the scenario, and those that it names
    fences: ZoneIndex = field(default_factory=ZoneIndex)  # those of a mission that is checked
    sites_in_doubt: bool = False  # whether the autopilot may not have the landing sites
    population: Population | None = None
    pads: Pads = field(default_factory=Pads)

    @property
    def names_modems(self) -> bool:
        return bool(self.modems[0].name)

    @property
    def networks(self) -> Mapping[str, "World"]:
        """The world of each modem alone, by its name. With no names, that is this world."""
        return self._networks if self.names_modems else {"": self}

    @cached_property
    def _networks(self) -> dict[str, "World"]:
        networks = {}
        for modem in self.modems:
            stated = as_one_modem(self.stated, modem.stated)
            settings, alone = on_terrain(build(stated), self.terrain), replace(modem, name="")
            networks[modem.name] = replace(self, settings=settings, stated=stated, modems=(alone,))
        return networks

    @property
    def layout(self) -> Layout | None:
        return None if self.names_modems else self.modems[0].layout

    @property
    def coverage(self) -> CoverageMap | None:
        return None if self.names_modems else self.modems[0].coverage

    @property
    def measurements(self) -> Measurements | None:
        return None if self.names_modems else self.modems[0].measurements

    @property
    def layouts(self) -> list[Layout]:
        """Of all modems."""
        return [modem.layout for modem in self.modems if modem.layout is not None]

    @property
    def maps(self) -> list[CoverageMap]:
        return [modem.coverage for modem in self.modems if modem.coverage is not None]

    @property
    def logs(self) -> list[Measurements]:
        return [modem.measurements for modem in self.modems if modem.measurements is not None]

    @property
    def autopilot(self) -> Autopilot:
        return AUTOPILOTS[self.settings.export.autopilot]

    @property
    def towers(self) -> Layout | CoverageMap | None:
        return self.coverage if self.layout is None else self.layout

    @property
    def coverage_hash(self) -> str | None:
        """Of the towers and the logs. None where a modem has coverage from neither."""
        if self.names_modems:
            hashes = [world.coverage_hash or "" for world in self.networks.values()]
            return "+".join(hashes) if all(hashes) else None
        towers, logs = self.towers, self.measurements
        if towers is None and not (logs and logs.has_sinr):
            return None
        return "".join(one.hash for one in (towers, logs) if one is not None)

    @property
    def fully_loaded(self) -> bool:
        return all(world.settings.radio.load == 1 for world in self.networks.values())

    @cached_property
    def uncertainty(self) -> Uncertainty:
        crowd = self.modems[0].crowd_estimates
        return Uncertainty.of(self.settings, self.stated, self.towers, crowd=crowd)

    @cached_property
    def masts(self) -> Obstacles:
        """Every mast that stands, of any operator."""
        radios = [world.settings.radio for world in self.networks.values()]
        usual_m = max(radio.height_m or CHANNELS[radio.environment].mast_m for radio in radios)
        masts, _ = self._standing
        return replace(masts, heights_m=np.nan_to_num(masts.heights_m, nan=usual_m))

    @property
    def surveyed(self) -> Bools:
        """Which of `masts` have a stated height, at a place that is no crowd estimate."""
        masts, guessed = self._standing
        return np.asarray(~np.isnan(masts.heights_m) & ~guessed)

    @cached_property
    def _standing(self) -> tuple[Obstacles, Bools]:
        """Each mast once, with a height of NaN where none is stated, and whether it is a guess."""
        parts = [(masts_of(modem.layout), modem.crowd_estimates) for modem in self.modems]
        parts += [(self.silent_masts, False), (self.guessed_masts, True)]
        every = sum((masts for masts, _ in parts), NO_OBSTACLES)
        guessed = np.concatenate([np.full(len(masts), is_guess) for masts, is_guess in parts])
        traits = np.column_stack([every.spans_m[:, 0], np.nan_to_num(every.heights_m), guessed])
        rows = np.sort(np.unique(traits, axis=0, return_index=True)[1])
        return every[rows], guessed[rows]

    @property
    def operators(self) -> tuple["Operator", ...]:
        """What decides how much the modems have in common."""
        from ..radio.sharing import Operator

        operators = []
        for world in self.networks.values():
            filters = world.settings.layout
            name: object = (
                filters.net if filters.operator is None else str(filters.operator).casefold()
            )
            if name is None and world.towers is None:
                name = world.coverage_hash
            site_m = world.uncertainty.site_m if world.modems[0].crowd_estimates else 0.0
            operators.append(Operator(world.towers, world.settings.radio, name, site_m))
        return tuple(operators)

    def without_sites(self, sites: Mapping[str, Collection[str]]) -> "World | None":
        """As if these had failed, by modem. One with no other is gone. None if every one is."""
        modems = []
        for modem in self.modems:
            if modem.layout is None or not (lost := sites.get(modem.name)):
                modems.append(modem)
            elif not set(modem.layout.site) <= set(lost):
                modems.append(replace(modem, layout=without_sites(modem.layout, lost)))
        return replace(self, modems=tuple(modems)) if modems else None

    def changed(self, changes: Flat) -> "World":
        """With other settings, none of which may be about a file."""
        stated = merged(self.stated, changes)
        settings = on_terrain(build(stated), self.terrain)
        return replace(self, settings=settings, stated=stated).with_stated_pads()

    def with_stated_pads(self) -> "World":
        mission = self.settings.mission
        places = [
            *((getattr(mission, name), name) for name in ("home", "goal", "start")),
            *((stop, "stops") for stop in mission.stops),
        ]
        if not (self.pads or any(place.pad_m for place, _ in places)):
            return self
        stated: dict[Point, float] = {}
        for place, name in sorted(places, key=lambda pair: pair[0].pad_m is None):
            if (place_m := self._local_m(place, name)) is None:
                if place.pad_m:
                    raise IncompleteError(
                        f"mission.{name}.pad_m has no place: give mission.{name} too."
                    )
                continue
            own, held = Pads(tuple(stated.items())), self.pads.at_m(place_m)
            is_same = any(math.dist(place_m, at_m) < 1 for at_m in stated)
            if place.pad_m is None and own.at_m(place_m) and not (is_same or name == "home"):
                raise InputError(
                    f"A place lies beside a pad, and may be on it: give mission.{name} its pad_m, "
                    "which is 0 on the ground."
                )
            counts = place.pad_m is not None or not (held or own.at_m(place_m))
            if counts and stated.setdefault(place_m, place.pad_m or 0.0) != (place.pad_m or 0.0):
                raise InputError("One place has two heights: give it the same pad_m in both.")
        pads = Pads(tuple(stated.items()))
        return replace(self, pads=self.pads + pads)

    def surface_m(self, place_m: Point | Floats) -> float:
        """Return the z at which an aircraft stands there. NaN where the ground is not known."""
        return ground_at_m(self.terrain, place_m) + self.pads.at_m(place_m)

    def source_at(self, altitude_m: float, *, bounded: bool = True) -> "CoverageSource":
        """Unless `bounded`, a route may leave the maps of named modems, and has no link there."""
        from ..radio.source import (
            joint_source,
            source_at,
        )  # Numba, which bad input need not wait for

        if self.names_modems:
            sources = {}
            for name, world in self.networks.items():
                with about_modem(name):
                    sources[name] = world.source_at(altitude_m)
            if len(sources) == 1 and (bounded or not self.maps):
                return sources[name]
            return joint_source(sources, self.operators, self.settings.radio, bounded=bounded)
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


def on_terrain(settings: Settings, terrain: Terrain | None) -> Settings:
    """With the origin's elevation, which the terrain gives where no setting does."""
    if terrain is None:
        return settings
    return replace(settings, origin=replace(settings.origin, elevation_m=terrain.elevation_m))
