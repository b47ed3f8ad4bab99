"""The state of a flight under way, as a file that a restarted node goes on from."""

import json
import math
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..formats.text.files import write_whole
from ..scenario import Scenario
from ..settings.tree import Flat
from ..world.polyline import Point
from ..world.projection import LocalProjection
from .telemetry import Position

_MARK, _VERSION = "cargouav_flight_state", 1
_AT_THE_STOP_M = 15.0
_SAME_FLIGHT_S = 3600.0


@dataclass(frozen=True)
class FlightState:
    place_m: Point  # where the aircraft was
    home_m: Point | None
    goal: Position | None
    aboard_kg: float
    settings: Flat  # those that a flight changes: its phase, its stops, its home and the wind
    overrides: Flat
    zones: str | None
    stop_due_s: float | None  # when it may have served its next stop, in seconds since 1970
    saved_s: float

    def is_for(self, place_m: Point, *, aloft: bool) -> bool:
        """Whether an aircraft is still on this flight. On the ground, it waits at a stop."""
        if aloft:
            return time.time() < self.saved_s + _SAME_FLIGHT_S
        is_home = self.home_m is not None and math.dist(place_m, self.home_m) <= _AT_THE_STOP_M
        return not is_home and math.dist(place_m, self.place_m) <= _AT_THE_STOP_M


def flight_settings(scenario: Scenario) -> Flat:
    home_m, stated = scenario.place_m("home"), scenario.stated
    stops = [
        {**stop.as_dict(), "lat": None, "lon": None, "x": x_m, "y": y_m}
        for stop, (x_m, y_m) in zip(
            scenario.settings.mission.stops, scenario.world.stops_m, strict=True
        )
    ]
    return {
        "mission.phase": scenario.settings.mission.phase,
        "mission.stops": stops or None,
        "mission.home": home_m and dict(zip("xy", home_m, strict=True)),
        **{
            key: stated[key]
            for key in ("wind.speed_mps", "wind.from_deg", "wind.gust_mps")
            if key in stated
        },
    }


def save(path: Path, state: FlightState | None, scenario: Scenario) -> None:
    """None says that no flight is under way."""
    origin = scenario.frame and scenario.frame.as_dict()
    own = {_MARK: _VERSION, "origin": origin, "flight": state and vars(state)}
    write_whole(path, json.dumps(own, default=vars, indent=1) + "\n")


def load(path: Path, scenario: Scenario) -> FlightState | None:
    """Return None where there is no file, or no flight was under way."""
    try:
        if not path.exists() or not (text := path.read_text(encoding="utf-8")):
            return None
        if (own := json.loads(text))[_MARK] != _VERSION:
            raise ValueError(f"its version is {own[_MARK]}")
        return own["flight"] and _state(own["flight"], own["origin"], scenario)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"state_file is {path}, which holds no flight's state ({error!r}), so it is neither "
            "read nor written: name a new file."
        ) from None


def _state(saved: dict[str, Any], origin: dict[str, Any] | None, scenario: Scenario) -> FlightState:
    """A restarted bridge may have set another origin, so each place goes through degrees."""
    then, now = origin and LocalProjection(**origin), scenario.frame

    def moved(x_m: float, y_m: float) -> Point:
        if not then or not now or then == now:
            return float(x_m), float(y_m)
        x, y = now.to_local(*then.to_geographic(x_m, y_m))
        return float(x), float(y)

    settings, goal = saved["settings"], saved["goal"]
    for place in filter(None, [settings["mission.home"], *(settings["mission.stops"] or ())]):
        place["x"], place["y"] = moved(place["x"], place["y"])
    places: dict[str, Any] = {
        "place_m": moved(*saved["place_m"]),
        "home_m": saved["home_m"] and moved(*saved["home_m"]),
        "goal": goal and Position(*moved(goal["x_m"], goal["y_m"]), goal["z_m"]),
    }
    return FlightState(**saved | places)
