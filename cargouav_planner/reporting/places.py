"""The places of a flight, as the report and its map name them."""

import math
from collections.abc import Sequence

from ..formats.text.files import plain_name
from ..mission.world import World
from ..result import Result

_SAME_PLACE_M = 1.0


def stops_of(world: World, result: Result) -> list[tuple[str, Sequence[float]]]:
    """The start, and each other place where a leg ends."""
    inputs, start_m = result.inputs, result.inputs["start"]
    stops, home_m = [("goal", inputs["goal"])], result.waypoints[-1][:2] if result.legs else None
    if "stops" in inputs:
        turns = enumerate(inputs["stops"], start=1)
        stops = [(f"{turn}. {plain_name(s['name'])}", (s["x"], s["y"])) for turn, s in turns]
        home_m = inputs["home"]
    if home_m is not None and math.dist(home_m, start_m) > _SAME_PLACE_M:
        stops.append(("home", home_m))
    return [("start", start_m), *stops]


def place_text(world: World, point_m: Sequence[float]) -> str:
    """Latitude and longitude, to a metre, or metres where there is no origin."""
    if world.frame is None:
        return f"{point_m[0]:.0f} m east, {point_m[1]:.0f} m north"
    lat, lon = world.frame.to_geographic(point_m[0], point_m[1])
    return f"{lat:.5f}, {lon:.5f}"


def map_link(world: World, point_m: Sequence[float]) -> str | None:
    if world.frame is None:
        return None
    lat, lon = (f"{value:.6f}" for value in world.frame.to_geographic(point_m[0], point_m[1]))
    return f"https://www.openstreetmap.org/?mlat={lat}&mlon={lon}#map=16/{lat}/{lon}"
