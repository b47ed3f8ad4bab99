"""People on a map: as dots over the coverage, or as SORA's bands under its volumes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from ...formats.routes.volumes import OPACITY, Volume
from ...mission.sora import BANDS_KM2
from ...world.grid import Bounds, Grid
from ...world.population import Population
from ..palette import PEOPLE

_SHADES = ("#ffffff", "#eeeaf4", "#d3cbe6", "#a99bcd", "#7660ab", "#3f2a75")
_UNKNOWN = "#9a9a9a"
_DOTS_ACROSS, _PIXELS_ACROSS = 170, 450


def draw_dots(axes: Axes, population: Population, bounds_m: Bounds) -> list[Any]:
    look: Any = {
        "color": PEOPLE,
        "markersize": 1.7,
        "markeredgewidth": 0,
        "zorder": 2,
        "rasterized": True,
    }
    axes.plot(*population.dots_m(bounds_m, _DOTS_ACROSS).T, "o", **look)
    return axes.plot(
        [], [], color=PEOPLE, linestyle=(0, (1, 1.2)), linewidth=2.2, label="where people live"
    )


def draw_bands(axes: Axes, population: Population, bounds_m: Bounds) -> list[Any]:
    """The densities are those that the class is read from."""
    grid = Grid.spanning(bounds_m, (bounds_m[2] - bounds_m[0]) / _PIXELS_ACROSS)
    cells = population.around(np.reshape(grid.bounds_m, (2, 2)))
    peak_km2 = cells.at(grid.points_m, cells.peak_km2).reshape(grid.shape)
    bands = np.ma.masked_array(np.searchsorted(BANDS_KM2, peak_km2, "right"), np.isnan(peak_km2))
    west_m, south_m, east_m, north_m = grid.bounds_m
    look: Any = {
        "origin": "lower",
        "extent": (west_m, east_m, south_m, north_m),
        "interpolation": "nearest",
    }
    shades = ListedColormap(_SHADES).with_extremes(bad=_UNKNOWN)
    axes.imshow(bands, shades, vmin=-0.5, vmax=len(_SHADES) - 0.5, **look)
    names = [f"under {BANDS_KM2[0]}", *(f"{a:,} to {b:,}" for a, b in pairwise(BANDS_KM2)), "more"]
    keys = [(_SHADES[at], f"{names[at]} per km²") for at in np.unique(bands.compressed())]
    keys += [(_UNKNOWN, "not known")] * bool(np.isnan(peak_km2).any())
    return [
        Patch(facecolor=shade, edgecolor=_UNKNOWN, linewidth=0.4, label=name)
        for shade, name in keys
    ]


def draw_volumes(axes: Axes, volumes: Sequence[Volume]) -> list[Any]:
    entries = []
    for volume, inner in zip(volumes, [None, *volumes], strict=False):
        ring = shapely.normalize(volume.shape if inner is None else volume.shape - inner.shape)
        paths = (Path(np.array(one.coords)) for one in shapely.get_rings(shapely.get_parts(ring)))
        look: Any = {
            "facecolor": to_rgba(volume.colour, OPACITY),
            "edgecolor": volume.colour,
            "linewidth": 0.6,
        }
        axes.add_artist(PathPatch(Path.make_compound_path(*paths), zorder=3, **look))
        entries.append(Patch(label=volume.name, **look))
    return entries


def draw_footprint(axes: Axes, outermost: Sequence[Volume]) -> list[Any]:
    return [
        axes.plot(
            *np.array(ring.coords).T,
            color=volume.colour,
            linewidth=0.8,
            zorder=4,
            label="footprint",
        )[0]
        for volume in outermost
        for ring in shapely.get_rings(volume.shape)
    ]
