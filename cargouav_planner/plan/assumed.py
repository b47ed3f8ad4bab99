"""The settings that decide a result, and that nobody stated."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..mission.free_space import HeightBand
from ..mission.world import World
from ..radio.model.channel import CHANNELS
from ..radio.simulation.uncertainty import UNKNOWN_AZIMUTH_DEG, UNKNOWN_TILT_DEG
from ..settings.modems import MODEMS
from ..settings.tree import value_of

_OF_EVERY_FLIGHT = (
    *("fidelity", "vehicle.model", "vehicle.speed_mps", "battery.capacity_wh"),
    *("battery.reserve_wh", "wind.speed_mps", "limits.outage_ratio", "limits.outage_s"),
    "limits.confidence",
)
_OF_THE_FIELD = ("export.autopilot", "export.link_timeout_s", "contingency.action")
# Each setting that stands in for columns of a layout.
_OF_MASTS = {
    "radio.height_m": ("height_m",),
    "radio.azimuth_deg": ("azimuth_deg", "first_azimuth_deg"),
    "radio.sectors_per_site": ("azimuth_deg",),
    "radio.downtilt_deg": ("downtilt_deg",),
    "radio.power_dbm": ("power_dbm", "eirp_dbm"),
    "radio.carrier_mhz": ("carrier_mhz",),
}


def assumed(world: World, altitude_m: float, return_m: float | None = None) -> dict[str, Any]:
    """For a route at an altitude, whose returns were judged at `return_m`."""
    settings, band = world.settings, HeightBand.of(world, altitude_m)
    values = {key: value_of(settings, key) for key in _deciding(world)}
    values |= {"mission.altitude_m": altitude_m, "contingency.return_m": return_m}
    if altitude_m not in settings.mission.altitude_m:  # the route has heights of its own
        del values["mission.altitude_m"]
    values["population.column"] = world.population and world.population.census.column
    if world.terrain is None:
        values["terrain.flat"] = True
    else:
        values |= {"terrain.clearance_m": band.clearance_m, "terrain.ceiling_m": band.ceiling_m}
    return _unstated(world, values | assumed_of_the_link(world))


def assumed_of_the_link(world: World) -> dict[str, Any]:
    """What the coverage and its uncertainty rest on. A widened deviation holds for some sites."""
    if not world.names_modems:
        return _of_one_network(world)
    each = {name: _of_one_network(one) for name, one in world.networks.items()}
    values = _unstated(world, {"radio.switch_s": world.settings.radio.switch_s})
    for name, own in each.items():
        for key, value in own.items():
            is_common = all(other.get(key) == value for other in each.values())
            values[key if is_common else f"{MODEMS}.{name}.{key}"] = value
    return values


def _of_one_network(world: World) -> dict[str, Any]:
    settings, known = world.settings, world.uncertainty
    values: dict[str, Any] = {"uncertainty.shadowing_db": known.settings.shadowing_db or None}
    if (layout := world.layout) is not None:
        silent = [
            key
            for key, columns in _OF_MASTS.items()
            if np.isnan([layout.column(name) for name in columns]).all(axis=0).any()
        ]
        usual_m = CHANNELS[settings.radio.environment].mast_m
        keys = "radio.environment", "radio.pattern", "radio.threshold_db", "radio.load", *silent
        values |= {key: value_of(settings, key) for key in keys}
        values |= {"radio.height_m": usual_m} if "radio.height_m" in silent else {}
    widened = {
        "uncertainty.tilt_deg": known.unknown_tilt and UNKNOWN_TILT_DEG,
        "uncertainty.azimuth_deg": known.unknown_azimuth and UNKNOWN_AZIMUTH_DEG,
        "uncertainty.site_m": known.crowd_estimates and known.site_m,
    }
    return _unstated(world, values | {key: value for key, value in widened.items() if value})


def _deciding(world: World) -> Iterator[str]:
    settings = world.settings
    yield from _OF_EVERY_FLIGHT
    if settings.fidelity == "field":
        yield from _OF_THE_FIELD
    if not settings.mission.stops:
        yield "mission.payload_kg"
    if settings.mission.payload_kg or settings.mission.stops:
        yield "vehicle.max_mass_kg"
    if settings.wind.speed_mps:
        yield from ("wind.from_deg", "vehicle.max_airspeed_mps")
    if world.population is not None:
        yield from ("weights.people", "sora.buffer", "sora.geography_m")
    if world.zones:
        yield from ("zones.margin_m", "zones.vertical_margin_m")
    if len(world.masts) or len(world.obstacles):
        yield "obstacles.margin_m"


def _unstated(world: World, values: dict[str, Any]) -> dict[str, Any]:
    stated = world.stated
    return {key: value for key, value in values.items() if value is not None and key not in stated}
