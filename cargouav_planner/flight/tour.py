"""A tour in flight. `mission.stops` always lists the stops that remain, in the order of flight."""

import math

from ..mission.tour import AT_STOP_M
from ..mission.world import World
from ..settings.tree import Flat
from ..world.polyline import Point

STOPS = "mission.stops"


def after_stop(world: World, place_m: Point) -> Flat:
    """The settings that change when the parcel for a place is left. Empty if it is no stop."""
    mission = world.settings.mission
    here = [
        at for at, stop_m in enumerate(world.stops_m) if math.dist(stop_m, place_m) <= AT_STOP_M
    ]
    if not here:
        return {}
    if rest := [stop for at, stop in enumerate(mission.stops) if at != here[0]]:
        return {STOPS: rest}
    return {STOPS: None, **({"mission.phase": "return"} if mission.round_trip else {})}


def diverted(world: World, overrides: Flat) -> tuple[Flat, str]:
    """The overrides of a route to one goal in place of the stops, and a remark on them."""
    load_kg = overrides.get("mission.payload_kg")
    if load_kg is None:
        load_kg = sum(stop.drop_kg for stop in world.settings.mission.stops)
    remark = f"The route goes to the goal in place of mission.stops, with {load_kg:g} kg aboard."
    return {**overrides, STOPS: None, "mission.payload_kg": load_kg}, remark
