"""Where a map lies on Earth: latitude and longitude, a scale, the wind and the base map."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.offsetbox import AnchoredOffsetbox, DrawingArea, HPacker, TextArea
from matplotlib.patches import FancyArrow, Patch
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from ...mission.world import World
from ...runtime.arrays import Floats
from ...settings.schema import WindSettings
from ...world.grid import Bounds, Grid
from ...world.projection import LocalProjection
from . import style
from .labels import add_to_corner

_PIXELS_ACROSS = 1100
_DARKEST = 0.42  # the opacity of the base map's black, so that the coverage shows through


def draw_degrees(axes: Axes, frame: LocalProjection) -> None:
    """Longitudes along the top edge, and latitudes along the right."""
    x_m, y_m = np.linspace(*axes.get_xlim(), 65), np.linspace(*axes.get_ylim(), 65)
    lon = np.unwrap(frame.to_geographic(x_m, np.full_like(x_m, y_m[-1]))[1], period=360)
    lat = frame.to_geographic(np.full_like(y_m, x_m[-1]), y_m)[0]
    tall = np.ptp(y_m) / np.ptp(x_m)
    top, right = axes.secondary_xaxis("top"), axes.secondary_yaxis("right")
    top.set_ticks(*_ticks(lon, x_m, "EW", int(np.clip(6 / tall, 2, 6))), fontsize=8)
    upright: Any = {"fontsize": 8, "rotation": 90, "va": "center"}
    right.set_ticks(*_ticks(lat, y_m, "NS", int(np.clip(6 * tall, 2, 6))), **upright)


def _ticks(degrees: Floats, at_m: Floats, signs: str, most: int) -> tuple[Floats, list[str]]:
    if not (np.diff(degrees) > 0).all():  # round a pole
        return np.zeros(0), []
    values = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(*degrees[[0, -1]]))
    digits = max(0, int(np.ceil(-np.log10(values[1] - values[0]) - 1e-6)))
    values = values[(values >= degrees[0]) & (values <= degrees[-1])]
    names = [f"{abs(v):.{digits}f}° {signs[int(v < 0)]}" for v in (values + 180) % 360 - 180]
    return np.interp(values, degrees, at_m), names


def draw_scale(axes: Axes) -> None:
    most_m = np.ptp(axes.get_xlim()) / 5
    decade_m = 10 ** np.floor(np.log10(most_m))
    length_m = max(step * decade_m for step in (1, 2, 5) if step * decade_m <= most_m)
    bar = AnchoredSizeBar(
        axes.transData,
        length_m,
        f"{length_m:g} m" if length_m < 1000 else f"{length_m / 1000:g} km",
        "lower left",
        pad=0.4,
        borderpad=0.5,
        sep=3,
        color=style.INK,
        size_vertical=most_m / 45,
        fontproperties={"size": 8},
    )
    add_to_corner(axes, bar)


def draw_wind(axes: Axes, wind: WindSettings) -> None:
    """The arrow flies with the wind."""
    from_rad = np.radians(wind.from_deg)
    east, north = -9 * np.sin(from_rad), -9 * np.cos(from_rad)
    head: Any = {"head_width": 6, "head_length": 6, "length_includes_head": True}
    arrow = DrawingArea(20, 20)
    arrow.add_artist(
        FancyArrow(10 - east, 10 - north, 2 * east, 2 * north, width=1, color=style.INK, **head)
    )
    words = f"wind {wind.speed_mps:g} m/s\nfrom {wind.from_deg % 360:g}°"
    both = HPacker(
        children=[arrow, TextArea(words, textprops={"size": 8})], align="center", pad=0, sep=4
    )
    add_to_corner(axes, AnchoredOffsetbox("upper left", child=both, pad=0.3, borderpad=0.4))


def brightness(world: World, bounds_m: Bounds, across: int) -> tuple[Grid, Floats]:
    from ...formats.base_map import BaseMap

    assert world.settings.report.base_map is not None
    side_m = max(bounds_m[2] - bounds_m[0], bounds_m[3] - bounds_m[1])
    grid = Grid.spanning(bounds_m, side_m / across)
    return grid, BaseMap(Path(world.settings.report.base_map), world.frame).brightness(grid)


def draw_base_map(axes: Axes, world: World, bounds_m: Bounds) -> list[Any]:
    """As a faint print in ink, so that every colour on the map is the coverage's."""
    grid, values = brightness(world, bounds_m, _PIXELS_ACROSS)
    if np.isnan(values).all():
        return [Patch(facecolor="none", label="the base map lies elsewhere")]
    dark, light = np.nanpercentile(values, (0.5, 98))
    if light <= dark:  # a few lines on a plain ground
        dark, light = np.nanmin(values), np.nanmax(values)
    rgba = np.tile(np.array(to_rgba(style.INK), np.float32), (*values.shape, 1))
    rgba[..., 3] = _DARKEST * np.nan_to_num(np.clip((light - values) / (light - dark or 1), 0, 1))
    west_m, south_m, east_m, north_m = grid.bounds_m
    extent = west_m, east_m, south_m, north_m
    axes.imshow(rgba, origin="lower", extent=extent, zorder=0.6, label="base map")
    return []
