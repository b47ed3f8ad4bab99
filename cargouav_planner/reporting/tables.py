"""The report's tables, as rows of text. The first row holds the titles."""

import math
from dataclasses import replace

import numpy as np

from ..autopilot.parameters import Parameter
from ..mission.free_space import HeightBand
from ..mission.world import World
from ..result import Option, Result, Return
from ..runtime.digits import in_full, rounded_down, rounded_up
from ..settings.tree import FIELDS, plain_settings, value_in_force
from ..vehicle.base import KJ_PER_WH
from ..world.terrain import ground_at_m
from . import summary
from .places import place_text
from .summary import Rows


def figures(world: World, result: Result) -> Rows:
    """The legs have a table of their own, since there may be many."""
    return summary.comparison(replace(result, legs=[]), world)


def options(title: str, listed: list[Option], result: Result) -> list[Rows]:
    """One table of the flight and one of the link, since all columns do not fit on a page."""
    if not (rows := summary.listing(title, listed, result)):
        return []
    cut = rows[0].index("handoffs")
    return [
        [[row[0], row[1].replace("_", " "), *row[2:cut]] for row in rows],
        [[row[0], *row[cut:]] for row in rows],
    ]


def legs(result: Result) -> list[Rows]:
    """With the load aboard, on a tour."""
    parts = options("leg", result.legs, result)
    for at, (_, aboard, *_) in enumerate(summary.tour(result)):
        parts[0][at].insert(2, aboard)
    return parts


def wind(world: World, result: Result) -> Rows:
    """The strongest part of it along and across each leg's track."""
    air = world.settings.wind
    if not air.speed_mps or not result.waypoints:
        return []
    rows = [["leg", "headwind", "tailwind", "crosswind"]]
    lines = [(leg.name, leg.waypoints) for leg in result.legs] or [("route", result.waypoints)]
    for name, line in lines:
        east_m, north_m, _ = np.diff(line, axis=0).T
        off_rad = (np.radians(air.from_deg) - np.arctan2(east_m, north_m))[
            np.hypot(east_m, north_m) > 0
        ]
        shares = np.cos(off_rad), -np.cos(off_rad), np.abs(np.sin(off_rad))
        rows.append([name, *(f"{abs(air.speed_mps * s.max(initial=0)):.1f} m/s" for s in shares)])
    return rows


def returns(world: World, result: Result) -> Rows:
    """The worst return for each figure, rounded towards its limit."""
    if (found := result.contingency) is None:
        return []
    rows = [["finding", "worst", "limit", "", "link lost at", "leg", "lands at"]]

    def add(title: str, field: str, one: Return, worst: str, limit: str) -> None:
        verdict = "unsafe" if field in found.unsafe else "holds" if limit else ""
        place, leg = place_text(world, (one.x, one.y)), one.leg if result.legs else ""
        rows.append([title, worst, limit, verdict, place, leg, one.site])

    settings = world.settings
    band = HeightBand.of(world, result.inputs["altitude_m"])
    for title, field, limit, unit, digits in (
        ("distance", "divert_m", None, " m", 0),
        ("time without a link", "longest_outage_s", None, " s", 1),
        ("battery", "battery_used", 100, "%", 0),
        ("airspeed", "airspeed_mps", settings.vehicle.max_airspeed_mps, " m/s", 1),
        ("least clearance", "min_clearance_m", band.clearance_m, " m", 0),
        ("greatest height", "max_height_m", band.ceiling_m, " m", 0),
    ):
        if (one := getattr(found, field)) is not None:
            worst, rounded = "unknown", rounded_down if field == "min_clearance_m" else rounded_up
            if one.value is not None:
                value = round(one.value * (100 if unit == "%" else 1), 2)
                worst = f"{rounded(value, digits):,.{digits}f}{unit}"
            binds = limit is not None and math.isfinite(limit)
            add(title, field, one, worst, f"{limit:,g}{unit}" if binds else "")
    for kind, field in (("zone", "zones"), ("obstacle", "obstacles")):
        for one in getattr(found, field):
            add(f"meets the {kind} {one.name}", field, one, "", "")
        if not getattr(found, field):
            rows.append([f"meets no {kind}", "", "", "holds", "", "", ""])
    if settings.limits.ground_risk_class is not None:
        for one in found.people:
            add("passes too many people", "people", one, "", "")
    return rows


def events(world: World, result: Result) -> Rows:
    rows = [
        ["event", "leg", "place", "after", "cruise time", "lasts", "chance", "from cell", "to cell"]
    ]
    rows += [
        [
            event.kind,
            event.leg or "",
            place_text(world, (event.x, event.y)),
            f"{event.distance_m:,.0f} m",
            f"{event.time_s:.0f} s",
            f"{event.duration_s:.1f} s" if event.kind == "outage" else "",
            "" if result.risk is None else f"{event.probability:.0%}",
            event.from_cell or "",
            event.to_cell or "",
        ]
        for event in result.events
    ]
    return rows if result.events else []


def budget(world: World, result: Result) -> Rows:
    if result.energy_kj is None:
        return []
    battery = world.settings.battery
    parts_wh = {part: energy_kj / KJ_PER_WH for part, energy_kj in result.energy_budget_kj.items()}
    parts_wh["reserve"] = battery.reserve_wh
    parts_wh["to spare"] = (result.landing_charge or 0) * battery.capacity_wh - battery.reserve_wh
    if (empty_wh := battery.capacity_wh - sum(parts_wh.values())) > 0.05:
        parts_wh["not charged"] = empty_wh
    parts_wh["capacity"] = battery.capacity_wh
    rows = [[part, f"{wh:.1f}", f"{wh / battery.capacity_wh:.1%}"] for part, wh in parts_wh.items()]
    return [["", "Wh", "of the capacity"], *rows]


def waypoints(world: World, result: Result) -> Rows:
    frame, terrain = world.frame, world.terrain
    heights = ["height (m)"]
    if terrain is not None:
        heights = ["above the origin (m)", "above the ground (m)", "above sea level (m)"]
    rows = [
        [
            "waypoint",
            "east (m)",
            "north (m)",
            *heights,
            *(["latitude", "longitude"] if frame else []),
        ]
    ]
    for count, (x_m, y_m, z_m) in enumerate(result.waypoints, start=1):
        values_m = [x_m, y_m, z_m]
        if terrain is not None:
            values_m += [z_m - ground_at_m(terrain, (x_m, y_m)), z_m + terrain.elevation_m]
        metres = ["unknown" if math.isnan(value_m) else f"{value_m:.1f}" for value_m in values_m]
        degrees = [f"{value:.6f}" for value in frame.to_geographic(x_m, y_m)] if frame else []
        rows.append([str(count), *metres, *degrees])
    return rows if result.waypoints else []


def parameters(listed: list[Parameter]) -> Rows:
    rows = [[one.name, in_full(one.value), one.follows] for one in listed]
    return [["parameter", "value", "follows"], *rows]


def settings(world: World) -> list[tuple[str, str, bool]]:
    """Each key, its value, and whether it was stated. Files lose their folders."""
    in_force = {key: value_in_force(world.settings, world.stated, key) for key in FIELDS}
    values = plain_settings(in_force | {k: v for k, v in world.stated.items() if k not in FIELDS})
    return [(key, _plain(value), key in world.stated) for key, value in values.items()]


def _plain(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_plain, value))
    if isinstance(value, float):
        return f"{value:.10g}"
    return str(value).lower() if isinstance(value, bool) else str(value)
