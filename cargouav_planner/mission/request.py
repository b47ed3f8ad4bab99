"""Where to fly: from a start, in a known state, through any number of stops."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import InputError
from ..settings.schema import MissionSettings
from ..settings.stops import MAX_ORDERED_STOPS
from ..vehicle.column import Column
from ..world.polyline import Point
from .world import World


@dataclass(frozen=True)
class Escape:
    """The way out of zones that an aircraft is in, or can no longer avoid."""

    zones: tuple[str, ...]
    exit_m: Point  # the waypoint from which they count again


@dataclass(frozen=True)
class VehicleState:
    """What is known of an aircraft that may already be flying."""

    z_m: float = 0.0
    charge: float | None = None  # the share of the capacity that is left
    clock_s: tuple[float, float] = (0.0, 0.0)  # an outage under way, and the wait for its end
    climbing: bool = False  # whether it is on its way up, and not at rest
    home_m: Point | None = None  # where it took off, if that was seen
    cargo_kg: float = 0.0  # aboard, and for none of the stops
    escape: Escape | None = None
    now_s: float | None = None  # since 1970, for an aircraft that can take off at any moment


@dataclass(frozen=True)
class Stop:
    """A place where the aircraft lands."""

    name: str  # of its setting under `mission`
    leg_name: str  # of the leg that ends here
    place_m: Point
    drop_kg: float = 0.0
    hover_s: float = 0.0
    place_from_m: float | None = None  # where the slow descent begins, if a mission says so
    logged: tuple[Column, Column] | None = None  # the climb and descent of a flown track
    number: int = 0  # its place in mission.stops, from 1; 0 for a goal and for home
    title: str = ""  # what the user calls it
    pickup_kg: float = 0.0
    pad_m: float | None = None  # as it was stated

    @property
    def described(self) -> str:
        return f"stop {self.title!r}" if self.number else self.name

    @property
    def setting(self) -> str:
        return f"entry {self.number} of mission.stops" if self.number else f"mission.{self.name}"

    def moved_to(self, place_m: Point) -> "Stop":
        return replace(self, place_m=place_m)

    def as_dict(self) -> dict[str, Any]:
        """As an entry of mission.stops."""
        place = dict(zip("xy", self.place_m, strict=True))
        own = {key: value for key in ("pickup_kg", "pad_m") if (value := getattr(self, key))}
        return {"name": self.title, **place, "drop_kg": self.drop_kg, "hover_s": self.hover_s} | own


@dataclass(frozen=True)
class PlanRequest:
    start_m: Point
    stops: tuple[Stop, ...]
    state: VehicleState = field(default_factory=VehicleState)
    reorder: bool = False  # whether the planner may choose the order of a tour's stops


def stated_request(
    world: World,
    state: VehicleState | None = None,
    start_m: Point | None = None,
    goal_m: Point | None = None,
) -> PlanRequest:
    """The scenario's own mission. A start or goal that is given here replaces the scenario's."""
    mission, home_m = world.settings.mission, world.place_m("home")
    if (start_m := start_m or world.place_m("start")) is None:
        raise InputError("mission.start is not set: give {x: .., y: ..} or {lat: .., lon: ..}.")
    if mission.phase == "return":
        if home_m is None:
            raise InputError("mission.phase is return, but mission.home is not set: give it.")
        return request_through(mission, [start_m, home_m], state)
    if mission.stops:
        stops = list(stated_stops(world))
        if goal_m is not None:  # the parcels are aboard, wherever it is sent
            load_kg = sum(stop.drop_kg for stop in stops)
            stops = [Stop("goal", "outbound", goal_m, load_kg, mission.hover_s)]
        if (reorder := mission.order == "best" and len(stops) > 1) and len(
            stops
        ) > MAX_ORDERED_STOPS:
            raise InputError(
                f"mission.order is best, which orders up to {MAX_ORDERED_STOPS} stops, and "
                f"mission.stops has {len(stops)}: set it to given, or split the tour."
            )
        if reorder and any(stop.pickup_kg for stop in stops):  # no order has a lighter peak
            stops = list(numbered(sorted(stops, key=lambda stop: stop.pickup_kg > stop.drop_kg)))
        stops += [home_stop(home_m or start_m)] if mission.round_trip else []
        return PlanRequest(start_m, tuple(stops), state or VehicleState(), reorder)
    if (goal_m := goal_m or world.place_m("goal")) is None:
        raise InputError("mission.goal is not set: give {x: .., y: ..} or {lat: .., lon: ..}.")
    places_m = [start_m, goal_m, home_m or start_m] if mission.round_trip else [start_m, goal_m]
    return request_through(mission, places_m, state)


def stated_stops(world: World) -> tuple[Stop, ...]:
    mission = world.settings.mission
    entries = (
        {"hover_s": mission.hover_s, **stop.as_dict(), "x": x_m, "y": y_m}
        for stop, (x_m, y_m) in zip(mission.stops, world.stops_m, strict=True)
    )
    return stops_from(list(entries))


def stops_from(entries: Sequence[Mapping[str, Any]]) -> tuple[Stop, ...]:
    """The reverse of `Stop.as_dict`."""
    return numbered(
        [
            Stop(
                "stop",
                "",
                (entry["x"], entry["y"]),
                entry["drop_kg"],
                entry["hover_s"],
                number=number,
                title=entry.get("name") or f"stop {number}",
                pickup_kg=entry.get("pickup_kg", 0.0),
                pad_m=entry.get("pad_m"),
            )
            for number, entry in enumerate(entries, start=1)
        ]
    )


def numbered(stops: Sequence[Stop]) -> tuple[Stop, ...]:
    """A leg's name begins with its turn, since the names of stops may repeat."""
    return tuple(
        replace(stop, leg_name=f"{turn}. {plain_line(stop.title)}") if stop.number else stop
        for turn, stop in enumerate(stops, start=1)
    )


def plain_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def loads_kg(stops: Sequence[Stop]) -> list[float]:
    """Return the load of each leg. Drops are aboard from the start, and pickups to the end."""
    return [
        sum(one.drop_kg for one in stops[turn:]) + sum(one.pickup_kg for one in stops[:turn])
        for turn in range(len(stops))
    ]


def home_stop(place_m: Point) -> Stop:
    return Stop("home", "return", place_m)


def request_through(
    mission: MissionSettings, places_m: Sequence[Point], state: VehicleState | None = None
) -> PlanRequest:
    """The mission's parcel and hover, on a trip from the first place through the others."""
    start_m, *ends_m = places_m
    stops = []
    if mission.phase == "outbound":
        stops.append(Stop("goal", "outbound", ends_m.pop(0), mission.payload_kg, mission.hover_s))
    stops += map(home_stop, ends_m)
    if mission.phase == "return":  # stops that are still listed were not served
        stops[0] = replace(stops[0], drop_kg=sum(stop.drop_kg for stop in mission.stops))
    return PlanRequest(start_m, tuple(stops), state or VehicleState())
