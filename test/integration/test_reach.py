"""The service area, against arithmetic and against plans."""

import csv
import json
import threading

import numpy as np
import pytest
import shapely
from builders import KJ_PER_M, ORIGIN, TOWN, banded, box, lon_lat, on_map, open_sky, plan, write
from builders import zone_file as zones_in
from hills import terrain_settings
from matplotlib.backends.backend_agg import FigureCanvasAgg

from cargouav_planner import InputError, Planner, Scenario
from cargouav_planner.reporting.plots.reach_view import reach_figure

rasterio = pytest.importorskip("rasterio", reason="the terrain extra is not installed")
transform = pytest.importorskip("rasterio.warp").transform

AREA = {"x_min_m": -1000, "y_min_m": -600, "x_max_m": 1000, "y_max_m": 800}
TOWN_AREA = {"x_min_m": -300, "y_min_m": -100, "x_max_m": 1500, "y_max_m": 1300}
SMALL = {
    "fidelity": "ideal",
    "vehicle": {"speed_mps": 30, "max_airspeed_mps": 60, "vertical": "paper"},
    "battery": {"capacity_wh": 3, "reserve_wh": 0},
    "area": AREA,
    "origin": ORIGIN,
}
RANGE_M = 3 * 3.6 / KJ_PER_M - 200  # the climb and descent cost as much as 200 m of flight
SKY = open_sky((10, 10), (10, 10), SMALL)


def reach(scenario, settings=None, **lists):
    return Planner(scenario.replace(settings)).reach(**lists)


def centres_m(area):
    rows, columns = np.indices(area.reason.shape)
    return (
        area.origin_m[0] + (columns + 0.5) * area.step_m,
        area.origin_m[1] + (rows + 0.5) * area.step_m,
    )


def reason_at(area, x_m, y_m):
    column, row = (np.subtract((x_m, y_m), area.origin_m) // area.step_m).astype(int)
    return area.reason_names[area.reason[row, column]]


def plans(scenario, x_m, y_m):
    return plan(scenario, {"mission.goal": {"x": float(x_m), "y": float(y_m)}})


def test_under_an_open_sky_it_is_a_disc_of_the_batterys_range():
    area = reach(SKY)
    x_m, y_m = centres_m(area)
    away_m = np.hypot(x_m - 10, y_m - 10)
    assert area.reachable[away_m < 0.96 * RANGE_M].all()
    assert not area.reachable[away_m > RANGE_M].any()
    assert reason_at(area, 900, 700) == "battery"
    used = (away_m + 200) / (RANGE_M + 200)
    assert area.battery_used[area.reachable] == pytest.approx(used[area.reachable], abs=0.03)
    assert np.isnan(area.battery_used[~area.reachable]).all()
    assert "estimate" in area.message


@pytest.mark.parametrize(
    "settings",
    [
        {"wind": {"speed_mps": 8, "from_deg": 60}},
        {"mission": {"round_trip": True, "payload_kg": 1, "hover_s": 5}, "battery.capacity_wh": 6},
        {"mission": {"round_trip": True, "home": {"x": 500, "y": 0}}, "battery.capacity_wh": 6},
        {"vehicle.motion": "autopilot", "vehicle.speed_mps": 12, "battery.capacity_wh": 4.5},
    ],
)
def test_the_battery_used_is_that_of_a_plan(settings):
    scenario = SKY.replace(settings)
    area = reach(scenario)
    assert 0.05 < area.reachable.mean() < 0.95
    places = np.column_stack([at[area.reachable] for at in (*centres_m(area), area.battery_used)])
    for x_m, y_m, used in np.random.default_rng(0).choice(places, 4):
        assert -0.005 < used - plans(scenario, x_m, y_m).battery_used < 0.04


@pytest.mark.slow
def test_uphill_costs_more_than_downhill_as_in_a_plan(tmp_path):
    scenario = SKY.replace(terrain_settings(tmp_path, lambda x, y: 0.15 * x, half_m=1500))
    area = reach(scenario.replace({"limits.outage_ratio": 1}))
    down, up = area.battery_used[30, [30, 70]]
    assert up > down
    assert down == pytest.approx(plans(scenario, -390, 10).battery_used, abs=0.04)
    assert up == pytest.approx(plans(scenario, 410, 10).battery_used, abs=0.04)


def test_a_band_of_hole_is_crossed_only_within_both_limits():
    """The band is 100 m wide, so 3.3 s, and a second more to reconnect."""
    scenario = on_map(banded(200, 20, 30), (55, 205), (55, 205), {"limits.outage_ratio": 0.1})
    area = reach(scenario)
    assert reason_at(area, 150, 205) == reason_at(area, 1150, 205) == "reachable"
    assert reason_at(area, 1000, 205) == "outage_ratio"
    assert reason_at(reach(scenario, {"limits.outage_s": 4.2}), 1900, 205) == "longest_outage"
    assert reason_at(reach(scenario, {"limits.outage_s": 4.6}), 1900, 205) == "reachable"


def test_a_gap_in_the_band_is_found():
    serving = banded(60, 20, 30)
    serving[36:] = 1
    area = reach(on_map(serving, (55, 55), (55, 55), {"limits.outage_ratio": 0}))
    assert reason_at(area, 500, 55) == "reachable"


def test_the_descent_into_a_hole_counts_under_an_autopilot():
    limits = {"limits": {"outage_ratio": 1, "outage_s": 20}}
    scenario = on_map(banded(60, 20, 24), (55, 205), (55, 205), limits)
    assert reason_at(reach(scenario), 220, 205) == "reachable"
    flown = reach(scenario, {"vehicle.motion": "autopilot"})
    assert reason_at(flown, 220, 205) == "longest_outage"
    assert reason_at(flown, 500, 205) == "reachable"


def test_zones_close_what_they_cover_and_what_they_surround(tmp_path):
    ring = zones_in(tmp_path, box(100, -200, 500, 200), box(200, -100, 400, 100))
    area = reach(SKY, {"zones.file": ring})
    assert reason_at(area, 150, 0) == reason_at(area, 95, 0) == "no_landing"
    assert reason_at(area, 300, 0) == "no_way"
    assert reason_at(area, 690, 10) == "battery" != reason_at(reach(SKY), 690, 10)
    grounded = reach(SKY, {"zones.file": ring, "mission.start": {"x": 150, "y": 0}})
    assert reason_at(grounded, -500, 0) == "no_take_off"
    assert any("Prison" in warning for warning in grounded.warnings)


def test_each_place_gets_its_best_altitude(tmp_path):
    obstacles = write(tmp_path / "wall.geojson", {
        "type": "Feature",
        "properties": {"height_m": 60},
        "geometry": {"type": "LineString", "coordinates": lon_lat([(200, -900), (200, 900)])},
    })  # fmt: skip
    area = reach(SKY, {"obstacles.file": obstacles, "mission.altitude_m": [40, 100]})
    assert area.altitude_m[30, [30, 70]].tolist() == [40, 100]


@pytest.mark.slow
def test_under_a_confidence_it_is_smaller_and_its_edge_plans():
    scenario = Scenario.load(TOWN).replace({"fidelity": "field", "radio.threshold_db": -8.5})
    scenario = scenario.replace({"area": TOWN_AREA, "limits.outage_ratio": 0.05})
    scenario = scenario.replace({"limits.outage_s": None, "search.time_limit_s": 100})
    plain = reach(scenario, {"limits.confidence": 0})
    area = reach(scenario := scenario.replace({"limits.confidence": 0.9}))
    assert 0 < area.area_km2 < plain.area_km2
    assert plain.reachable[area.reachable].all()
    farthest = np.nanargmax(area.battery_used)
    assert plans(scenario, *(at.ravel()[farthest] for at in centres_m(area))).ok


@pytest.mark.slow
def test_with_no_confidence_it_marks_no_place_that_the_median_flight_misses():
    bounds = {"x_min_m": -300, "y_min_m": -100, "x_max_m": 1500, "y_max_m": 1300, "step_m": 50}
    weak = {"fidelity": "field", "radio.threshold_db": -5, "limits.confidence": 0, "area": bounds}
    scenario = Scenario.load(TOWN, weak)
    assert Planner(scenario).coverage().covered_share > 0.9  # by the mean signal
    assert not plans(scenario, 1000, 600).ok
    assert reach(scenario).reachable.mean() < 0.05


@pytest.mark.slow
def test_the_shipped_town_serves_its_own_goal(town):
    area = reach(town, {"area": {"x_min_m": -400, "y_min_m": 0, "x_max_m": 2800, "y_max_m": 1600}})
    x_m, y_m = centres_m(area)
    assert area.reachable[np.hypot(x_m - 2500, y_m - 1250) < 100].any()
    assert not area.reachable.all()


def test_depots_are_compared_by_their_addresses(tmp_path):
    depots = write(tmp_path / "depots.csv", "name,x,y\nWest,-500,0\nEast,400,0\n")
    rows = "name,x,y\na,-900,0\nb,-800,100\nc,0,0\nd,-50,790\ne,1050,0\nf,9000,0\n"
    area = reach(SKY, addresses=write(tmp_path / "to.csv", rows), depots=depots)
    assert [one.depots for one in area.addresses[:3]] == [("West",), ("West",), ("East", "West")]
    assert [one.reason for one in area.addresses[3:]] == ["battery", "not_mapped", "battery"]
    assert [(one.addresses, one.sole_addresses) for one in area.depots] == [(3, 2), (1, 0)]


@pytest.mark.slow
def test_addresses_are_served_exactly_where_a_plan_finds_a_route(tmp_path):
    scenario = Scenario.load(TOWN, {"fidelity": "field", "radio.threshold_db": -8.5})
    scenario = scenario.replace({"area": TOWN_AREA, "limits.outage_s": None})
    places_m = np.random.default_rng(0).uniform((-200, 0), (1400, 1200), (10, 2)).round()
    rows = "".join(f"{x_m},{y_m}\n" for x_m, y_m in places_m)
    area = reach(scenario, addresses=write(tmp_path / "to.csv", f"x,y\n{rows}"))
    planned = [plans(scenario, *place_m).ok for place_m in places_m]
    assert [one.reachable for one in area.addresses] == planned
    assert set(planned) == {True, False}


def test_depots_of_one_name_are_told_apart(tmp_path):
    depots = write(tmp_path / "depots.csv", "name,x,y\nShop,-500,0\nYard,0,700\nShop,400,0\n")
    area = reach(SKY, addresses=write(tmp_path / "to.csv", "x,y\n900,-300\n"), depots=depots)
    assert [one.name for one in area.depots] == ["Shop (1)", "Yard", "Shop (3)"]
    assert area.addresses[0].depots == ("Shop (3)",)


def test_what_is_smaller_than_a_tile_still_closes_it(tmp_path):
    """The crane and the wire miss every centre and corner, and are under the cruise."""
    shapes = {"Point": lon_lat([(225, 50)])[0], "LineString": lon_lat([(-225, -500), (-225, 500)])}
    features = [
        {"type": "Feature", "properties": {"height_m": 20}, "geometry": geometry}
        for geometry in ({"type": kind, "coordinates": at} for kind, at in shapes.items())
    ]
    low = write(tmp_path / "low.geojson", {"type": "FeatureCollection", "features": features})
    scenario = SKY.replace({"obstacles.file": low, "area.step_m": 100})
    area = reach(scenario, addresses=write(tmp_path / "to.csv", "x,y\n-222,30\n-120,30\n"))
    assert plans(scenario, 225, 50).status == plans(scenario, -222, 30).status == "blocked"
    assert reason_at(area, 225, 50) == "no_landing"
    assert [one.reason for one in area.addresses] == ["no_landing", "reachable"]


def test_an_address_beyond_the_battery_does_not_stretch_the_map(tmp_path):
    small = {"area.step_m": 200, "battery.capacity_wh": 20, "battery.reserve_wh": 0}
    scenario = open_sky((10, 10), (10, 10), small)
    area = reach(scenario, addresses=write(tmp_path / "to.csv", "x,y\n90000,0\n"))
    assert area.reason.shape == reach(scenario).reason.shape
    assert area.addresses[0].reason == "battery"


def test_the_picture_names_its_depots_and_landing_sites(tmp_path):
    sites = write(tmp_path / "sites.csv", "name,x,y\nMeadow,500,500\n")
    scenario = SKY.replace({"contingency.sites": sites})
    depots = write(tmp_path / "depots.csv", "name,x,y\nSouthgate,0,-590\n")
    figure = reach_figure(scenario.world, reach(scenario, depots=depots))
    FigureCanvasAgg(figure).draw()
    shown = {text.get_text() for text in figure.axes[0].texts if text.get_visible()}
    assert shown >= {"Southgate", "Meadow"}


def test_places_with_swapped_degrees_are_pointed_out(tmp_path):
    ((lon, lat),) = lon_lat([(100, 100)])
    places = write(tmp_path / "to.csv", f"name,lat,lon\nRight,{lat},{lon}\nWrong,{lon},{lat}\n")
    (warning,) = (line for line in reach(SKY, addresses=places).warnings if "swapped" in line)
    assert "'Wrong'" in warning


def test_it_reports_progress_and_can_be_cancelled():
    cancel, calls = threading.Event(), []
    Planner(SKY, progress=lambda *call: calls.append(call)).reach()
    assert calls[-1][0] == "service area"
    assert calls[-1][1] == calls[-1][2]
    area = Planner(SKY, progress=lambda *_: cancel.set()).reach(cancel=cancel)
    assert area.status == "cancelled"
    assert not area.reachable.any()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"mission.start": None}, "mission.start is not set"),
        (
            {"mission": {"phase": "return", "round_trip": True, "home": {"x": 0, "y": 0}}},
            "delivers nothing",
        ),
        ({"mission.start": {"x": 5000, "y": 0}}, "outside the area"),
    ],
)
def test_a_mission_with_no_depot_to_map_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        reach(SKY, settings)


@pytest.mark.slow
def test_every_file_puts_the_area_in_the_same_place(cli, tmp_path):
    write(tmp_path / "masts.csv", "x,y\n300,400\n")
    settings = {"layout": {"file": "masts.csv"}, "radio": {"cells": "site", "noise": False}}
    scenario = write(
        tmp_path / "s.yaml", {**SMALL, **settings, "mission": {"start": {"x": -300, "y": -200}}}
    )
    addresses = write(tmp_path / "to.csv", "address,x,y\n=1+1,-800,-400\nFar,-800,600\n")
    outs = [f"--out={tmp_path / 'a'}.{kind}" for kind in ("npz", "tif", "geojson", "csv", "png")]
    status, out, _ = cli("reach", scenario, "--addresses", addresses, *outs)
    assert status == 0
    assert "1 of 2 addresses" in out
    assert "Far: beyond the battery" in out
    saved, places = np.load(tmp_path / "a.npz"), lon_lat([(-800, -400), (-800, 600)])
    assert (saved["origin_m"].tolist(), saved["step_m"]) == ([-1000, -600], 20)
    assert saved["reachable"][[10, 60], 10].tolist() == [True, False]
    with rasterio.open(tmp_path / "a.tif") as file:
        pixels = zip(*transform("EPSG:4326", file.crs, *np.transpose(places)), strict=True)
        assert [bands[0] for bands in file.sample(pixels)] == [1, 0]
    served = shapely.from_geojson(
        json.dumps(json.loads((tmp_path / "a.geojson").read_text())["features"][0])
    )
    assert served.is_valid
    assert shapely.contains_xy(served, places).tolist() == [True, False]
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [(row["name"], row["reason"]) for row in rows] == [
        ("'=1+1", "reachable"),
        ("Far", "battery"),
    ]
    assert cli("reach", scenario, "--addresses", addresses, "--out", addresses)[0] == 2
    assert "--addresses" in cli("reach", scenario, "--out", tmp_path / "b.csv")[2]


def test_a_coverage_map_is_saved_as_a_geotiff(tmp_path):
    scenario = on_map([[1, 2, 3], [4, 0, 6]], (5, 5), (5, 5), origin_m=(1000, 2000))
    with pytest.raises(InputError, match="set origin"):
        scenario.save(scenario.coverage, tmp_path / "map.tif")
    scenario.replace({"origin": ORIGIN}).save(scenario.coverage, tmp_path / "map.tif")
    with rasterio.open(tmp_path / "map.tif") as file:
        places = np.transpose(lon_lat([(1025, 2005), (1005, 2015)]))
        pixels = zip(*transform("EPSG:4326", file.crs, *places), strict=True)
        assert [bands[0] for bands in file.sample(pixels)] == [3, 4]


def test_a_list_of_speeds_serves_what_any_of_them_does():
    slow, fast, both = (reach(SKY, {"vehicle.speed_mps": mps}) for mps in (5, 18, [5, 18]))
    assert slow.area_km2 < fast.area_km2
    assert (both.reachable == slow.reachable | fast.reachable).all()


def test_of_a_tour_it_takes_the_heaviest_parcel_and_says_so():
    stops = [{"x": 100, "y": 0, "drop_kg": 0.2}, {"x": 0, "y": 100, "drop_kg": 0.5}]
    area = reach(SKY, {"mission.goal": None, "mission.stops": stops})
    assert area.area_km2 == reach(SKY, {"mission.payload_kg": 0.5}).area_km2 < reach(SKY).area_km2
    assert any("0.5 kg" in warning for warning in area.warnings)


def test_it_stays_near_a_place_to_land():
    area = reach(SKY, {"contingency.max_divert_m": 400})
    x_m, y_m = centres_m(area)
    assert area.reachable[np.hypot(x_m - 10, y_m - 10) < 370].all()
    corners_m = np.hypot(np.abs(x_m - 10) + 10, np.abs(y_m - 10) + 10)  # the farthest of each
    assert not area.reachable[corners_m > 400.1].any()
