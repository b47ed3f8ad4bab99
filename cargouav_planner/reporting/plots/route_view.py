"""A route on the map: its legs, its events, its stops, and its returns on a lost link."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...evaluation.path import EvaluatedPath
from ...mission.landing_sites import LandingSite
from ...radio.learning.measurements import Measurements
from ...result import Return
from ...runtime.stop import StopToken
from . import labels, style

_WIDTH_PT, _WIDER_PT, _MOST_LAYERS = 2.4, 3.2, 3
_MOST_NAMES = 25
_CLOSE = 0.005  # of the map's width: nearer lines would hide each other


def draw_legs(
    axes: Axes, paths: Sequence[EvaluatedPath], names: Sequence[str], colours: Sequence[str]
) -> list[Any]:
    """Where legs share a line, the earlier one is wider and shows on both sides of the later."""
    layers = _layers(paths, _CLOSE * float(np.ptp(axes.get_xlim())))
    entries: list[Any] = []
    for path, name, colour, layer in zip(paths, names, colours, layers, strict=True):
        x_m, y_m, _ = path.points_m.T
        width_pt = _WIDTH_PT + _WIDER_PT * layer
        axes.plot(x_m, y_m, color="white", linewidth=width_pt + 2, zorder=5, snap=False)
        axes.plot(x_m, y_m, color=colour, linewidth=width_pt, label=name, zorder=6, snap=False)
        entries.append(Line2D([], [], color=colour, linewidth=2.6, label=style.shortened(name)))
        if len(paths) > 1:
            _draw_heading(axes, path, colour)
    for path in paths:
        entries += _draw_events(axes, path)
    return entries


def draw_flown(axes: Axes, paths: Sequence[EvaluatedPath], logs: Measurements) -> list[Any]:
    """A band under the stretches that lie near flight logs."""
    entries = list[Any]()
    for path in paths:
        points_m = path.samples.points_m
        if (flown := logs.lessons(StopToken()).flown(points_m)).any():
            x_m, y_m, _ = np.where(flown[:, None], points_m, np.nan).T
            look: Any = {
                "color": style.FLOWN,
                "linewidth": 13,
                "solid_capstyle": "butt",
                "zorder": 4.5,
            }
            entries += axes.plot(x_m, y_m, label="flown before", **look)
    return entries


def draw_stops(axes: Axes, stops: Sequence[tuple[str, Sequence[float]]]) -> None:
    """The first is the start."""
    for number, (name, place_m) in enumerate(stops):
        marker, size = ("*", 15) if number else ("s", 8)
        look: Any = {"color": style.INK, "markeredgecolor": "white", "clip_on": False}
        axes.plot(*place_m[:2], marker, markersize=size, zorder=9, **look)
        labels.add_label(axes, name, place_m[:2], labels.STOP, fontweight="bold")


def draw_straight(axes: Axes, places_m: Sequence[Sequence[float]]) -> list[Any]:
    dashes: Any = {"color": style.INK, "linewidth": 1, "linestyle": (0, (4, 3)), "zorder": 4}
    return axes.plot(*np.transpose(places_m), label="straight line", **dashes)


def draw_landing_sites(axes: Axes, sites: Sequence[LandingSite]) -> list[Any]:
    view = axes.viewLim
    if not (shown := [site for site in sites if view.contains(*site.place_m)]):
        return []
    for site in shown if len(shown) <= _MOST_NAMES else ():
        labels.add_label(axes, site.name, site.place_m, labels.SITE, fontsize=8, color=style.SITE)
    look: Any = {"color": style.SITE, "markeredgecolor": "white", "markersize": 10, "zorder": 8.5}
    places_m = np.transpose([site.place_m for site in shown])
    return axes.plot(*places_m, "P", label="landing site", **look)


def draw_returns(axes: Axes, returns: Sequence[Return]) -> list[Any]:
    look: Any = {"color": style.OUTAGE, "linestyle": ":", "linewidth": 1.7, "zorder": 7.5}
    look |= {"marker": "X", "markevery": [0], "markersize": 8, "markeredgecolor": "white"}
    return [
        axes.plot((one.x, one.site_x), (one.y, one.site_y), label="unsafe return", **look)[0]
        for one in returns
    ]


def _layers(paths: Sequence[EvaluatedPath], close_m: float) -> list[int]:
    """How many later legs lie on top of each."""
    lines = [
        shapely.LineString(path.points_m[[0, *range(len(path.points_m))], :2]) for path in paths
    ]
    layers = [0] * len(paths)
    for early, late in reversed(list(combinations(range(len(paths)), 2))):
        shared_m = lines[early].intersection(lines[late].buffer(close_m)).length
        if shared_m > min(8 * close_m, lines[early].length / 2):
            layers[early] = min(max(layers[early], layers[late] + 1), _MOST_LAYERS)
    return layers


def _draw_heading(axes: Axes, path: EvaluatedPath, colour: str) -> None:
    """Before the middle, so that those of a way out and back do not meet."""
    here_m, next_m = path.position_m(np.array([0.35, 0.36]) * path.length_m)[:, :2]
    east_m, north_m = next_m - here_m
    heading_deg = np.degrees(np.arctan2(north_m, east_m))
    dart = np.array([1, -0.8 + 0.75j, -0.35, -0.8 - 0.75j, 1]) * np.exp(
        1j * np.radians(heading_deg)
    )
    look: Any = {"marker": np.column_stack([dart.real, dart.imag]), "mec": style.INK, "mew": 0.7}
    axes.plot(*here_m, linestyle="", color=colour, markersize=12, zorder=6.8, **look)


def _draw_events(axes: Axes, path: EvaluatedPath) -> list[Any]:
    entries = list[Any]()
    for event in (event for event in path.events if event.kind == "outage"):
        along_m = np.linspace(
            event.distance_m, path.distance_m(event.time_s + event.duration_s), 60
        )
        x_m, y_m, _ = path.position_m(along_m).T
        is_usual = event.probability >= 0.5
        look: Any = {"color": style.OUTAGE, "linewidth": 3.6, "zorder": 7, "label": "outage"}
        look |= (
            {} if is_usual else {"color": style.HOLE_OVER_A_MAP, "label": "outage on some flights"}
        )
        entries += axes.plot(x_m, y_m, **look)
    if handoffs_m := [(event.x, event.y) for event in path.events if event.kind == "handoff"]:
        dots: Any = {"markersize": 5, "color": style.INK, "markerfacecolor": "white", "zorder": 8}
        label = "handoff" if path.likely is None else "likely handoff"
        entries += axes.plot(*np.transpose(handoffs_m), "o", label=label, **dots)
    return entries
