from itertools import combinations

import numpy as np
import pytest
from builders import ORIGIN, banded, figure_of, lon_lat, on_map
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text

from cargouav_planner import Planner
from cargouav_planner.reporting.plots import labels, place_view, style
from cargouav_planner.world.projection import LocalProjection


def blank_map():
    axes = Figure(figsize=(7, 5)).add_subplot(xlim=(0, 3000), ylim=(0, 2000))
    return axes, FigureCanvasAgg(axes.figure)


def test_crowded_labels_keep_apart_and_inside_and_the_stops_come_first():
    axes, canvas = blank_map()
    places_m = np.random.default_rng(1).uniform((2500, 1700), (3000, 2000), (24, 2))
    for number, place_m in enumerate(places_m):
        rank = labels.STOP if number >= 21 else labels.MAST
        labels.add_label(axes, f"{'Long name ' * (number % 5)}{number}", place_m, rank)
    canvas.draw()
    shown = [text for text in axes.texts if text.get_visible()]
    boxes = [Text.get_window_extent(text) for text in shown]
    assert [text.get_text()[-2:] for text in shown[-3:]] == ["21", "22", "23"]
    assert len(shown) > 5
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_legend_of_long_names_stays_in_the_picture():
    axes, canvas = blank_map()
    names = [f"{'W' * 24}{number}" for number in range(12)]
    style.add_legend(axes.figure, [axes.plot([], label=name)[0] for name in names])
    canvas.draw()
    box = axes.figure.legends[0].get_window_extent()
    assert 0 < box.x0 < box.x1 < axes.figure.bbox.x1
    assert box.y1 < axes.get_tightbbox().y0


@pytest.mark.parametrize("origin", [ORIGIN, {"lat": -16.8, "lon": 179.99}])
def test_degrees_stand_where_they_are_on_earth(origin):
    axes, _ = blank_map()
    place_view.draw_degrees(axes, LocalProjection(**origin))
    top, right = (child.get_xticklabels() + child.get_yticklabels() for child in axes.child_axes)
    assert min(len(top), len(right)) >= 2
    for tick in top + right:
        size, side = tick.get_text().split("° ")
        x_m, y_m = tick.get_position()
        ((lon, lat),) = lon_lat([(x_m, 2000) if side in "EW" else (3000, y_m)], origin)
        off = (lon if side in "EW" else lat) - float(size) * (-1 if side in "SW" else 1)
        assert (off + 180) % 360 == pytest.approx(180, abs=1e-6)


@pytest.mark.slow
def test_the_way_out_shows_on_both_sides_of_the_way_home():
    scenario = on_map(banded(100, 0, 0), (5, 205), (995, 205), {"mission.round_trip": True})
    result = Planner(scenario).check([(5, 205), (995, 205), (5, 205)])
    with style.styled():
        canvas = FigureCanvasAgg(figure_of(scenario.world, result))
        canvas.figure.set_dpi(130)
        canvas.draw()
    x, y = canvas.figure.axes[0].transData.transform((500, 205)).astype(int)
    across = np.asarray(canvas.buffer_rgba())[::-1][y - 8 : y + 9, x, :3] / 255
    out, home = (
        np.flatnonzero(np.abs(across - to_rgb(colour)).max(axis=1) < 0.05)
        for colour in (style.ROUTE, style.WAY_HOME)
    )
    assert out.min() < home.min() <= home.max() < out.max()
