"""One self-contained page for whoever signs the flight off."""

import base64
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from .. import __version__
from ..result import Result
from ..settings.tree import FIELDS, value_of
from ..vehicle.flight import KJ_PER_WH
from . import summary
from .plots.figures import picture

if TYPE_CHECKING:
    from ..scenario import Scenario

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #16222e; background: #fff;
       max-width: 56rem; margin: 2rem auto; padding: 0 1rem }
header { border-left: .5rem solid var(--verdict); background: #f4f6f8; padding: .7rem 1.1rem }
h1 { margin: 0; font-size: 1.45rem; color: var(--verdict) } header p { margin: .2rem 0 0 }
h2 { font-size: 1.1rem; margin: 1.8rem 0 .4rem; break-after: avoid }
img { width: 100% } div { overflow-x: auto }
table { border-collapse: collapse; width: 100%; font-size: .9rem;
        font-variant-numeric: tabular-nums }
th, td { padding: .2rem .45rem; border-bottom: 1px solid #dde2e7;
         text-align: right; white-space: nowrap }
th:first-child, td:first-child { text-align: left }
th { color: #55606b; white-space: normal }
li { overflow-wrap: anywhere } ul.settings { columns: 20rem; font-size: .85rem }
footer { margin: 2rem 0; color: #55606b; font-size: .85rem }
"""
_LIMITS_OF_THE_MODEL = (
    "The ground is flat, and no terrain or building blocks a signal or the aircraft.",
    "Coverage is a prediction of the mean signal. "
    "Fading and live load can lose a link that it shows.",
    "The aircraft is taken to fly the legs exactly, at a steady speed, in a steady wind.",
)


def report_html(scenario: "Scenario", result: Result) -> str:
    verdict = "Meets every limit" if result.ok else f"Do not fly: {result.status.replace('_', ' ')}"
    image = base64.b64encode(picture(scenario, result, "png")).decode()
    sections = {
        "Figures": _table(summary.comparison(result, scenario.settings))
        + _items(summary.details(result)),
        "Warnings": _items(result.warnings),
        "Map and link": f'<img alt="The route and its link" src="data:image/png;base64,{image}">',
        "Altitudes": _table(summary.listing("altitude", result.altitudes, result)),
        "Alternatives": _table(summary.listing("route", result.alternatives, result)),
        "Events": _table(_events(result)),
        "Energy budget": _table(_budget(scenario, result)),
        "Waypoints": _table(_waypoints(scenario, result)),
        "Assumptions": _items(_LIMITS_OF_THE_MODEL) + _items(_settings(scenario), "settings"),
    }
    body = "\n".join(f"<h2>{title}</h2>\n{html}" for title, html in sections.items() if html)
    return f"""<!DOCTYPE html>
<html lang="en" style="--verdict: {"#17753f" if result.ok else "#c01434"}">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Flight report: {verdict}</title><style>{_STYLE}</style></head>
<body><header><h1>{verdict}</h1><p>{escape(result.message)}</p></header>
{body}
<footer>cargouav_planner {__version__}; layout {escape(str(result.inputs["layout_hash"]))}</footer>
</body></html>
"""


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


def _budget(scenario: "Scenario", result: Result) -> summary.Rows:
    if result.energy_kj is None:
        return []
    battery = scenario.settings.battery
    parts_wh = {part: energy_kj / KJ_PER_WH for part, energy_kj in result.energy_budget_kj.items()}
    parts_wh["reserve"] = battery.reserve_wh
    parts_wh["to spare"] = battery.capacity_wh - sum(parts_wh.values())
    parts_wh["capacity"] = battery.capacity_wh
    rows = [[part, f"{wh:.1f}", f"{wh / battery.capacity_wh:.1%}"] for part, wh in parts_wh.items()]
    return [["", "Wh", "of the capacity"], *rows]


def _waypoints(scenario: "Scenario", result: Result) -> summary.Rows:
    frame = scenario.frame
    rows = [
        ["", "east (m)", "north (m)", "height (m)", *(["latitude", "longitude"] if frame else [])]
    ]
    for count, point_m in enumerate(result.waypoints, start=1):
        degrees = [f"{value:.6f}" for value in frame.to_geographic(*point_m[:2])] if frame else []
        rows.append([str(count), *(f"{value_m:.1f}" for value_m in point_m), *degrees])
    return rows if result.waypoints else []


def _settings(scenario: "Scenario") -> list[str]:
    lines = []
    for key in FIELDS:
        if (value := value_of(scenario.settings, key)) is not None:
            value = Path(value).name if key.endswith(".file") else value
            shown = ", ".join(map(str, value)) if isinstance(value, tuple) else value
            lines.append(f"{key}: {shown}{'' if key in scenario.stated else ' (default)'}")
    return lines


def _table(rows: summary.Rows) -> str:
    cells = (
        "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
        for row, tag in zip(rows, ["th"] + ["td"] * len(rows), strict=False)
    )
    return (
        f"<div><table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table></div>" if rows else ""
    )


def _items(lines: tuple[str, ...] | list[str], kind: str = "notes") -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f'<ul class="{kind}">{items}</ul>' if lines else ""
