"""Reads the files that the settings name into a world, and keeps what can serve again."""

import difflib
import math
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..errors import InputError
from ..formats.text.files import format_of
from ..formats.towers import Reading, read_towers
from ..mission.landing_sites import LandingSite
from ..mission.world import UsualNetwork, World, masts_of, on_terrain
from ..notice import Code
from ..radio.coverage import CoverageMap
from ..radio.layout import Layout, without_sites
from ..radio.learning.measurements import Measurements
from ..runtime.source_file import SourceFile
from ..settings.schema import Settings
from ..settings.tree import Flat, build
from ..vehicle.models import rotorcraft
from ..world.obstacles import NO_OBSTACLES, Obstacles
from ..world.projection import LocalProjection
from ..world.terrain import Terrain
from ..world.zone_index import ZoneIndex
from .paths import files_named

_MOST_SITES = 1000


@dataclass(frozen=True, eq=False)
class Radio:
    """A layout or a map, with what reading it depended on."""

    layout: Layout | None = None
    coverage: CoverageMap | None = None
    frame: LocalProjection | None = None  # a map's own
    reading: Reading = field(default_factory=Reading)
    read_with: object = None


@dataclass(frozen=True, eq=False)
class _Zones:
    zones: ZoneIndex = field(default_factory=ZoneIndex)
    warnings: list[str] = field(default_factory=list)
    read_with: object = None
    given: tuple[str, ...] = ()  # GeoJSON from memory, which a file replaces


@dataclass(frozen=True, eq=False)
class _Logs:
    measurements: Measurements | None = None
    warnings: tuple[str, ...] = ()
    files: frozenset[str] = frozenset()
    frame: LocalProjection | None = None
    read_with: object = None


@dataclass(frozen=True, eq=False)
class Live:
    """What the modem has measured on this flight, and the same together with the files' logs."""

    own: Measurements | None = None
    files: Measurements | None = None
    joined: Measurements | None = None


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
class Inputs:
    """The content of each file. A file is read again only if its settings have changed."""

    radio: Radio = field(default_factory=Radio)
    ground: _Ground = field(default_factory=_Ground)
    zones: _Zones = field(default_factory=_Zones)
    logs: _Logs = field(default_factory=_Logs)
    obstacles: _Obstacles = field(default_factory=_Obstacles)
    silent_masts: Obstacles = NO_OBSTACLES
    live: Live = field(default_factory=Live)
    sites: _Sites = field(default_factory=_Sites)
    files: tuple[SourceFile, ...] = ()
    usual_layout: Layout | None = None  # of which a live one has lost some masts


def read_world(stated: Flat, held: Inputs) -> tuple[World, Inputs]:
    settings = build(stated)
    rotorcraft(settings.vehicle)  # refuses an aircraft that cannot exist
    files = files_named(stated, held.files)
    radio = _read_radio(settings, stated, held.radio)
    frame = _frame(settings, stated, radio)
    ground = _read_ground(settings, frame, held.ground)
    settings = on_terrain(settings, ground.terrain)
    zones = _read_zones(settings, frame, ground.terrain, held.zones)
    logs = _read_logs(settings, frame, ground.terrain, radio, held.logs)
    obstacles = _read_obstacles(settings, frame, ground.terrain, held.obstacles)
    silent_masts = held.silent_masts if radio is held.radio else radio.reading.masts
    layout, switched_off = _in_service(radio.layout, silent_masts, settings.layout.out_of_service)
    usual_layout = held.usual_layout if radio is held.radio else None
    live = _joined(held.live, logs.measurements, radio)
    sites = _read_sites(settings, frame, held.sites)
    parts = (radio.reading, ground, obstacles, zones, logs, sites)
    notices = [Code.INPUT.warning(line) for part in parts for line in part.warnings]
    notices += map(Code.INPUT.info, radio.reading.notes)
    world = World(
        settings,
        stated,
        layout,
        radio.coverage,
        zones.zones,
        frame,
        radio.reading.reach_m,
        tuple(notices),
        radio.reading.crowd_estimates,
        live.joined or logs.measurements,
        ground.terrain,
        obstacles.obstacles,
        silent_masts + switched_off,
        sites.sites,
        files,
        usual=UsualNetwork(usual_layout or radio.layout, logs.measurements),
    )
    return world, Inputs(
        radio, ground, zones, logs, obstacles, silent_masts, live, sites, files, usual_layout
    )


def _in_service(
    layout: Layout | None, silent: Obstacles, out: tuple[str, ...]
) -> tuple[Layout | None, Obstacles]:
    """The layout without the sites that are out of service, and its masts, which still stand."""
    if layout is None or not out:
        return layout, NO_OBSTACLES
    known = {*layout.site, *silent.names}
    for name in (name for name in out if name not in known):
        (nearest,) = difflib.get_close_matches(name, known, n=1, cutoff=0)
        raise InputError(
            f"layout.out_of_service names {name!r}, which is no site of the layout: "
            f"did you mean {nearest!r}? `cargouav layout` lists them."
        )
    if set(layout.site) <= set(out):
        raise InputError("layout.out_of_service names every site: leave at least one in service.")
    return without_sites(layout, set(out)), masts_of(layout)


def _joined(held: Live, files: Measurements | None, radio: Radio) -> Live:
    """The same object while its parts last, since it holds its fit."""
    if (own := held.own) is None or (radio.coverage is not None and radio.coverage.sinr_db is None):
        return Live(own)
    if held.joined is not None and held.files is files:
        return held
    joined = (
        own
        if files is None
        else Measurements(files.logs + own.logs, files.flown_under, files.vouched)
    )
    return Live(own, files, joined)


def _read_ground(settings: Settings, frame: LocalProjection | None, held: _Ground) -> _Ground:
    if not (paths := tuple(map(Path, settings.terrain.file))):
        return _Ground()
    if held.read_with == (
        key := (paths, settings.terrain.unit, frame, settings.origin.elevation_m)
    ):
        return held
    from ..formats.elevation import read_terrain

    return _Ground(*read_terrain(*key), key)


def _stated_frame(settings: Settings) -> LocalProjection | None:
    for place in (settings.origin, settings.mission.start):
        if place.lat is not None and place.lon is not None:
            return LocalProjection(place.lat, place.lon, settings.origin.projection)
    return None


def _frame(settings: Settings, stated: Flat, radio: Radio) -> LocalProjection | None:
    """A map that knows its origin keeps it: another would shift the map over the ground."""
    frame, own = _stated_frame(settings), radio.frame
    if own is not None and stated.get("origin.projection", own.projection) != own.projection:
        raise InputError(
            f"origin.projection is {settings.origin.projection}, but {settings.coverage.file} was "
            f"made for {own.projection}: set that one, or make the map again."
        )
    if own is None or frame is None or settings.origin.lat is None:
        return own or frame
    if math.dist((own.lat, own.lon), (frame.lat, frame.lon)) > 1e-7:
        raise InputError(
            f"origin is lat {frame.lat}, lon {frame.lon}, but {settings.coverage.file} was made "
            f"for lat {own.lat}, lon {own.lon}: remove origin, or set that one."
        )
    return own


def _read_radio(settings: Settings, stated: Flat, held: Radio) -> Radio:
    frame = _stated_frame(settings)
    if settings.layout.file is not None:
        if held.read_with == (key := (settings.layout, frame)):
            return held
        layout, reading = read_towers(Path(settings.layout.file), settings.layout, frame)
        return Radio(layout, reading=reading, read_with=key)
    if settings.coverage.file is not None:
        return _read_map(
            Path(settings.coverage.file), settings, stated.get("radio.threshold_db"), held
        )
    return held if held.read_with is None else Radio()


def _read_map(path: Path, settings: Settings, threshold_db: float | None, held: Radio) -> Radio:
    """`threshold_db` is None unless stated: a saved map has its holes already."""
    from ..formats.coverage.csv_file import read_coverage_csv
    from ..formats.coverage.npz_file import read_npz

    saved, frame = format_of(path) == ".npz", _stated_frame(settings)
    key = path, threshold_db, saved or (frame, settings.area.step_m, settings.mission.altitude_m)
    if held.read_with == key:
        return held
    if saved:
        coverage, own_frame, warnings = read_npz(path, threshold_db)
    else:
        (coverage, warnings), own_frame = read_coverage_csv(path, settings, frame), None
    return Radio(None, coverage, own_frame, Reading(warnings=warnings), key)


def _read_logs(
    settings: Settings,
    frame: LocalProjection | None,
    terrain: Terrain | None,
    radio: Radio,
    held: _Logs,
) -> _Logs:
    """Logs stay paired with the first towers that they met, so that a later loss shows."""
    if not (files := settings.measurements.files):
        return _Logs()
    towers = radio.coverage if radio.layout is None else radio.layout
    logs, listed = held, settings.measurements.layout
    list_with = listed and replace(settings.layout, file=None, out_of_service=())
    key = settings.measurements, list_with, frame, settings.origin.elevation_m, terrain
    if held.read_with != key:
        from ..formats.logs import read_logs

        read, warnings = read_logs([Path(name) for name in files], settings, frame, terrain)
        usable = tuple(log for log in read if log.teaches)
        warnings += [
            f"{log.name} has no usable SINR, so it does not shape the map."
            for log in read
            if log not in usable
        ]
        before = held.measurements
        same = before and not before.vouched and held.frame == frame and held.files & set(files)
        then = before.flown_under if before and same else None
        if listed is not None:
            then, reading = read_towers(Path(listed), settings.layout, frame)
            warnings += [line for line in reading.warnings if line not in radio.reading.warnings]
        found = Measurements(usable, then, vouched=listed is not None) if usable else None
        logs = _Logs(found, tuple(warnings), frozenset(files), frame, key)
    if logs.measurements is None:
        return logs
    if radio.coverage is not None and radio.coverage.sinr_db is None:
        raise InputError(
            "The coverage map has no SINR to blend measurements.files with: "
            "give a map with SINR or a layout, or remove one of the two."
        )
    if logs.measurements.flown_under is None and towers is not None:
        return replace(logs, measurements=replace(logs.measurements, flown_under=towers))
    return logs


def _read_zones(
    settings: Settings, frame: LocalProjection | None, terrain: Terrain | None, held: _Zones
) -> _Zones:
    files = tuple(map(Path, settings.zones.files))
    if not (sources := files or held.given):
        return _Zones()
    key = sources, settings.zones.crs, frame, settings.origin.elevation_m, terrain
    if held.read_with == key:
        return held
    from ..formats.zones import read_zones

    return _Zones(*read_zones(*key), key, () if files else held.given)


def with_zones(held: Inputs, zones: object) -> Inputs:
    from ..formats.zones.geojson import as_texts

    return replace(held, zones=_Zones(given=as_texts(zones)))


def _read_sites(settings: Settings, frame: LocalProjection | None, held: _Sites) -> _Sites:
    if settings.contingency.sites is None:
        return _Sites()
    if held.read_with == (key := (Path(settings.contingency.sites), frame)):
        return held
    from ..formats.named_places import read_places

    places, warnings = read_places(*key)
    if len(places) > _MOST_SITES:
        raise InputError(
            f"{key[0]} has {len(places):,} landing sites: keep at most {_MOST_SITES:,}."
        )
    return _Sites(tuple(LandingSite(at.name, (at.x_m, at.y_m)) for at in places), warnings, key)


def _read_obstacles(
    settings: Settings, frame: LocalProjection | None, terrain: Terrain | None, held: _Obstacles
) -> _Obstacles:
    if settings.obstacles.file is None:
        return _Obstacles()
    key = Path(settings.obstacles.file), frame, settings.origin.elevation_m, terrain
    if held.read_with == key:
        return held
    from ..formats.obstacles import read_obstacles

    return _Obstacles(*read_obstacles(*key), key)
