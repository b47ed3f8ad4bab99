"""All that an autopilot is sent for one route: mission, fence, rally points and parameters."""

import json
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Floats
from ..world.projection import LocalProjection
from . import AUTOPILOTS
from . import items as mav
from .delivery import Procedure
from .items import Item
from .parameters import Parameter

Place = tuple[float, float, float]  # latitude, longitude, metres above sea level
SAME_HOME_M = 10.0
_ROOM_M, _ROOM_S = 5.0, 1.0


@dataclass(frozen=True)
class Join:
    """Where a route that was made in the air leaves the one that is being flown."""

    start: tuple[float, float, float]  # the aircraft at the call: lat, lon, metres above home
    item: int  # the last waypoint that both routes share; -1 for an aircraft that stood still
    accel_mps2: float  # with which it can brake for that waypoint


@dataclass(frozen=True)
class FlightPlan:
    route_id: str
    autopilot: str  # as in export.autopilot
    home: Place
    items: list[Item]
    fence: list[Item]
    rally_points: list[Item]
    parameters: list[Parameter]
    procedure: Procedure
    join: Join | None = None  # None for a flight from the ground
    diversion: bool = False

    @property
    def frame(self) -> LocalProjection:
        return LocalProjection(*self.home[:2])

    def from_home_m(self, place: Place) -> float:
        return float(np.hypot(*self.frame.to_local(*place[:2])))

    def places_m(self, items: list[Item]) -> Floats:
        """Return [item, (x, y)], in metres from home."""
        lats, lons = np.reshape([(item.lat, item.lon) for item in items], (-1, 2)).T
        return np.column_stack(self.frame.to_local(lats, lons))

    def at_elevation(self, elevation_m: float) -> "FlightPlan":
        """Return the plan for an autopilot that takes home to be this high above sea level.

        A receiver and an elevation file disagree by metres, or by a whole geoid.
        """
        rise_m = elevation_m - self.home[2]
        items = [
            replace(item, altitude_m=item.altitude_m + rise_m)
            if item.command in mav.MOVES and item.datum == mav.SEA_LEVEL
            else item
            for item in self.items
        ]
        return replace(self, home=(*self.home[:2], elevation_m), items=items)

    @cached_property
    def text(self) -> str:
        """The plan as JSON."""
        own = asdict(self) | {"parameters": list(map(_parameter_json, self.parameters))}
        return json.dumps(own, allow_nan=False)

    @classmethod
    def from_json(cls, text: str) -> "FlightPlan | None":
        """Return None for a message that says only why there is no mission."""
        try:
            if not (given := json.loads(text))["items"]:
                return None
            lists = {
                name: [Item(**one | {"params": tuple(one["params"])}) for one in given[name]]
                for name in ("items", "fence", "rally_points")
            }
            return cls(
                **given
                | lists
                | {
                    "autopilot": AUTOPILOTS[given["autopilot"]].key,
                    "home": tuple(given["home"]),
                    "parameters": list(map(_parameter, given["parameters"])),
                    "procedure": Procedure(**given["procedure"]),
                    "join": given["join"] and Join(**given["join"]),
                }
            )
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"it is no mission of the planner's ({error!r}).") from None


def turning_room_m(speed_mps: float, accel_mps2: float) -> float:
    """Return how far ahead a new first waypoint must be, or the aircraft would overshoot it."""
    return _ROOM_M + _ROOM_S * speed_mps + speed_mps**2 / (2 * accel_mps2)


def no_mission_json(reason: str) -> str:
    return json.dumps({"route_id": "", "items": [], "reason": reason})


def _parameter_json(one: Parameter) -> dict[str, Any]:
    renamed = one.renamed and _parameter_json(one.renamed)
    return {"name": one.name, "value": one.value, "since": one.since, "renamed": renamed}


def _parameter(given: dict[str, Any]) -> Parameter:
    renamed = given["renamed"] and _parameter(given["renamed"])
    return Parameter(
        given["name"], given["value"], "", since=tuple(given["since"]), renamed=renamed
    )
