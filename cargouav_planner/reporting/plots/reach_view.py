"""The picture of a service area."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...mission.world import World
from ...service_area import Reason, ServiceArea, tiles_of
from ..palette import SINR_STOPS
from . import labels, map_view, route_view, style, terrain_view

_COLOURS = {
    Reason.REACHABLE: "none",
    Reason.CONFIDENCE: "#fbeeb0",
    Reason.OUTAGE_RATIO: "#f8c88c",
    Reason.LONGEST_OUTAGE: "#ec9c8c",
    Reason.BATTERY: "#ecebe8",
    Reason.NO_WAY: "#a59c95",
    Reason.NO_LANDING: "#d9c2e6",
    Reason.NO_TAKE_OFF: "#bfb6b0",
    Reason.NOT_MAPPED: "#ffffff",
    Reason.GROUND_RISK: "#e7a9c4",
}
_BATTERY = LinearSegmentedColormap.from_list("battery", SINR_STOPS[:0:-1])
_WIDTH_IN = 9.0


def reach_figure(world: World, area: ServiceArea) -> Figure:
    west_m, south_m, east_m, north_m = bounds_m = tiles_of(area).bounds_m
    height_in = float(np.clip((_WIDTH_IN - 2) * (north_m - south_m) / (east_m - west_m), 2, 7.4))
    figure = Figure(figsize=(_WIDTH_IN, height_in + 1.6))
    axes, extent = figure.add_subplot(), (west_m, east_m, south_m, north_m)
    look: Any = {"origin": "lower", "extent": extent, "interpolation": "nearest"}
    reasons = ListedColormap([_COLOURS.get(reason, "none") for reason in Reason])
    axes.imshow(area.reason, reasons, vmin=-0.5, vmax=len(Reason) - 0.5, **look)
    image = axes.imshow(100 * area.battery_used, _BATTERY, vmin=0, vmax=100, **look)
    figure.colorbar(image, axes.inset_axes((1.015, 0.2, 0.022, 0.6)), label="battery used (%)")
    axes.set(xlabel="east (m)", ylabel="north (m)")
    entries: list[Any] = [
        Patch(facecolor=_COLOURS[reason] if reason else _BATTERY(0.5), label=reason.words)
        for reason in map(Reason, np.unique(area.reason))
    ]
    entries += map_view.draw_ground(axes, world, min(world.settings.mission.altitude_m))
    if world.terrain is not None:
        entries += terrain_view.draw_terrain(axes, world.terrain, bounds_m)
    entries += route_view.draw_landing_sites(axes, world.landing_sites)
    style.add_legend(figure, entries + _draw_places(axes, area))
    figure.suptitle(area.message.replace(". ", ".\n", 1), fontsize=10.5, fontweight="bold")
    return figure


def _draw_places(axes: Axes, area: ServiceArea) -> list[Any]:
    entries: list[Any] = []
    look: Any = {"linestyle": "", "markersize": 4.5 if len(area.addresses) <= 500 else 2}
    for served, marker, colour in ((True, "o", style.INK), (False, "x", style.OUTAGE)):
        if places_m := [(one.x_m, one.y_m) for one in area.addresses if one.reachable == served]:
            look |= {"marker": marker, "color": colour, "markerfacecolor": "white", "zorder": 7}
            label = "address served" if served else "address not served"
            entries += axes.plot(*np.transpose(places_m), label=label, **look)
    for depot in area.depots:
        at_m = depot.x_m, depot.y_m
        axes.plot(*at_m, "s", color=style.INK, markeredgecolor="white", markersize=9, zorder=9)
        labels.add_label(axes, depot.name, at_m, labels.STOP, fontweight="bold")
    return entries
