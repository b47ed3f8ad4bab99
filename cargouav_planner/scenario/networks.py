"""Reads each modem's towers, map and logs, and keeps what can serve again."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..formats.logs.owners import Owner, owners_of
from ..formats.text.files import format_of
from ..formats.towers import Reading, read_towers
from ..mission.modem import Modem, UsualNetwork, masts_of
from ..mission.world import on_terrain
from ..notice import Code, Notice
from ..radio.coverage import CoverageMap
from ..radio.layout import MAX_ROWS, Layout
from ..radio.learning.measurements import Measurements
from ..settings.modems import stated_modems
from ..settings.schema import Settings
from ..settings.tree import Flat, about_modem, as_one_modem, build, of_modem
from ..world.obstacles import NO_OBSTACLES, Obstacles
from ..world.projection import LocalProjection
from ..world.terrain import Terrain

_SAME_SITE_M = 5.0
_STALE = "stale"  # equals nothing that a file is read with
TOWER_FILES = ("layout.file", "coverage.file")


@dataclass(frozen=True, eq=False)
class Radio:
    """A layout or a map, with what reading it depended on."""

    layout: Layout | None = None
    coverage: CoverageMap | None = None
    frame: LocalProjection | None = None  # a map's own
    reading: Reading = field(default_factory=Reading)
    read_with: object = None

    @property
    def in_memory(self) -> bool:
        """Whether a program or a message gave it."""
        return self.read_with is None and (self.layout is not None or self.coverage is not None)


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
class Network:
    """The content of one modem's files and messages."""

    radio: Radio = field(default_factory=Radio)
    logs: _Logs = field(default_factory=_Logs)
    live: Live = field(default_factory=Live)
    silent_masts: Obstacles = NO_OBSTACLES  # every mast of its list, whatever the filters
    failed: Obstacles = NO_OBSTACLES  # those that a live layout has left out
    usual_layout: Layout | None = None  # of which a live one has lost some masts

    def given(self, radio: Radio) -> "Network":
        """With other towers, of which none has failed."""
        return Network(radio, self.logs, self.live, radio.reading.masts)

    def forgetting(self, keys: Collection[str]) -> "Network":
        """Return it without the content of the files that some settings name."""
        radio, logs = self.radio, self.logs
        if radio.read_with is not None and any(key in keys for key in TOWER_FILES):
            radio = replace(radio, read_with=_STALE)
        if any(key.startswith("measurements.") for key in keys):
            logs = replace(logs, read_with=_STALE)
        return replace(self, radio=radio, logs=logs)

    def hearing(self, layout: Layout) -> "Network":
        """With the layout that it reports now. A mast that is left out stays an obstacle."""
        from scipy.spatial import KDTree

        def left_out(masts: Obstacles) -> Obstacles:
            away_m, _ = KDTree(np.column_stack([layout.x_m, layout.y_m])).query(masts.spans_m[:, 0])
            return masts[np.flatnonzero(away_m > _SAME_SITE_M)[:MAX_ROWS]]

        usual = self.usual_layout or self.radio.layout
        return replace(
            self,
            radio=Radio(layout),
            silent_masts=left_out(self.silent_masts),
            failed=left_out(masts_of(self.radio.layout) + self.failed),
            usual_layout=usual if usual and set(layout.site) < set(usual.site) else None,
        )


class Networks:
    """Reads in two steps, since a map may bring the origin, and logs need the terrain."""

    def __init__(self, settings: Settings, stated: Flat, held: Mapping[str, Network]) -> None:
        self._stated, self._own = stated, stated_modems(stated) or {"": {}}
        self._flats = {name: as_one_modem(stated, own) for name, own in self._own.items()}
        self._settings = {
            name: build(flat) if name else settings for name, flat in self._flats.items()
        }
        common = held.get("", Network()).radio
        self.held = {name: held.get(name) or Network().given(common) for name in self._own}
        self.frame = _stated_frame(settings)
        self._of_a_map: LocalProjection | None = None
        maps = [name for name, one in self._settings.items() if _is_saved(one.coverage.file)]
        for name in dict.fromkeys([*maps, *self._own]):
            with about_modem(name):
                self._read_towers(name)
        self._refuse_unused(common)

    def modems(self, terrain: Terrain | None) -> tuple[Modem, ...]:
        """Every one that is described, on board or not."""
        owners, modems = owners_of(self._settings, self._own), []
        for name, own in self._own.items():
            held, settings = self.held[name], on_terrain(self._settings[name], terrain)
            with about_modem(name):
                logs = _read_logs(settings, self.frame, terrain, held, owners[name])
            radio, live = held.radio, _joined(held.live, logs.measurements, held.radio)
            self.held[name] = replace(held, logs=logs, live=live)
            usual = UsualNetwork(held.usual_layout or radio.layout, logs.measurements)
            link = radio.layout, radio.coverage, live.joined or logs.measurements
            known = radio.reading.reach_m, radio.reading.crowd_estimates
            modems.append(Modem(name, own, *link, *known, usual, held.failed))
        return tuple(modems)

    def standing(self, *, guessed: bool) -> Obstacles:
        """The masts of every list, either those that are crowd estimates or the others."""
        lists = [one for one in self.held.values() if one.radio.reading.crowd_estimates == guessed]
        parts = (masts_of(one.radio.layout) + one.silent_masts + one.failed for one in lists)
        return sum(parts, NO_OBSTACLES)

    @property
    def notices(self) -> list[Notice]:
        notices = []
        for name, held in self.held.items():
            warnings = *held.radio.reading.warnings, *held.logs.warnings
            notices += [Code.INPUT.warning(of_modem(name, line)) for line in warnings]
            notices += [Code.INPUT.info(of_modem(name, line)) for line in held.radio.reading.notes]
        return notices

    def _read_towers(self, name: str) -> None:
        held, settings, stated = self.held[name], self._settings[name], self._flats[name]
        if name and held.radio.in_memory and self._own[name].keys().isdisjoint(TOWER_FILES):
            return  # its own towers beat the list of all modems
        if (radio := _read_radio(settings, stated, self.frame, held.radio)) is not held.radio:
            self.held[name] = held.given(radio)
        if radio.frame is None:
            return
        self.frame = _frame(settings, stated, radio.frame)
        self._of_a_map = self._of_a_map or self.frame
        if self.frame != self._of_a_map:
            raise InputError(
                f"{settings.coverage.file} was made for another origin than the other modem's map: "
                "make both with one origin."
            )

    def _refuse_unused(self, common: Radio) -> None:
        if "" in self._own:
            return
        for key in (key for key in (*TOWER_FILES, "measurements.layout") if key in self._stated):
            if all(flat.get(key) != self._stated[key] for flat in self._flats.values()):
                raise InputError(f"{key} is used by no modem, since each has its own: remove it.")
        if common.in_memory and all(one.radio is not common for one in self.held.values()):
            raise InputError(
                "The layout or map that was given belongs to no modem: "
                "give each modem's by its name."
            )


def _is_saved(name: str | None) -> bool:
    return name is not None and format_of(Path(name)) == ".npz"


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


def _stated_frame(settings: Settings) -> LocalProjection | None:
    for place in (settings.origin, settings.mission.start):
        if place.lat is not None and place.lon is not None:
            return LocalProjection(place.lat, place.lon, settings.origin.projection)
    return None


def _frame(settings: Settings, stated: Flat, own: LocalProjection) -> LocalProjection:
    """A map that knows its origin keeps it: another would shift the map over the ground."""
    frame = _stated_frame(settings)
    if stated.get("origin.projection", own.projection) != own.projection:
        raise InputError(
            f"origin.projection is {settings.origin.projection}, but {settings.coverage.file} was "
            f"made for {own.projection}: set that one, or make the map again."
        )
    if frame is None or settings.origin.lat is None:
        return own
    if math.dist((own.lat, own.lon), (frame.lat, frame.lon)) > 1e-7:
        raise InputError(
            f"origin is lat {frame.lat}, lon {frame.lon}, but {settings.coverage.file} was made "
            f"for lat {own.lat}, lon {own.lon}: remove origin, or set that one."
        )
    return own


def _read_radio(
    settings: Settings, stated: Flat, frame: LocalProjection | None, held: Radio
) -> Radio:
    if settings.layout.file is not None:
        if held.read_with == (key := (settings.layout, frame)):
            return held
        layout, reading = read_towers(Path(settings.layout.file), settings.layout, frame)
        return Radio(layout, reading=reading, read_with=key)
    if settings.coverage.file is not None:
        path = Path(settings.coverage.file)
        return _read_map(path, settings, frame, stated.get("radio.threshold_db"), held)
    return held if held.read_with is None else Radio()


def _read_map(
    path: Path,
    settings: Settings,
    frame: LocalProjection | None,
    threshold_db: float | None,
    held: Radio,
) -> Radio:
    """`threshold_db` is None unless stated: a saved map has its holes already."""
    from ..formats.coverage.csv_file import read_coverage_csv
    from ..formats.coverage.npz_file import read_npz

    saved = _is_saved(settings.coverage.file)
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
    network: Network,
    owner: Owner,
) -> _Logs:
    """Logs stay paired with the first towers that they met, so that a later loss shows."""
    if not (files := settings.measurements.files):
        return _Logs()
    radio, held = network.radio, network.logs
    towers = radio.coverage if radio.layout is None else radio.layout
    logs, listed = held, settings.measurements.layout
    list_with = listed and replace(settings.layout, file=None, out_of_service=())
    key = settings.measurements, list_with, frame, settings.origin, terrain, owner
    if held.read_with != key:
        from ..formats.logs import read_logs

        read, warnings = read_logs([Path(name) for name in files], settings, frame, terrain, owner)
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
