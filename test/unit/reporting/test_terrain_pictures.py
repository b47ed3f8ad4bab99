import io
import re
from dataclasses import replace

import numpy as np
import pytest
from builders import figure_of, open_sky, plan
from hills import SEA_M, hill, terrain_settings
from PIL import Image

from cargouav_planner import Scenario
from cargouav_planner.reporting import summary
from cargouav_planner.reporting.html import report_html
from cargouav_planner.reporting.plots.animation import Moment, flight_gif
from cargouav_planner.reporting.plots.terrain_view import hill_shading
from cargouav_planner.restore import Restored
from cargouav_planner.shipped import shipped
from cargouav_planner.world.obstacles import Obstacles

pytest.importorskip("rasterio", reason="the terrain extra is not installed")


@pytest.fixture
def downhill(tmp_path):
    ground = terrain_settings(tmp_path, lambda x, y: -0.2 * x, 1800)
    return open_sky((0, 0), (1000, 0), {**ground, "export.autopilot": "ardupilot"})


def drawn(axes, label):
    return next(one for one in axes.get_children() if one.get_label() == label)


def test_a_hill_is_lit_from_the_northwest_and_level_ground_is_clear():
    axis_m = np.arange(-50, 51) * 10.0
    rgba = hill_shading(hill(0, 0, 100, 80)(*np.meshgrid(axis_m, axis_m)), 10)
    northwest, southeast = rgba[55, 45], rgba[45, 55]
    assert northwest[:3].min() == 1
    assert southeast[:3].max() < 0.3
    assert min(northwest[3], southeast[3]) > 0.3
    assert rgba[0, 0, 3] == pytest.approx(0, abs=1e-6)


@pytest.mark.slow
def test_the_profile_shows_the_ground_the_band_the_route_and_an_obstacle(downhill):
    spans_m = np.array([[(500, -200), (500, 200)], [(800, 150), (800, 150)]], float)
    wires = Obstacles(
        ("Wire", "Far"), spans_m, np.array([40.0, 40.0]), np.full(2, np.nan), np.zeros(2)
    )
    above, profile = figure_of(replace(downhill.world, obstacles=wires), plan(downhill)).axes[:2]
    ground_m, band_m = (
        drawn(profile, label).get_paths()[0].vertices[:, 1] - SEA_M
        for label in ("ground", "30 to 120 m above it")
    )
    assert ground_m.max() == pytest.approx(0, abs=0.01)
    assert (band_m.min(), band_m.max()) == pytest.approx((-200 + 2 + 30, 120), abs=0.01)
    assert profile.lines[0].get_ydata() - SEA_M == pytest.approx([100, -100], abs=0.01)
    ((foot_m, top_m),) = drawn(profile, "obstacle nearby").get_segments()
    assert top_m[0] == pytest.approx(np.hypot(500, 100), abs=5)
    assert (foot_m[1], top_m[1]) == pytest.approx((SEA_M - 100, SEA_M - 60), abs=1)
    assert drawn(above, "obstacle").get_xydata() == pytest.approx(spans_m.reshape(-1, 2))


@pytest.mark.slow
def test_a_refusal_over_unknown_ground_is_drawn(downhill):
    scenario = downhill.replace({"mission.goal": {"x": 2500, "y": 0}})
    figure = figure_of(scenario.world, plan(scenario))
    assert drawn(figure.axes[1], "ground not known").get_paths()
    assert "ground not known" in [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.slow
def test_the_summary_and_the_report_give_heights_above_the_ground(downhill):
    result = plan(downhill)
    rows = {row[0]: row[1:] for row in summary.comparison(result, downhill.world)}
    assert result.min_clearance_m == pytest.approx(100 - 0.2 * 10, abs=0.5)
    assert rows["least clearance"][::2] == [f"{int(result.min_clearance_m)} m", "30 m"]
    assert rows["greatest height"] == ["100 m", "100 m", "120 m"]
    page = report_html(downhill.world, result, Restored(downhill.world, result))
    assert "|1000.0|0.0|-100.0|100.0|400.0|" in re.sub(r"</td><td[^>]*>", "|", page)
    assert "The ground is flat" not in page


@pytest.mark.slow
def test_a_flight_below_the_origin_is_animated(downhill):
    route_m = np.array([(800.0, 0, -60), (1000, 0, -100)])
    moments = [Moment(point_m, 0, downhill.world) for point_m in np.linspace(*route_m, 5)]
    assert Image.open(io.BytesIO(flight_gif(downhill.world, moments, [route_m]))).n_frames == 5


@pytest.mark.slow
def test_the_shipped_route_goes_round_the_summit_and_climbs_to_its_goal():
    result = plan(Scenario.load(shipped("hills.yaml")))
    x_m, y_m, z_m = np.transpose(result.waypoints)
    assert np.interp(1250, x_m, y_m) < 330 - 400
    assert z_m[-1] - z_m[0] > 60
    assert result.energy_kj < result.straight.energy_kj


@pytest.mark.slow
def test_no_label_runs_off_the_edge_of_a_wide_map(tmp_path):
    scenario = Scenario.load(shipped("hills.yaml"))
    scenario.save(plan(scenario), tmp_path / "route.png")
    image = Image.open(tmp_path / "route.png")
    assert np.asarray(image.convert("L"))[:, [0, -1]].min() == 255
