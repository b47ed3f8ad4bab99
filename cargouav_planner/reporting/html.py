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
from ..notice import Code, Notice, warnings_of
from ..plan.notices.mission import about_fences, about_mission, about_rally_points
from ..plan.verdicts import STUDY
from ..result import Result
from . import changes, front_page, lost_link, sora_page, summary, tables
from .flight_files import Judged, export_of
from .hashes import Hashed
from .places import map_link, place_text, stops_of
from .plain_words import plainly
from .plots import style
from .plots.figures import report_figures
from .summary import Rows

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
    "The map shows the mean signal. A chance, where there is one, counts shadowing, errors of "
    "antennas and position, and any logs. Fast fading and live load can still lose a link."
)
_MOTIONS = {
    "instant": "The aircraft is taken to fly the legs exactly, at a steady speed, "
    "in a steady wind.",
    "autopilot": "The aircraft is taken to fly the legs exactly, in a steady wind, "
    "and to accelerate, corner and land as its autopilot does.",
}
_FIGURE = re.compile(r"[-<>\d.,: %]*(m|km|s|min|kJ|m/s)?|unknown")
_DPI = 170
_GREEN, _AMBER, _RED = "#17753f", "#a35a00", "#c01434"
# The warnings that turn the banner amber, each with its reason, the gravest first.
_CAUTIONS = {
    Code.NO_MISSION.key: "no mission can be written",
    Code.OTHER_ENDS.key: "the route is not the stated flight",
    Code.PEOPLE.key: "the ground risk is in doubt",
    Code.LOW_CHANCE.key: "the link is at risk",
    Code.TERMINAL_OUTAGE.key: "the link is at risk",
    Code.LEGAL_CEILING.key: "it is above the usual legal ceiling",
    Code.FILE_IN_DOUBT.key: "a file is in doubt",
}


def report_html(
    world: World,
    result: Result,
    judged: Judged,
    files: Sequence[Hashed] = (),
    of_files: Sequence[Notice] = (),
    *,
    with_fences: bool = True,
) -> str:
    settings = world.settings
    of_mission, parameters = _of_mission(world, result, judged, with_fences=with_fences)
    notices = list(dict.fromkeys([*of_files, *result.notices, *of_mission]))
    cautions = [one for one in notices if _is_caution(one, result)]
    verdict, colour = _verdict(result, cautions)
    with style.styled():
        figures = report_figures(world, result, judged.paths)
        pictures = {name: style.rendered(one, "png", _DPI) for name, one in figures.items()}
    return _TEMPLATES.get_template("report.html.j2").render(
        result=result,
        name=plain_name(settings.report.name or ""),
        date=datetime.now(timezone.utc).strftime("%Y-%m-%d %H:%M UTC"),
        verdict=verdict,
        reason=plainly(world, _reason(result)),
        colour=colour,
        cautions=[plainly(world, text) for text in warnings_of(cautions)],
        warnings=[
            plainly(world, text)
            for text in warnings_of(one for one in notices if one not in cautions)
        ],
        messages=[result.message, *(one.text for one in notices)],
        stops=[
            (name, place_text(world, at_m) + _pad(world, at_m), map_link(world, at_m))
            for name, at_m in stops_of(world, result)
        ],
        facts=front_page.facts(world, result),
        findings=front_page.findings(world, result),
        sora=result.ground_risk and sora_page.working(world, result.ground_risk),
        changes=changes.rows(result.changes or []),
        pictures={name: base64.b64encode(png).decode() for name, png in pictures.items()},
        figures=tables.figures(world, result),
        details=summary.details(replace(result, contingency=None)),
        legs=tables.legs(result),
        modems=summary.modems(result),
        wind=tables.wind(world, result),
        returns=tables.returns(world, result),
        tables={
            "Altitudes and speeds": tables.options("cruise", result.altitudes, result),
            "Alternatives": tables.options("route", result.alternatives, result),
            "Energy budget": [tables.budget(world, result)],
            "Waypoints": [tables.waypoints(world, result)],
            "Handoffs and outages": [tables.events(world, result)],
        },
        procedure=result.contingency and lost_link.sentence(result.contingency),
        autopilot=world.autopilot.name,
        parameters=parameters,
        files=files,
        assumptions=(
            _FLAT if world.terrain is None else _ON_TERRAIN,
            _PREDICTED,
            _MOTIONS[settings.vehicle.motion],
        ),
        settings=tables.settings(world),
        version=__version__,
    )


def _is_caution(notice: Notice, result: Result) -> bool:
    """No law binds a study."""
    applies = result.flyable or notice.code != Code.LEGAL_CEILING.key
    return notice.level == "warning" and notice.code in _CAUTIONS and applies


def _verdict(result: Result, cautions: list[Notice]) -> tuple[str, str]:
    if not result.ok:
        return f"Do not fly: {result.status.replace('_', ' ')}", _RED
    codes, is_track = {one.code for one in cautions}, result.inputs.get("timed_track")
    if reason := next((why for code, why in _CAUTIONS.items() if code in codes), None):
        opening = "Check before you fly" if result.flyable or is_track else "A study, not a flight"
        return f"{opening}: {reason}", _AMBER
    if result.flyable or is_track:
        return "Meets every limit", _GREEN
    return "Meets every limit, as a study: not for flight", _GREEN


def _reason(result: Result) -> str:
    """Return why it is no flight: all of a refusal, or what a study lacks."""
    return "".join(result.message.partition(STUDY)[1:]) if result.ok else result.message


def _of_mission(
    world: World, result: Result, judged: Judged, *, with_fences: bool
) -> tuple[list[Notice], Rows]:
    """The notices of the mission that a flight would be written as, and its parameters."""
    if not result.flyable or world.frame is None:
        return [], []
    try:
        export = export_of(world, result, judged)
        notices = [*about_mission(export), *about_fences(export), *about_rally_points(export)]
    except InputError as error:
        return [Code.NO_MISSION.warning(f"No mission can be written: {error}")], []
    return notices, tables.parameters(export.file_parameters(with_fences=with_fences))


def _pad(world: World, place_m: Sequence[float]) -> str:
    pad_m = world.pads.at_m((place_m[0], place_m[1]))
    return f", on a pad {pad_m:g} m up" if pad_m else ""


def _column_kind(cells: Sequence[str]) -> str:
    """Figures are never broken across lines, and names may be. An empty column is left out."""
    if not any(cells):
        return "empty"
    return "figure" if all(map(_FIGURE.fullmatch, cells)) else "words"


def _css_text(text: str) -> str:
    return "".join(f"\\{ord(letter):06x}" for letter in text)


_TEMPLATES.filters.update(column_kind=_column_kind, css_text=_css_text, shortened=style.shortened)
