"""The settings as ROS parameters. An empty string stands for "not set"."""

import json
from array import array
from collections.abc import Callable
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from ..errors import IncompleteError, InputError
from ..flight.overrides import changed_keys
from ..formats.text.yaml_file import parse_yaml
from ..scenario import Scenario, live_zones_of, radio_of, read_again, stated_in, with_live_zones
from ..settings.modems import MODEMS, split_key, stated_modems
from ..settings.node import Options
from ..settings.rules import checked
from ..settings.tree import FIELDS, Flat, merged, unknown_key, value_in_force, value_of
from .compat import watch_parameters

_STOPS = "mission.stops"
_AWAITING_ORIGIN = "Waiting for origin.lat and origin.lon, which autopilot_bridge sets."
_OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")


OPTION_FIELDS = Options.__dataclass_fields__
_ALL_FIELDS = {**OPTION_FIELDS, **FIELDS}


class Parameters:
    """Holds the scenario that the parameters describe. `changed` gets the names that were set."""

    def __init__(self, node: Any, changed: Callable[[set[str]], None]) -> None:
        self._node, self._changed = node, changed
        self.options, self.scenario = Options(), Scenario.from_dict({})
        self._overrides: dict[str, Any] = {}  # what a new scenario file must not undo
        self._waiting: dict[str, Any] = {}
        self.incomplete: str | None = None  # what the changes that are waiting still need
        self._mirroring = False
        given = {name: found.value for name, found in node.get_parameters_by_prefix("").items()}
        given = {name: value for name, value in given.items() if not name.startswith(_OF_ROS)}
        self.misspelt = [
            str(unknown_key(name, _ALL_FIELDS)) for name in given if not _is_known(name)
        ]
        for name in given:
            node.undeclare_parameter(name)
        known = {name: _plain(value) for name, value in given.items() if _is_known(name)}
        self._of_file: Flat = {}  # what the scenario file said when it was read
        self._start_with({name: value for name, value in known.items() if value is not None})
        for name, entry in _ALL_FIELDS.items():
            about = ParameterDescriptor(
                description=entry.metadata["help"],
                additional_constraints=str(entry.metadata["rule"]),
                dynamic_typing=True,  # else 120 would be refused where 120.0 is meant
            )
            node.declare_parameter(name, self._shown(name), about, ignore_override=True)
        self._names_set: set[str] = set()  # by a caller, and not by the mirror
        watch_parameters(node, self._on_set, self._after_set)

    def _start_with(self, given: dict[str, Any]) -> None:
        """A scenario with no origin cannot even be read, so all of it waits for the bridge's."""
        options = {name: given[name] for name in given.keys() & OPTION_FIELDS.keys() - {"scenario"}}
        self._apply(options)
        awaits = self.options.await_origin and "origin.lat" not in given
        if awaits and "origin.lat" not in _in_file(given.get("scenario")):
            self._waiting = {name: value for name, value in given.items() if name not in options}
            self._waiting |= {"origin.lat": None, "origin.lon": None}
            self.incomplete = _AWAITING_ORIGIN
            return
        self._apply(given)

    def reload(self) -> set[str]:
        """Read every file again. Return the settings that the scenario file has changed."""
        now = _in_file(self.options.scenario)
        names = changed_keys(self._of_file, now) - self._overrides.keys()
        scenario = read_again(self.scenario, {name: now.get(name) for name in names})
        _require_origin(scenario.stated)
        self.scenario, self._of_file = scenario, now
        self._mirror()
        return names

    def adopt(self, scenario: Scenario, options: Options | None = None) -> None:
        """Take a scenario that the node has derived, such as one with the towers of a message."""
        before, self.scenario = self.scenario, scenario
        self.options = options or self.options
        for key in before.stated.keys() | scenario.stated.keys():
            if key not in scenario.stated:
                self._overrides.pop(key, None)
            elif scenario.stated[key] != before.stated.get(key):
                self._overrides[key] = scenario.stated[key]
        if options or scenario.stated != before.stated:
            self._mirror()

    def _on_set(self, parameters: list[Any]) -> Any:
        changes = {p.name: _plain(p.value) for p in parameters if not p.name.startswith(_OF_ROS)}
        try:
            if changes and not self._mirroring:
                self._apply_or_wait(changes)
        except InputError as error:
            self._node.get_logger().warning(f"Parameter refused: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        if not self._mirroring:
            self._names_set |= {parameter.name for parameter in parameters}
        return SetParametersResult(successful=True, reason=self.incomplete or "")

    def _after_set(self) -> None:
        if self._names_set and not self._mirroring:
            names, self._names_set = self._names_set, set()
            self._mirror()
            self._changed(names)

    def _apply_or_wait(self, changes: dict[str, Any]) -> None:
        """`ros2 param set` changes one value at a time, so half of a pair waits for the other."""
        for name in filterfalse(_is_known, changes):
            raise unknown_key(name, _ALL_FIELDS)
        together = {**self._waiting, **changes}
        origin = together.get("origin.lat"), together.get("origin.lon")
        if self.incomplete == _AWAITING_ORIGIN and None in origin:
            plain = FIELDS.keys() - {_STOPS, MODEMS}
            # A value that is out of range is refused now, and not when the origin comes.
            merged({}, {name: value for name, value in changes.items() if name in plain})
            self._waiting = together
            return
        try:
            self._apply(together)
            if self.incomplete == _AWAITING_ORIGIN:
                self._names_set.add("scenario")
            self._waiting, self.incomplete = {}, None
        except IncompleteError as error:
            try:
                self._apply(changes)  # a change that is whole by itself must not wait
                self._waiting = {k: v for k, v in self._waiting.items() if k not in changes}
            except IncompleteError:
                self._waiting = together
            self.incomplete = str(error)

    def _apply(self, changes: dict[str, Any]) -> None:
        own: dict[str, Any] = {}
        for name in changes.keys() & OPTION_FIELDS.keys():
            entry, value = OPTION_FIELDS[name], changes[name]
            about = entry.metadata["rule"], entry.metadata["help"]
            own[name] = entry.default if value is None else checked(name, value, *about)
        options = replace(self.options, **own)
        settings = {name: value for name, value in changes.items() if name not in own}
        for name in settings.keys() & {_STOPS, MODEMS}:
            settings[name] = _from_yaml(name, settings[name])
        overrides = merged(self._overrides, settings)
        if "scenario" not in own:
            scenario = self.scenario.replace(settings)
        else:
            path, held = options.scenario, self.scenario
            scenario = Scenario.load(path, overrides) if path else Scenario.from_dict(overrides)
            scenario = (
                with_live_zones(scenario, zones) if (zones := live_zones_of(held)) else scenario
            )
            for modem, network in scenario.world.networks.items():
                heard = radio_of(held, modem)
                if heard.in_memory and heard.layout is not None and network.towers is None:
                    scenario = scenario.replace(layout={modem: heard.layout})
        _require_origin(scenario.stated)
        if "scenario" in own:
            self._of_file = _in_file(options.scenario)
        self.options, self.scenario, self._overrides = options, scenario, overrides

    def _shown(self, name: str) -> Any:
        source = self.options if name in OPTION_FIELDS else self.scenario.settings
        value = value_of(source, name)
        if name in FIELDS:
            value = value_in_force(self.scenario.settings, self.scenario.stated, name)
        if name == _STOPS:  # a parameter cannot hold mappings, so it is YAML text
            value = f"[{', '.join(map(str, value))}]" if value else None
        if name == MODEMS and MODEMS not in (stated := self.scenario.stated):
            named = {
                key: own
                for key, own in stated_modems(stated).items()
                if f"{MODEMS}.{key}" in stated
            }
            value = json.dumps(named, ensure_ascii=False) if named else None
        value = self._waiting.get(name, value)
        if isinstance(value, tuple):
            return value[0] if name in FIELDS and len(value) == 1 else list(value) or ""
        return "" if value is None else value

    def _mirror(self) -> None:
        """Make the parameters show the values in force, some of which a file or a rival has set."""
        node = self._node
        stale = [name for name in _ALL_FIELDS if node.has_parameter(name)]
        stale = [
            name
            for name in stale
            if _plain(node.get_parameter(name).value) != _plain(self._shown(name))
        ]
        self._mirroring = True
        try:
            for name in node.get_parameters_by_prefix(MODEMS):  # `modems` shows them all
                node.undeclare_parameter(f"{MODEMS}.{name}")
            node.set_parameters([Parameter(name, value=self._shown(name)) for name in stale])
        finally:
            self._mirroring = False


def _in_file(path: object) -> Flat:
    return stated_in(Path(str(path)).expanduser()) if path else {}


def _is_known(name: str) -> bool:
    return name in _ALL_FIELDS or split_key(name)[1] in FIELDS


def _from_yaml(name: str, value: Any) -> Any:
    """From the YAML of the whole value, or from a list of strings with one entry in each."""
    if isinstance(value, list):
        return [_from_yaml(name, entry) for entry in value]
    try:
        return parse_yaml(value) if isinstance(value, str) else value
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _plain(value: Any) -> Any:
    value = list(value) if isinstance(value, array) else value
    return None if value in ("", []) else value


def _require_origin(stated: Flat) -> None:
    """A guessed origin would shift every mast and zone against the odometry."""
    geographic = [key for key in stated if key.endswith(".lat") or key == "zones.file"]
    geographic += [_STOPS for stop in stated.get(_STOPS, ()) if stop.lat is not None]
    if geographic and "origin.lat" not in stated:
        raise InputError(
            f"{geographic[0]} is in lat/lon, so the node needs origin.lat and origin.lon: "
            "set them to the place of the frame's zero."
        )
