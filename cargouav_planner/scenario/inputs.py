"""Reads the files that the settings name into a world, and keeps what can serve again."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..formats.hazards import HazardRule
from ..formats.heights import Ground
from ..formats.text.headers import folded
from ..mission.in_common import in_service, with_lent_logs
from ..mission.landing_sites import LandingSite
from ..mission.world import World, on_terrain
from ..notice import Code
from ..runtime.source_file import SourceFile
from ..settings.modems import split_key
from ..settings.schema import Settings
from ..settings.tree import Flat, build
from ..vehicle.models import rotorcraft
from ..world.obstacles import NO_OBSTACLES, Obstacles
from ..world.pads import Pads
from ..world.population import Population
from ..world.projection import LocalProjection
from ..world.terrain import Terrain
from ..world.zone_index import ZoneIndex
from .networks import Network, Networks
from .paths import files_named


@dataclass(frozen=True, eq=False)
class _Zones:
    zones: ZoneIndex = field(default_factory=ZoneIndex)
    warnings: list[str] = field(default_factory=list)
    read_with: object = None
    given: tuple[str, ...] = ()  # GeoJSON from memory, which a file replaces


@dataclass(frozen=True, eq=False)
class _LiveZones:
    text: str | None = None  # the latest message
    joined: ZoneIndex | None = None  # with the other zones
    warnings: list[str] = field(default_factory=list)
    read_with: object = None


@dataclass(frozen=True, eq=False)
class _Ground:
    terrain: Terrain | None = None
    warnings: list[str] = field(default_factory=list)
    read_with: object = None


@dataclass(frozen=True, eq=False)
class _Obstacles:
    obstacles: Obstacles = NO_OBSTACLES
    warnings: list[str] = field(default_factory=list)
    read_with: object = None


@dataclass(frozen=True, eq=False)
class _Sites:
    sites: tuple[LandingSite, ...] = ()
    warnings: list[str] = field(default_factory=list)
    read_with: object = None


@dataclass(frozen=True, eq=False)
class _People:
    population: Population | None = None
    read_with: object = None


@dataclass(frozen=True, eq=False)
class Inputs:
    """The content of each file. A file is read again only if its settings have changed."""

    networks: Mapping[str, Network] = field(default_factory=dict)  # by the name of each modem
    ground: _Ground = field(default_factory=_Ground)
    zones: _Zones = field(default_factory=_Zones)
    obstacles: _Obstacles = field(default_factory=_Obstacles)
    sites: _Sites = field(default_factory=_Sites)
    files: tuple[SourceFile, ...] = ()
    live_zones: _LiveZones = field(default_factory=_LiveZones)
    people: _People = field(default_factory=_People)
    pads: Pads = field(default_factory=Pads)  # of stops that a flight has served

    def network(self, modem: str) -> Network:
        return self.networks.get(modem, Network())

    def forgetting(self, keys: Collection[str]) -> "Inputs":
        """Return these inputs without the content of the files that some settings name."""
        parts = {"ground": "terrain.file", "obstacles": "obstacles.file", "zones": "zones.file"}
        parts |= {"sites": "contingency.sites", "people": "population.file"}
        unread: dict[str, Any] = {
            name: replace(getattr(self, name), read_with=None)
            for name, key in parts.items()
            if key in keys
        }
        return replace(
            self,
            networks={name: one.forgetting(keys) for name, one in self.networks.items()},
            files=tuple(file for file in self.files if split_key(file.role)[1] not in keys),
            **unread,
        )


def read_world(stated: Flat, held: Inputs) -> tuple[World, Inputs]:
    settings = build(stated)
    rotorcraft(settings.vehicle)  # refuses an aircraft that cannot exist
    files = files_named(stated, held.files)
    networks = Networks(settings, stated, held.networks)
    ground = _read_ground(settings, frame := networks.frame, held.ground)
    settings = on_terrain(settings, ground.terrain)
    surfaces = Ground.of(settings, frame, ground.terrain)
    rule = HazardRule(frame, frozenset(map(folded, settings.hazards.ignore)))
    zones = _read_zones(settings, surfaces, rule, held.zones)
    live = _read_live_zones(surfaces, rule, zones.zones, held.live_zones)
    modems = networks.modems(ground.terrain)
    obstacles = _read_obstacles(settings, surfaces, rule, held.obstacles)
    sites = _read_sites(settings, rule, held.sites)
    people = _read_people(settings, frame, held.people)
    warnings = (line for part in (ground, obstacles, zones, live, sites) for line in part.warnings)
    world = World(
        settings,
        stated,
        modems,
        live.joined or zones.zones,
        frame,
        (*networks.notices, *map(Code.INPUT.warning, warnings)),
        ground.terrain,
        obstacles.obstacles,
        networks.standing(guessed=False),
        networks.standing(guessed=True),
        sites.sites,
        files,
        population=people.population,
        pads=held.pads,
    )
    world = with_lent_logs(in_service(world.with_stated_pads()))
    aboard = [one for one in world.modems if one.name in settings.modems or not settings.modems]
    held = Inputs(networks.held, ground, zones, obstacles, sites, files, live, people, held.pads)
    return replace(world, modems=tuple(aboard)), held


def _read_ground(settings: Settings, frame: LocalProjection | None, held: _Ground) -> _Ground:
    if not settings.terrain.file:
        return _Ground()
    of_files = replace(settings.terrain, clearance_m=0.0, ceiling_m=None)
    if held.read_with == (key := (of_files, Ground.of(settings, frame, None))):
        return held
    from ..formats.elevation import read_terrain

    return _Ground(*read_terrain(*key), key)


def _read_people(settings: Settings, frame: LocalProjection | None, held: _People) -> _People:
    if settings.population.file is None:
        return _People()
    if held.read_with == (key := (settings.population, frame)):
        return held
    from ..formats.population import read_population

    return _People(read_population(*key), key)


def _read_zones(settings: Settings, ground: Ground, rule: HazardRule, held: _Zones) -> _Zones:
    files = tuple(map(Path, settings.zones.files))
    if not (sources := files or held.given):
        return _Zones() if held.zones else held
    key = sources, settings.zones.crs, ground, rule
    if held.read_with == key:
        return held
    from ..formats.zones import read_zones

    return _Zones(*read_zones(*key), key, () if files else held.given)


def _read_live_zones(
    ground: Ground, rule: HazardRule, others: ZoneIndex, held: _LiveZones
) -> _LiveZones:
    if held.text is None or held.read_with == (key := (ground, rule, others)):
        return held
    from ..formats.zones import read_zones

    zones, warnings = read_zones([held.text], None, ground, rule, "the topic zones")
    return _LiveZones(held.text, others + zones, warnings if zones else [], key)


def hearing_zones(held: Inputs, text: str | None) -> Inputs:
    return replace(held, live_zones=_LiveZones(text))


def with_network(held: Inputs, modem: str, network: Network) -> Inputs:
    return replace(held, networks={**held.networks, modem: network})


def with_zones(held: Inputs, zones: object) -> Inputs:
    from ..formats.zones.features import as_texts

    return replace(held, zones=_Zones(given=as_texts(zones)))


def _read_sites(settings: Settings, rule: HazardRule, held: _Sites) -> _Sites:
    if settings.contingency.sites is None:
        return _Sites()
    if held.read_with == (key := (Path(settings.contingency.sites), rule)):
        return held
    from ..formats.named_places import read_sites

    places, warnings = read_sites(*key)
    return _Sites(tuple(LandingSite(at.name, (at.x_m, at.y_m)) for at in places), warnings, key)


def _read_obstacles(
    settings: Settings, ground: Ground, rule: HazardRule, held: _Obstacles
) -> _Obstacles:
    if settings.obstacles.file is None:
        return _Obstacles()
    key = Path(settings.obstacles.file), ground, rule
    if held.read_with == key:
        return held
    from ..formats.obstacles import read_obstacles

    return _Obstacles(*read_obstacles(*key), key)
