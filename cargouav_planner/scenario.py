"""A scenario: checked settings, with the files that they name read into memory."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .formats.text.files import about, format_of
from .formats.text.yaml_file import read_yaml
from .formats.towers import Reading, read_towers
from .mission.world import World
from .radio.coverage import CoverageMap
from .radio.layout import Layout
from .settings.schema import Settings
from .settings.tree import Flat, build, merged
from .vehicle.models import rotorcraft
from .world.airspace import Zone
from .world.projection import LocalProjection

if TYPE_CHECKING:
    from .result import Result

StrPath = str | os.PathLike[str]
_FILE_KEYS = ("layout.file", "coverage.file", "zones.file")


@dataclass(frozen=True, eq=False)
class _Radio:
    """A layout or a map, with what reading it depended on."""

    layout: Layout | None = None
    coverage: CoverageMap | None = None
    frame: LocalProjection | None = None  # a map's own
    reading: Reading = field(default_factory=Reading)
    read_with: object = None


@dataclass(frozen=True, eq=False)
class _Zones:
    zones: tuple[Zone, ...] = ()
    warnings: list[str] = field(default_factory=list)
    read_with: object = None


class Scenario:
    """Everything that a plan depends on. It never changes: `replace` makes another.

    Settings are nested or dotted: `{"radio": {"load": 0.5}}` or `{"radio.load": 0.5}`.
    The public attributes are `settings`, `layout` and `coverage`.
    """

    def __init__(self, stated: Flat, directory: Path, radio: _Radio, zones: _Zones) -> None:
        """Use `load` or `from_dict`. A file is read again only if its settings have changed."""
        self.stated, self._directory = stated, directory
        self.settings = settings = build(stated)
        rotorcraft(settings.vehicle)  # refuses an aircraft that cannot exist
        self._radio = _read_radio(settings, stated, radio)
        frame = _frame(settings, self._radio)
        self._zones = _read_zones(settings, frame, zones)
        self.world = World(
            settings,
            stated,
            self.layout,
            self.coverage,
            self._zones.zones,
            frame,
            self.reading.reach_m,
            (*self.reading.warnings, *self._zones.warnings),
        )
        for name in ("start", "goal", "home"):
            self.world.place_m(name)  # refuses lat/lon without an origin

    @classmethod
    def load(cls, path: StrPath, overrides: Mapping[str, Any] | None = None) -> "Scenario":
        """Read a YAML scenario. Its paths are relative to the file."""
        path = Path(path).expanduser()
        with about(path):
            stated = merged({}, read_yaml(path))
        stated |= {
            key: str(path.parent.absolute() / _home(stated[key]))
            for key in stated.keys() & _FILE_KEYS
        }
        stated = _located(merged(stated, overrides or {}), path.parent)
        return cls(stated, path.parent.absolute(), _Radio(), _Zones())

    @classmethod
    def from_dict(
        cls,
        data: Mapping[str, Any],
        directory: StrPath = ".",
        *,
        layout: Layout | None = None,
        coverage: CoverageMap | None = None,
    ) -> "Scenario":
        """Paths are relative to `directory`. A `layout` or `coverage` stands in for any file's."""
        empty = cls({}, Path(directory).absolute(), _Radio(), _Zones())
        return empty.replace(data, layout=layout, coverage=coverage)

    def replace(
        self,
        changes: Mapping[str, Any] | None = None,
        *,
        layout: Layout | None = None,
        coverage: CoverageMap | None = None,
    ) -> "Scenario":
        """A copy with other settings, where None restores a default, or with other towers."""
        if not isinstance(changes, Mapping | None):
            raise InputError(f"The settings are a {type(changes).__name__}: give a mapping.")
        stated, radio = merged(self.stated, changes or {}), self._radio
        if layout is not None and coverage is not None:
            raise InputError("Both a layout and a coverage map were given: keep one.")
        if layout is not None or coverage is not None:
            stated = merged(stated, {"layout.file": None, "coverage.file": None})
            radio = _Radio(layout, coverage)
        return Scenario(_located(stated, self._directory), self._directory, radio, self._zones)

    def save(self, product: "Result | CoverageMap", path: StrPath) -> list[str]:
        """Write a result or a map in the format that the extension names. Gives any warnings."""
        from .reporting.exports import save

        return save(self.world, product, Path(path))

    @property
    def layout(self) -> Layout | None:
        return self._radio.layout

    @property
    def coverage(self) -> CoverageMap | None:
        return self._radio.coverage

    @property
    def reading(self) -> Reading:
        return self._radio.reading

    @property
    def frame(self) -> LocalProjection | None:
        return self.world.frame

    @property
    def zones(self) -> tuple[Zone, ...]:
        return self.world.zones

    @property
    def warnings(self) -> list[str]:
        return list(self.world.warnings)

    def place_m(self, name: str) -> tuple[float, float] | None:
        return self.world.place_m(name)


def _home(name: str) -> Path:
    return Path(os.path.expanduser(name))  # noqa: PTH111 (this one never raises)


def _located(stated: Flat, directory: Path) -> Flat:
    """An override that is not beside the scenario may have been typed in the working directory."""
    found = {}
    for key in stated.keys() & _FILE_KEYS:
        given = _home(stated[key])
        beside = directory / given
        only_here = os.path.exists(given) and not os.path.exists(beside)  # noqa: PTH110
        found[key] = str((given if only_here else beside).absolute())
    return {**stated, **found}


def _stated_frame(settings: Settings) -> LocalProjection | None:
    for place in (settings.origin, settings.mission.start):
        if place.lat is not None and place.lon is not None:
            return LocalProjection(place.lat, place.lon)
    return None


def _frame(settings: Settings, radio: _Radio) -> LocalProjection | None:
    """A map that knows its origin keeps it: another would shift the map over the ground."""
    frame, own = _stated_frame(settings), radio.frame
    if own is None or frame is None or settings.origin.lat is None:
        return own or frame
    if math.dist((own.lat, own.lon), (frame.lat, frame.lon)) > 1e-7:
        raise InputError(
            f"origin is lat {frame.lat}, lon {frame.lon}, but {settings.coverage.file} was made "
            f"for lat {own.lat}, lon {own.lon}: remove origin, or set that one."
        )
    return own


def _read_radio(settings: Settings, stated: Flat, held: _Radio) -> _Radio:
    frame = _stated_frame(settings)
    if settings.layout.file is not None:
        if held.read_with == (key := (settings.layout, frame)):
            return held
        layout, reading = read_towers(Path(settings.layout.file), settings.layout, frame)
        return _Radio(layout, reading=reading, read_with=key)
    if settings.coverage.file is not None:
        return _read_map(
            Path(settings.coverage.file), settings, stated.get("radio.threshold_db"), held
        )
    return held if held.read_with is None else _Radio()


def _read_map(path: Path, settings: Settings, threshold_db: float | None, held: _Radio) -> _Radio:
    """`threshold_db` is None unless stated: a saved map has its holes already."""
    from .formats.coverage.csv_file import read_coverage_csv
    from .formats.coverage.npz_file import read_npz

    saved, frame = format_of(path) == ".npz", _stated_frame(settings)
    key = path, threshold_db, saved or (frame, settings.area.step_m, settings.mission.altitude_m)
    if held.read_with == key:
        return held
    if saved:
        coverage, own_frame, warnings = read_npz(path, threshold_db)
    else:
        (coverage, warnings), own_frame = read_coverage_csv(path, settings, frame), None
    return _Radio(None, coverage, own_frame, Reading(warnings=warnings), key)


def _read_zones(settings: Settings, frame: LocalProjection | None, held: _Zones) -> _Zones:
    if settings.zones.file is None:
        return _Zones()
    if held.read_with == (key := (Path(settings.zones.file), frame, settings.origin.elevation_m)):
        return held
    from .formats.zones import read_zones

    return _Zones(*read_zones(*key), key)
