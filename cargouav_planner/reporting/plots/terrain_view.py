"""The terrain from above: hill shading and contours, over the coverage."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ...runtime.arrays import Floats
from ...world.grid import Bounds, Grid
from ...world.terrain import Terrain
from ..palette import CONTOUR

_PIXELS_ACROSS = 500
_SHADE = "#06402f"  # no grey, which is the colour of a hole
_LEAST_RELIEF_M = 2.0
_THIN: Any = {"linewidths": 0.7, "linestyles": "solid", "alpha": 0.85, "zorder": 1}


def draw_terrain(axes: Axes, terrain: Terrain, bounds_m: Bounds) -> list[Any]:
    """Gives the legend's entries."""
    side_m = max(bounds_m[2] - bounds_m[0], bounds_m[3] - bounds_m[1])
    grid = Grid.spanning(bounds_m, side_m / _PIXELS_ACROSS)
    ground_m = terrain.on(grid) + terrain.elevation_m
    if min(grid.shape) < 2:
        return []
    x_m, y_m = (at_m.reshape(grid.shape) for at_m in grid.centres_m(np.arange(grid.tiles)))
    west_m, south_m, east_m, north_m = grid.bounds_m
    extent = west_m, east_m, south_m, north_m
    shading = hill_shading(ground_m, grid.step_m)
    axes.imshow(shading, origin="lower", extent=extent, interpolation="bilinear", zorder=0.5)
    entries: list[Any] = []
    if (unknown := np.isnan(ground_m)).any():
        axes.contourf(x_m, y_m, unknown, [0.5, 1.5], colors="none", hatches=["xxxx"])
        entries.append(Patch(facecolor="none", hatch="xxxx", label="ground not known"))
    if not unknown.all() and np.ptp(known_m := ground_m[~unknown]) > _LEAST_RELIEF_M:
        locator = MaxNLocator(10, steps=[1, 2, 5, 10])
        levels_m = np.asarray(locator.tick_values(known_m.min(), known_m.max()))
        lines = axes.contour(x_m, y_m, ground_m, levels_m, colors=CONTOUR, **_THIN)
        axes.clabel(lines, levels_m[::2], fmt="%g", fontsize=6.5)
        label = f"contours, {levels_m[1] - levels_m[0]:g} m apart"
        entries.append(Line2D([], [], color=CONTOUR, linewidth=0.6, label=label))
    return entries


def hill_shading(ground_m: Floats, step_m: float) -> Floats:
    """RGBA, lit from the northwest. Level ground is clear, so it keeps the coverage's colours."""
    north, east = np.gradient(ground_m, step_m)
    facing = np.nan_to_num((east - north) / np.sqrt(2 * (1 + east**2 + north**2)))
    rgba = np.where(facing[..., None] > 0, (1.0, 1.0, 1.0, 0.0), to_rgba(_SHADE))
    rgba[..., 3] = 0.5 * np.tanh(2 * np.abs(facing))
    return rgba
