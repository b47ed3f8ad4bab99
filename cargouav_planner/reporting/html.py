"""One self-contained page for whoever signs the flight off."""

import base64
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from .. import __version__
from ..errors import InputError
from ..mission.world import World
from ..result import Result
from ..settings.tree import FIELDS, value_of
from ..vehicle.flight import KJ_PER_WH
from . import summary
from .export_warnings import LimitWarning, about_fences, about_flight
from .mission_export import MissionExport
from .plots.figures import picture

_TEMPLATES = Environment(
    loader=PackageLoader("cargouav_planner", "reporting"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
_LIMITS_OF_THE_MODEL = (
    "The ground is flat, and no terrain or building blocks a signal or the aircraft.",
    "Coverage is a prediction of the mean signal. "
    "Fading and live load can lose a link that it shows.",
)
_MOTIONS = {
    "instant": "The aircraft is taken to fly the legs exactly, at a steady speed, "
    "in a steady wind.",
    "autopilot": "The aircraft is taken to fly the legs exactly, in a steady wind, "
    "and to accelerate, corner and land as its autopilot does.",
}
_GREEN, _AMBER, _RED = "#17753f", "#a35a00", "#c01434"
# A result's warnings are plain text, as in its JSON, so those about a limit are known by these.
_OVER_A_LIMIT = ("above the usual legal ceiling", "over limits.outage_s")


def report_html(world: World, result: Result) -> str:
    warnings = list(dict.fromkeys([*result.warnings, *_export_warnings(world, result)]))
    cautions = [warning for warning in warnings if _is_about_a_limit(warning)]
    if not result.ok:
        verdict, colour = f"Do not fly: {result.status.replace('_', ' ')}", _RED
    elif cautions:
        verdict, colour = "Check before you fly: a limit is at risk", _AMBER
    else:
        verdict, colour = "Meets every limit", _GREEN
    return _TEMPLATES.get_template("report.html.j2").render(
        result=result,
        verdict=verdict,
        colour=colour,
        cautions=cautions,
        warnings=[warning for warning in warnings if warning not in cautions],
        figures=summary.comparison(result, world.settings),
        details=summary.details(result),
        image=base64.b64encode(picture(world, result, "png")).decode(),
        tables={
            "Altitudes": summary.listing("altitude", result.altitudes, result),
            "Alternatives": summary.listing("route", result.alternatives, result),
            "Events": _events(result),
            "Energy budget": _budget(world, result),
            "Waypoints": _waypoints(world, result),
        },
        assumptions=(*_LIMITS_OF_THE_MODEL, _MOTIONS[world.settings.vehicle.motion]),
        settings=_settings(world),
        version=__version__,
    )


def _export_warnings(world: World, result: Result) -> list[str]:
    if world.frame is None or not result.ok:  # no mission can be written
        return []
    export = MissionExport(world, result)
    warnings = [*about_flight(export), *about_fences(export)]
    try:
        export.mission()
    except InputError as error:
        warnings.append(LimitWarning(error))
    return warnings


def _is_about_a_limit(warning: str) -> bool:
    return isinstance(warning, LimitWarning) or any(words in warning for words in _OVER_A_LIMIT)


def _events(result: Result) -> summary.Rows:
    rows = [
        [
            event.kind,
            f"{event.distance_m:,.0f} m",
            f"{event.time_s:.0f} s",
            f"{event.duration_s:.1f} s" if event.kind == "outage" else "",
            event.from_cell or "",
            event.to_cell or "",
        ]
        for event in result.events
    ]
    return (
        [["event", "after", "cruise time", "lasts", "from cell", "to cell"], *rows] if rows else []
    )


def _budget(world: World, result: Result) -> summary.Rows:
    if result.energy_kj is None:
        return []
    battery = world.settings.battery
    parts_wh = {part: energy_kj / KJ_PER_WH for part, energy_kj in result.energy_budget_kj.items()}
    parts_wh["reserve"] = battery.reserve_wh
    parts_wh["to spare"] = battery.capacity_wh - sum(parts_wh.values())
    parts_wh["capacity"] = battery.capacity_wh
    rows = [[part, f"{wh:.1f}", f"{wh / battery.capacity_wh:.1%}"] for part, wh in parts_wh.items()]
    return [["", "Wh", "of the capacity"], *rows]


def _waypoints(world: World, result: Result) -> summary.Rows:
    frame = world.frame
    rows = [
        ["", "east (m)", "north (m)", "height (m)", *(["latitude", "longitude"] if frame else [])]
    ]
    for count, point_m in enumerate(result.waypoints, start=1):
        degrees = [f"{value:.6f}" for value in frame.to_geographic(*point_m[:2])] if frame else []
        rows.append([str(count), *(f"{value_m:.1f}" for value_m in point_m), *degrees])
    return rows if result.waypoints else []


def _settings(world: World) -> list[str]:
    lines = []
    for key in FIELDS:
        if (value := value_of(world.settings, key)) is not None:
            value = Path(value).name if key.endswith(".file") else value
            shown = ", ".join(map(str, value)) if isinstance(value, tuple) else value
            lines.append(f"{key}: {shown}{'' if key in world.stated else ' (default)'}")
    return lines
