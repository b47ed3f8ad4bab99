"""A flight as an animated GIF."""

import io
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ...mission.given_route import main_altitude_m
from ...mission.world import World
from ...runtime.arrays import Floats
from . import route_view, style
from .figures import backdrop, draw_map

_FRAMES = 70
_FRAME_MS = 110
_PAUSE_MS = 1500


class Moment(NamedTuple):
    point_m: Floats
    route: int
    world: World  # with the towers that stood then


def flight_gif(planned: World, moments: list[Moment], routes_m: list[Floats]) -> bytes:
    track_m = np.array([moment.point_m[:2] for moment in moments])
    frames, pauses_ms = [], []
    scene, paint = None, None
    with style.styled():
        for index in np.linspace(0, len(moments) - 1, _FRAMES).astype(int):
            moment = moments[index]
            fresh = scene != (scene := (moment.route, moment.world))
            if fresh or paint is None:
                paint = _painter(planned, moment, routes_m)
            frames.append(paint(track_m[: index + 1]))
            pauses_ms.append(_PAUSE_MS if fresh else _FRAME_MS)
    # One palette for all frames lets the GIF store only what changes between them.
    palette = Image.fromarray(np.vstack([frames[0], frames[-1]])).quantize(
        128 if planned.terrain is None else 255, Image.Quantize.MAXCOVERAGE
    )
    first, *rest = (
        Image.fromarray(f).quantize(palette=palette, dither=Image.Dither.NONE) for f in frames
    )
    buffer = io.BytesIO()
    first.save(
        buffer,
        "GIF",
        save_all=True,
        append_images=rest,
        duration=[*pauses_ms[:-1], _PAUSE_MS],
        loop=0,
    )
    return buffer.getvalue()


def _painter(planned: World, moment: Moment, routes_m: list[Floats]) -> Any:
    """Draws what stands still once, and gives a function that adds the track so far."""
    figure = Figure(figsize=(8.4, 4.7), dpi=95)
    canvas: Any = FigureCanvasAgg(figure)
    axes = figure.add_subplot()
    world, route_m = moment.world, routes_m[moment.route]
    coverage = backdrop(world, main_altitude_m(world, route_m), np.vstack(routes_m)[:, :2])
    entries = draw_map(axes, world, coverage)
    start_m, goal_m = routes_m[0][0, :2].tolist(), route_m[-1, :2].tolist()
    entries += route_view.draw_straight(axes, [start_m, goal_m])
    route_view.draw_stops(axes, [("start", start_m), ("goal", goal_m)])
    title = "Flying the planned route"
    before, now = (
        [np.column_stack([one.x_m, one.y_m]) for one in own.layouts] for own in (planned, world)
    )
    pairs = zip(before, now, strict=True)
    if down_m := {at for old, new in pairs for at in {*map(tuple, old)} - {*map(tuple, new)}}:
        title = "A mast has failed" + ", and the aircraft takes a new route" * (moment.route > 0)
        look: Any = {"color": style.OUTAGE, "markersize": 13, "label": "failed mast"}
        entries += axes.plot(*np.transpose([*down_m]), "X", **look)
    for old_m in routes_m[: moment.route]:
        entries += axes.plot(*old_m.T[:2], ":", color=style.ROUTE, linewidth=2, label="old route")
    entries += axes.plot(*route_m.T[:2], color=style.ROUTE, linewidth=2.8, label="route", zorder=5)
    look = {
        "marker": "o",
        "markevery": [-1],
        "markersize": 9,
        "markerfacecolor": "white",
        "zorder": 11,
    }
    (trail,) = axes.plot(
        [], [], color=style.INK, linewidth=1.8, label="flown", animated=True, **look
    )
    style.add_legend(figure, entries)
    axes.set_title(title, loc="left", fontweight="bold")
    canvas.draw()
    still = canvas.copy_from_bbox(figure.bbox)

    def paint(track_m: Floats) -> Any:
        canvas.restore_region(still)
        trail.set_data(*track_m.T)
        axes.draw_artist(trail)
        return np.array(canvas.buffer_rgba())[:, :, :3].copy()

    return paint
