"""One self-contained page for whoever signs the flight off."""

import base64
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timezone

from jinja2 import Environment, PackageLoader, StrictUndefined

from .. import __version__
from ..errors import InputError
from ..formats.text.files import plain_name
from ..mission.world import World
from ..result import Result, checked_file_of
from . import summary, tables
from .digits import percent
from .export_warnings import (
    LISTS_PARAMETERS,
    LimitWarning,
    about_fences,
    about_flight,
    about_heights,
)
from .hashes import Hashed
from .lost_link import UNSAFE
from .mission_export import MissionExport
from .places import map_link, place_text, stops_of
from .plots import style
from .plots.figures import about_base_map, report_figures
from .warnings import UNLIKELY

_TEMPLATES = Environment(
    loader=PackageLoader("cargouav_planner", "reporting"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
_FLAT = "The ground is flat, and no terrain or building blocks a signal or the aircraft."
_ON_TERRAIN = (
    "The ground is as terrain.file has it. Trees, buildings and wires count only where that file "
    "or obstacles.file holds them."
)
_PREDICTED = (
    "Coverage is a prediction of the mean signal. A chance, where there is one, counts shadowing "
    "and errors of antennas and position. Fast fading and live load can still lose a link."
)
_MOTIONS = {
    "instant": "The aircraft is taken to fly the legs exactly, at a steady speed, "
    "in a steady wind.",
    "autopilot": "The aircraft is taken to fly the legs exactly, in a steady wind, "
    "and to accelerate, corner and land as its autopilot does.",
}
_AUTOPILOTS = {"px4": "PX4", "ardupilot": "ArduPilot"}
_FIGURE = re.compile(r"[-<>\d.,: %]*(m|km|s|min|kJ|m/s)?|unknown")
_DPI = 170
_GREEN, _AMBER, _RED = "#17753f", "#a35a00", "#c01434"
# A result's warnings are plain text, as in its JSON, so those about a limit are known by these.
_OVER_A_LIMIT = ("above the usual legal ceiling", "over limits.outage_s", UNLIKELY, UNSAFE)


def report_html(
    world: World, result: Result, files: Sequence[Hashed] = (), *, with_fences: bool = True
) -> str:
    settings = world.settings
    doubts = [LimitWarning(file.doubt) for file in files if file.doubt]
    remarks = [*result.warnings, *_export_warnings(world, result), *about_base_map(world, result)]
    warnings = list(dict.fromkeys([*doubts, *remarks]))
    cautions = [warning for warning in warnings if _is_about_a_limit(warning)]
    verdict, colour = _verdict(result, cautions, doubts)
    with style.styled():
        pictures = [style.rendered(one, "png", _DPI) for one in report_figures(world, result)]
    return _TEMPLATES.get_template("report.html.j2").render(
        result=result,
        name=plain_name(settings.report.name or ""),
        date=datetime.now(timezone.utc).strftime("%Y-%m-%d %H:%M UTC"),
        verdict=verdict,
        colour=colour,
        chance=None if result.chance is None else percent(result.chance),
        interval=result.risk and " to ".join(map(percent, result.risk.chance_interval)),
        confidence=settings.limits.confidence,
        cautions=cautions,
        warnings=[warning for warning in warnings if warning not in cautions],
        stops=[
            (name, place_text(world, at_m), map_link(world, at_m))
            for name, at_m in stops_of(world, result)
        ],
        facts=_facts(world, result),
        pictures=[base64.b64encode(picture).decode() for picture in pictures],
        figures=tables.figures(world, result),
        details=summary.details(replace(result, contingency=None)),
        legs=tables.legs(result),
        wind=tables.wind(world, result),
        returns=tables.returns(world, result),
        tables={
            "Events": [tables.events(world, result)],
            "Altitudes and speeds": tables.options("cruise", result.altitudes, result),
            "Alternatives": tables.options("route", result.alternatives, result),
            "Energy budget": [tables.budget(world, result)],
            "Waypoints": [tables.waypoints(world, result)],
        },
        autopilot=_AUTOPILOTS[settings.export.autopilot],
        parameters=tables.parameters(world, result, with_fences=with_fences),
        files=files,
        assumptions=(
            _FLAT if world.terrain is None else _ON_TERRAIN,
            _PREDICTED,
            _MOTIONS[settings.vehicle.motion],
        ),
        settings=tables.settings(world),
        version=__version__,
    )


def _verdict(result: Result, cautions: list[str], doubts: Sequence[str]) -> tuple[str, str]:
    if not result.ok:
        return f"Do not fly: {result.status.replace('_', ' ')}", _RED
    if risks := [caution for caution in cautions if caution not in doubts]:
        if all(UNSAFE in risk for risk in risks):
            return "Check before you fly: a return on a lost link is at risk", _AMBER
        return "Check before you fly: a limit is at risk", _AMBER
    if doubts:
        return "Check before you fly: a file is in doubt", _AMBER
    return "Meets every limit", _GREEN


def _facts(world: World, result: Result) -> dict[str, str]:
    settings = world.settings
    air, checked = settings.wind, checked_file_of(result)
    speeds_mps = result.speeds_mps or [result.inputs.get("speed_mps", settings.vehicle.speed_mps)]
    speeds = dict.fromkeys(f"{speed_mps:.3g}" for speed_mps in (min(speeds_mps), max(speeds_mps)))
    height = f"{result.inputs['altitude_m']:.4g} m"
    if world.terrain is not None:
        height = f"about {height} above the ground"
    drops_kg = [stop["drop_kg"] for stop in result.inputs.get("stops", ())]
    return {
        **({"checked": plain_name(checked.path.name)} if checked else {}),
        "cruise": f"{height}, at {' to '.join(speeds)} m/s",
        "payload": f"{sum(drops_kg) or settings.mission.payload_kg:g} kg",
        "wind": f"{air.speed_mps:g} m/s from {air.from_deg % 360:g}°"
        if air.speed_mps
        else "none: planned for still air",
        "autopilot": f"{_AUTOPILOTS[settings.export.autopilot]}, "
        f"failsafe after {settings.export.link_timeout_s:g} s without a link",
        "fidelity": settings.fidelity,
    }


def _export_warnings(world: World, result: Result) -> list[str]:
    if world.frame is None or not result.ok:  # no mission can be written
        return []
    export = MissionExport(world, result)
    heights = about_heights(export) if world.terrain else ()
    warnings = [*heights, *about_flight(export), *about_fences(export)]
    # The parameters have a table of their own.
    warnings = [one for one in warnings if LISTS_PARAMETERS not in one]
    try:
        export.mission()
    except InputError as error:
        warnings.append(LimitWarning(error))
    return warnings


def _is_about_a_limit(warning: str) -> bool:
    return isinstance(warning, LimitWarning) or any(words in warning for words in _OVER_A_LIMIT)


def _column_kind(cells: Sequence[str]) -> str:
    """Figures are never broken across lines, and names may be. An empty column is left out."""
    if not any(cells):
        return "empty"
    return "figure" if all(map(_FIGURE.fullmatch, cells)) else "words"


def _css_text(text: str) -> str:
    return "".join(f"\\{ord(letter):06x}" for letter in text)


_TEMPLATES.filters.update(column_kind=_column_kind, css_text=_css_text, shortened=style.shortened)
