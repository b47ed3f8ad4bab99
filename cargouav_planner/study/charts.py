"""The paper's six figures, each with both readings of its sectors."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from ..api import Planner
from ..radio.coverage import grid_of
from ..reporting.plots import style
from ..scenario import Scenario
from .statistics import grouped, where
from .trials import CAPS, READINGS, Row, Trial, scenario_of

_LABELS = {
    "battery_used": "battery used",
    "found": "missions with a route",
    "handoffs": "handoffs, flown",
    "grid_handoffs": "handoffs, on the grid",
    "altitude_m": "altitude (m)",
    "cap": "cap on outage",
}
_SHARES = ("battery_used", "found", "cap")
_HOLE = "#2b3350"
_LINES = ("#1f6f9f", "#e0780a", "#2f9460")


def coverage(seed: int) -> Figure:
    altitudes_m = (50.0, 100.0, 200.0, 300.0)
    figure = Figure(figsize=(11, 6.3))
    for sectors, row in zip(READINGS, figure.subplots(2, 4, sharex=True, sharey=True), strict=True):
        for altitude_m, axes in zip(altitudes_m, row, strict=True):
            holes = _draw_cells(
                axes, scenario_of(seed, Trial("", sectors, "uma", 0, altitude_m, 0.0))
            )
            axes.set_title(f"{altitude_m:g} m: {holes:.0%} holes")
        row[0].set_ylabel(f"{_reading(sectors)}\nnorth (m)")
    figure.supxlabel("east (m)", fontsize=9.5)
    figure.suptitle(
        "The serving site at 0 dB on the first layout; holes are dark", fontweight="bold"
    )
    return figure


def routes(seed: int, rows: list[Row]) -> Figure:
    figure = Figure(figsize=(11, 6.6))
    for sectors, axes in zip(READINGS, figure.subplots(1, 2, sharey=True), strict=True):
        _draw_cells(axes, scenario_of(seed, Trial("", sectors, "uma", 0, 200.0, 0.0)), faint=True)
        entries: list[Any] = []
        for row in where(rows, sectors=sectors):
            cap = f"cap {row['cap']:.0%}"
            if row["found"]:
                x_m, y_m, _ = np.transpose(row["waypoints"])
                label = f"{cap}: {row['length_m'] / 1000:.2f} km"
                entries += axes.plot(
                    x_m, y_m, color=_cap_colour(row["cap"]), linewidth=2.2, label=label
                )
            else:
                entries.append(Patch(color="none", label=f"{cap}: no route"))
        axes.legend(
            handles=entries, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=3, fontsize=8.5
        )
        axes.set(title=_reading(sectors), xlabel="east (m)")
    figure.axes[0].set_ylabel("north (m)")
    figure.suptitle(
        "Routes at 200 m and 0 dB on the first layout; holes are grey", fontweight="bold"
    )
    return figure


def trends(table: list[Row], title: str, x: str, series: str, figures: tuple[str, ...]) -> Figure:
    """A row of panels for each figure, and a last one for how many missions had a route."""
    names = (*figures, "found")
    figure = Figure(figsize=(10, 2.3 * len(names) + 1.1))
    panels = figure.subplots(len(names), 2, sharex=True, sharey="row")
    for name, row in zip(names, panels, strict=True):
        for sectors, axes in zip(READINGS, row, strict=True):
            for index, ((value,), lines) in enumerate(
                grouped(where(table, sectors=sectors), [series]).items()
            ):
                colour = _cap_colour(value) if series == "cap" else _LINES[index]
                _draw_curve(axes, lines, x, name, _series_label(series, value), colour)
            axes.grid(linewidth=0.4, alpha=0.5)
        row[0].set_ylabel(_LABELS[name])
        if name != "battery_used":
            row[0].set_ylim(-0.04, 1.04 if name == "found" else max(row[0].get_ylim()[1], 1))
        if name in _SHARES:
            row[0].yaxis.set_major_formatter(PercentFormatter(1))
    for sectors, top, bottom in zip(READINGS, panels[0], panels[-1], strict=True):
        top.set_title(_reading(sectors))
        bottom.set_xlabel(_LABELS[x])
        if x in _SHARES:
            bottom.xaxis.set_major_formatter(PercentFormatter(1))
    style.add_legend(figure, panels[-1][0].get_legend_handles_labels()[0])
    figure.suptitle(f"{title}: means over the routes found, with 95% intervals", fontweight="bold")
    return figure


def _draw_curve(axes: Axes, lines: list[Row], x: str, name: str, label: str, colour: Any) -> None:
    at, mean, half = (
        np.array([line[key] for line in lines], float) for key in (x, name, f"{name}_ci95")
    )
    axes.plot(at, mean, "o-", color=colour, markersize=3.5, linewidth=1.4, label=label)
    # An interval from a handful of routes can dwarf the curves, so it does not set the scale.
    bars = axes.vlines(at[:0], [], [], color=colour, linewidth=1, alpha=0.6)
    bars.set_segments(
        [[(a, m - h), (a, m + h)] for a, m, h in zip(at, mean, half, strict=True) if h >= 0]
    )


def _draw_cells(axes: Axes, scenario: Scenario, *, faint: bool = False) -> float:
    """Gives the share of holes."""
    found = Planner(scenario).coverage()
    west_m, south_m, east_m, north_m = grid_of(found).bounds_m
    palette = 0.3 + 0.7 * colormaps["Paired"]([0, 1, 2, 3, 4, 5, 6, 7, 9, 10])
    colours: Any = [style.HOLE if faint else _HOLE, *(0.55 + 0.45 * palette if faint else palette)]
    extent = (west_m, east_m, south_m, north_m)
    axes.imshow(
        found.serving, ListedColormap(colours), vmin=-0.5, vmax=10.5, origin="lower", extent=extent
    )
    assert scenario.layout is not None
    axes.plot(
        scenario.layout.x_m,
        scenario.layout.y_m,
        "^",
        color="black",
        markeredgecolor="white",
        markersize=7,
    )
    axes.set(xlim=(west_m, east_m), ylim=(south_m, north_m))
    return 1 - found.covered_share


def _reading(sectors: int) -> str:
    return "one sector a site" if sectors == 1 else "three sectors a site"


def _cap_colour(cap: float) -> Any:
    return colormaps["turbo"](0.95 - 0.92 * CAPS.index(cap) / (len(CAPS) - 1))


def _series_label(series: str, value: Any) -> str:
    if series == "environment":
        return f"{value[:2].upper()}{value[2]}"
    return f"cap {value:.0%}" if series == "cap" else f"{value:g} dB"
