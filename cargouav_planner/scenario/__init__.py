"""A scenario: checked settings, with the files that they name read into memory."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..formats.text.files import about
from ..formats.text.yaml_file import read_yaml
from ..notice import warnings_of
from ..radio.coverage import CoverageMap
from ..radio.layout import FARTHEST_M, Layout
from ..radio.learning.measurements import Measurements
from ..runtime.arrays import Floats
from ..runtime.source_file import SourceFile
from ..settings.modems import MODEMS, own_settings, split_key, stated_modems
from ..settings.tree import Flat, merged, of_modem
from ..world.airspace import Zone
from ..world.projection import LocalProjection
from .inputs import Inputs, hearing_zones, read_world, with_network, with_zones
from .networks import TOWER_FILES, Live, Radio
from .paths import FILE_KEYS, beside, located

if TYPE_CHECKING:
    from ..plan.plan import Plan
    from ..reporting.exports import Product, Writer

StrPath = str | os.PathLike[str]
Towers = TypeVar("Towers", Layout, CoverageMap)


class Scenario:
    """Everything that a plan depends on. It never changes: `replace` makes another.

    Settings are nested or dotted: `{"radio": {"load": 0.5}}` or `{"radio.load": 0.5}`.
    The public attributes are `settings`, `layout`, `coverage` and `modems`.
    """

    def __init__(self, stated: Flat, directory: Path, held: Inputs) -> None:
        """Use `load` or `from_dict`."""
        self.stated, self._directory = stated, directory
        self.world, self._inputs = read_world(stated, held)
        self.settings = self.world.settings
        for name in ("start", "goal", "home"):
            self.world.place_m(name)  # refuses lat/lon without an origin
        self._stops_m = self.world.stops_m

    @classmethod
    def load(cls, path: StrPath, overrides: Mapping[str, Any] | None = None) -> "Scenario":
        """Read a YAML scenario. Its paths are relative to the file."""
        path = Path(path).expanduser()
        held = Inputs(files=(SourceFile.now("scenario", path),))
        stated = located(merged(stated_in(path), overrides or {}), path.parent)
        return cls(stated, path.parent.absolute(), held)

    @classmethod
    def from_dict(
        cls,
        data: Mapping[str, Any],
        directory: StrPath = ".",
        *,
        layout: Layout | Mapping[str, Layout] | None = None,
        coverage: CoverageMap | Mapping[str, CoverageMap] | None = None,
        zones: object = None,
    ) -> "Scenario":
        """Paths are relative to `directory`. A `layout`, `coverage` or `zones` replaces any file's.

        For several modems, `layout` and `coverage` map each one's name to its own.
        `zones` is a GeoJSON mapping or anything with `__geo_interface__`, or a list of them.
        """
        empty = cls({}, Path(directory).absolute(), Inputs())
        return empty.replace(data, layout=layout, coverage=coverage, zones=zones)

    def replace(
        self,
        changes: Mapping[str, Any] | None = None,
        *,
        layout: Layout | Mapping[str, Layout] | None = None,
        coverage: CoverageMap | Mapping[str, CoverageMap] | None = None,
        zones: object = None,
    ) -> "Scenario":
        """A copy with other settings, where None restores a default, or other towers or zones."""
        if not isinstance(changes, Mapping | None):
            raise InputError(f"The settings are a {type(changes).__name__}: give a mapping.")
        stated, held = merged(self.stated, changes or {}), self._inputs
        named = merged({}, changes or {}).keys()
        # A file that is named again is read again, if it has changed.
        if stale := {
            split_key(one.role)[1] for one in held.files if one.role in named and one.has_changed
        }:
            held = held.forgetting(stale)
        if not named.isdisjoint(TOWER_FILES):
            from_files = {
                name: one
                for name, one in held.networks.items()
                if not name or not one.radio.in_memory
            }
            held = replace(held, networks=from_files)
        layouts, maps = _by_modem(layout), _by_modem(coverage)
        for modem in layouts | maps:
            if modem in layouts and modem in maps:
                raise InputError(
                    of_modem(modem, "Both a layout and a coverage map were given: keep one.")
                )
            radio = Radio(layouts.get(modem), maps.get(modem))
            held = with_network(held, modem, held.network(modem).given(radio))
            stated = _in_memory(stated, modem)
        if zones is not None:
            stated, held = merged(stated, {"zones.file": None}), with_zones(held, zones)
        return Scenario(located(stated, self._directory), self._directory, held)

    def save(
        self,
        product: "Product",
        path: StrPath,
        *,
        beside: StrPath | Sequence[StrPath] = (),
    ) -> list[str]:
        """Write a result, map or service area as the extension says. Gives any warnings.

        `beside` names the flight's other files. Save those first: a report holds their hashes.
        """
        others = [beside] if isinstance(beside, str | os.PathLike) else beside
        return warnings_of(writer_of(self, product).write(Path(path), list(map(Path, others))))

    def to_local(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        """From WGS 84 degrees to x and y in metres, of one place or of many."""
        return self._origin().to_local(*_pair(lat=(lat, 90.0), lon=(lon, 180.0)))

    def to_geographic(self, x_m: ArrayLike, y_m: ArrayLike) -> tuple[Floats, Floats]:
        """From metres to latitude and longitude, of one place or of many."""
        return self._origin().to_geographic(*_pair(x_m=(x_m, FARTHEST_M), y_m=(y_m, FARTHEST_M)))

    def _origin(self) -> LocalProjection:
        if self.frame is None:
            raise InputError("The scenario has no origin, so it has no lat/lon: set origin.")
        return self.frame

    @property
    def layout(self) -> Layout | None:
        return self._inputs.network("").radio.layout

    @property
    def coverage(self) -> CoverageMap | None:
        return self._inputs.network("").radio.coverage

    @property
    def modems(self) -> tuple[str, ...]:
        """Their names. Empty where the scenario names none."""
        return tuple(modem.name for modem in self.world.modems if modem.name)

    @property
    def frame(self) -> LocalProjection | None:
        return self.world.frame

    @property
    def zones(self) -> tuple[Zone, ...]:
        return tuple(self.world.zones)

    @property
    def warnings(self) -> list[str]:
        places_m = [at for at in map(self.place_m, ("start", "goal", "home")) if at is not None]
        places_m += self._stops_m
        has_time = self.settings.mission.depart_at is not None
        of_zones = self.world.zones.warnings(np.array(places_m or [(0, 0)]), has_time=has_time)
        return [*warnings_of(self.world.notices), *of_zones]

    def place_m(self, name: str) -> tuple[float, float] | None:
        return self.world.place_m(name)


def _pair(**axes: tuple[ArrayLike, float]) -> list[Floats]:
    """Two coordinates of one shape. Each comes with its largest size."""
    try:
        arrays = np.broadcast_arrays(*(np.asarray(given, float) for given, _ in axes.values()))
    except (TypeError, ValueError):
        raise InputError(
            f"{' and '.join(axes)} do not pair up: give as many numbers of each."
        ) from None
    for (name, (_, most)), values in zip(axes.items(), arrays, strict=True):
        if len(wrong := values[~(np.abs(values) <= most)]):
            raise InputError(f"{name} is {wrong[0]:g}: give a number from {-most:g} to {most:g}.")
    return list(arrays)


def writer_of(scenario: Scenario, product: "Product", plan: "Plan | None" = None) -> "Writer":
    """`plan` is the one that a result is the view of, which saves judging it again for pictures."""
    from ..reporting.exports import Writer
    from ..restore import Restored
    from ..result import Result

    if not isinstance(product, Result):
        return Writer(scenario.world, product)
    world = scenario.replace(product.route_settings).world
    return Writer(world, product, Restored(world, product, plan))


def radio_of(scenario: Scenario, modem: str = "") -> Radio:
    """A modem's towers as they were given, with any that are out of service."""
    return scenario._inputs.network(modem).radio


def with_live_layout(scenario: Scenario, layout: Layout, modem: str = "") -> Scenario:
    """With the layout that a network reports now. A mast that it leaves out stays an obstacle."""
    held = with_network(scenario._inputs, modem, scenario._inputs.network(modem).hearing(layout))
    return Scenario(_in_memory(scenario.stated, modem), scenario._directory, held)


def with_live_log(scenario: Scenario, measured: Measurements | None, modem: str = "") -> Scenario:
    """With what the modem has measured so far, in place of what it had measured before."""
    network = replace(scenario._inputs.network(modem), live=Live(measured))
    held = with_network(scenario._inputs, modem, network)
    return Scenario(scenario.stated, scenario._directory, held)


def with_live_zones(scenario: Scenario, text: str | None) -> Scenario:
    """Return it with the zones of a message, in place of those of the last one."""
    return Scenario(scenario.stated, scenario._directory, hearing_zones(scenario._inputs, text))


def under_way(scenario: Scenario, changes: Flat) -> Scenario:
    """Return it with the settings of a later stage of its flight. Its roofs stay where they are."""
    held = replace(scenario._inputs, pads=scenario.world.pads)
    return Scenario(merged(scenario.stated, changes), scenario._directory, held)


def live_zones_of(scenario: Scenario) -> str | None:
    return scenario._inputs.live_zones.text


def read_again(scenario: Scenario, changes: Flat) -> Scenario:
    """Return it with other settings, and with every file read afresh. Messages are kept."""
    stated = located(merged(scenario.stated, changes), scenario._directory)
    return Scenario(stated, scenario._directory, scenario._inputs.forgetting(FILE_KEYS))


def stated_in(path: Path) -> Flat:
    """Return the settings of a scenario file, with its paths made absolute."""
    with about(path):
        return beside(merged({}, read_yaml(path)), path.parent)


def _by_modem(given: Towers | Mapping[str, Towers] | None) -> dict[str, Towers]:
    return {} if given is None else dict(given) if isinstance(given, Mapping) else {"": given}


def _in_memory(stated: Flat, modem: str) -> Flat:
    """The settings, where towers from memory replace a modem's file."""
    files = dict.fromkeys(TOWER_FILES)
    if modem and modem in stated_modems(stated) and not own_settings(stated, modem):
        return stated
    return merged(stated, {MODEMS: {modem: files}} if modem else files)
