"""Ground risk, and routes that keep away from people."""

import json
import math
import re
from html import unescape

import numpy as np
import pytest
import shapely
from builders import ORIGIN, lon_lat, plan, rows_of, said, sites, write
from census import LOCAL, SIZED, countryside, flight, raster
from hills import terrain_settings
from pyproj import Transformer
from sessions import cruising

from cargouav_planner import Planner, Result, Scenario
from cargouav_planner.settings.tree import FIELDS
from cargouav_planner.shipped import shipped

CENTRE = (800, -200, 1200, 200, 6000)  # class 7 for this aircraft, on the straight line
REACH_M = 10 + 22.097 + 113.847  # EASA's example
TO_LOCAL = Transformer.from_crs(4326, LOCAL, always_xy=True).transform


@pytest.fixture
def town(tmp_path):
    return flight(countryside(tmp_path, CENTRE), **{"sora.air_risk": "b"})


def checked(scenario, *places_m, **changes):
    return Planner(scenario.replace(changes)).check(places_m)


def gap_m(result, quarter=CENTRE):
    return shapely.LineString(result.waypoints).distance(shapely.box(*quarter[:4]))


def test_a_check_gives_soras_working(town):
    result = checked(
        town, (0, 0), (2000, 0), **{"sora.mitigations": {"m1a": "low", "m2": "medium"}}
    )
    found = result.ground_risk
    assert (found.contingency_m, found.buffer_m) == pytest.approx((22.1, 113.85), abs=0.005)
    assert (found.intrinsic_class, found.final_class, found.sail) == (7, 5, "IV")
    assert "Its ground risk class is 5, SAIL IV." in result.message
    # 40 s over the centre, and the rest of the flight over the countryside.
    mean_km2 = (40 * 6000 + (result.flight_s - 40) * 10) / result.flight_s
    assert (found.max_density_km2, found.mean_density_km2) == pytest.approx(
        (6000, mean_km2), 5 / 400
    )
    mean_km2 = found.mean_density_km2  # it is sampled every 5 m
    assert result.exposure_h_km2 == pytest.approx(mean_km2 * result.flight_s / 3600, 1e-3)
    assert found.casualties_per_crash == pytest.approx(
        mean_km2 * found.critical_area_m2 / 1e6, 1e-3
    )
    outer_m = 32.1 + 5000
    area_m2 = math.pi * (outer_m**2 - REACH_M**2) + 2 * 2000 * (outer_m - REACH_M)
    beside_m2 = 2 * 400 * (200 - REACH_M)
    assert found.adjacent_density_km2 == pytest.approx(10 + 5990 * beside_m2 / area_m2, 1e-3)
    assert not result.warnings


def test_the_footprint_ends_at_its_buffer(town):
    for off_m, density_km2 in ((REACH_M - 0.01, 6000), (REACH_M + 0.01, 10)):
        result = checked(town, (0, 200 + off_m), (2000, 200 + off_m))
        assert result.ground_risk.max_density_km2 == density_km2


@pytest.mark.slow
def test_the_greatest_density_equals_a_plain_count_by_overlap(tmp_path):
    """In another system, with other libraries' shapes, and with every return drawn one by one."""
    random, side_m, count = np.random.default_rng(7), 250, 72
    to_grid = Transformer.from_crs(LOCAL, "EPSG:3035", always_xy=True).transform
    west_m, north_m = np.add(to_grid(0, 0), (-9000, 9000))
    people = np.floor(random.lognormal(2, 1.8, (count, count)).clip(0, 9000))
    file = raster(tmp_path / "a.tif", people, west_m, north_m, side_m, "EPSG:3035")
    x_m, y_m = np.meshgrid(west_m + side_m * np.arange(count), north_m - side_m * np.arange(count))
    squares = shapely.box(x_m, y_m - side_m, x_m + side_m, y_m)
    scenario = flight({"population": {"file": file, "unit": "per_cell"}})
    for _ in range(200):
        places_m = random.uniform(-1000, 1000, 2) + random.uniform(-500, 500, (4, 2)).cumsum(0)
        speed_mps, height_m = random.uniform(5, 18), random.uniform(30, 120)
        action, buffer = (
            random.choice(["return", "continue"]),
            random.choice(["one_to_one", "ballistic"]),
        )
        changes = {
            "vehicle.speed_mps": speed_mps,
            "mission.altitude_m": height_m,
            "sora.buffer": buffer,
        }
        result = checked(scenario, *places_m, **changes, **{"contingency.action": action})
        stop_m = speed_mps**2 / 19.62
        top_m = height_m + 1 + 0.7 * speed_mps + stop_m
        fall_m = speed_mps * math.sqrt(top_m / 4.905) if buffer == "ballistic" else top_m
        ground = [line := shapely.LineString(places_m)]
        if action == "return":
            starts_m = shapely.get_coordinates(line.segmentize(10))
            ground += [shapely.LineString([at_m, places_m[0]]) for at_m in starts_m]
        footprint = shapely.union_all(
            shapely.buffer(ground, 17 + speed_mps + stop_m + fall_m + 0.75, quad_segs=32)
        )
        shapely.prepare(
            placed := shapely.transform(footprint, lambda at: np.column_stack(to_grid(*at.T)))
        )
        plain_km2 = people[shapely.intersects(placed, squares)].max() * 16
        assert result.ground_risk.max_density_km2 == pytest.approx(plain_km2, rel=1e-5)


def test_the_footprint_holds_the_stops_and_the_returns(town, tmp_path):
    dog_leg = (0, 0), (1000, 600), (2000, 0)
    finishing = checked(town, *dog_leg, **{"contingency.action": "continue"})
    assert finishing.ground_risk.final_class == 4
    returning = checked(town, *dog_leg)
    assert (returning.contingency.action, returning.ground_risk.final_class) == ("return", 7)
    assert "raise the ground risk class from 4 to 7" in said(returning)
    high = checked(town, (0, 500), (2000, 500), **{"contingency.return_m": 120})
    assert high.ground_risk.buffer_m == pytest.approx(133.85, abs=0.005)
    # Under a limit, such a return is unsafe.
    limited = checked(town, *dog_leg, **{"limits.ground_risk_class": 4})
    assert (limited.status, limited.contingency.action) == ("ok", "continue")
    assert (limited.contingency.unsafe, limited.ground_risk.final_class) == (["people"], 4)
    stated = {"limits.ground_risk_class": 4, "contingency.action": "return"}
    assert checked(town, *dog_leg, **stated).status == "ground_risk_limit"
    assert checked(town, *dog_leg, **stated, **sites(tmp_path, (1000, 600), (2000, 0))).ok


def test_a_plan_avoids_people_by_default_and_its_cost_is_as_documented(town):
    result, blind = plan(town), plan(town, {"weights.people": 0})
    assert len(blind.waypoints) == 2
    assert (result.mean_density_km2, result.length_m < 2250) == (pytest.approx(10), True)
    assert result.cost < result.straight.cost
    weight, cruise_kj = town.settings.weights.people, blind.energy_budget_kj["cruise"]
    along_km2 = (400 * 6000 + 1600 * 10) / 2000
    assert result.straight.cost == pytest.approx(cruise_kj * (1 + weight * along_km2 / 1000), 3e-3)


@pytest.mark.parametrize("fidelity", ["field", "ideal"])
def test_a_class_limit_closes_ground_and_the_plan_passes_its_check(town, tmp_path, fidelity):
    limited = town.replace(
        {"limits.ground_risk_class": 4, "weights.people": 0, "fidelity": fidelity}
    )
    result = plan(limited)
    assert (result.ground_risk.final_class, result.straight.status) == (4, "ground_risk_limit")
    assert REACH_M <= gap_m(result) < REACH_M + 25
    for kind in ("json", "kml", "geojson", *["plan"] * (fidelity == "field")):
        limited.save(result, file := tmp_path / f"route.{kind}")
        again = Planner(limited).check(file)
        assert (again.status, again.ground_risk.final_class) == ("ok", 4)
        assert "polygons" not in said(again)
    assert Result.load(tmp_path / "route.json") == result
    assert checked(limited, (0, 0), (2000, 0)).status == "ground_risk_limit"


def test_a_stated_return_bends_the_route_until_its_returns_keep_the_class(tmp_path):
    wall = (800, 200, 1200, 600, 6000), (800, -600, 1200, -400, 400)
    scenario = flight(countryside(tmp_path, *wall), goal=(2000, 300))
    result = plan(
        scenario,
        {
            "limits.ground_risk_class": 5,
            "contingency.action": "return",
            **sites(tmp_path, (1800, 0)),
        },
    )
    assert (result.status, result.contingency.action) == ("ok", "return")
    assert result.ground_risk.final_class <= 5


@pytest.mark.slow
def test_a_limit_holds_over_hills_and_for_a_tour(tmp_path):
    ground = terrain_settings(tmp_path, lambda x_m, y_m: 30 * np.sin(x_m / 400) + 0 * y_m)
    stops = [{"x": 2000, "y": 0, "drop_kg": 0.2}, {"x": 1000, "y": -800, "drop_kg": 0.1}]
    changes = {"limits.ground_risk_class": 4, "mission.stops": stops, "mission.round_trip": True}
    result = plan(flight(countryside(tmp_path, CENTRE), **{"weights.people": 0}), ground | changes)
    assert result.ground_risk.final_class == 4
    assert result.ground_risk.top_m == result.max_height_m > 100
    assert gap_m(result) >= REACH_M + result.max_height_m - 100


def test_a_refusal_names_the_people_and_the_least_class_that_gives_a_route(tmp_path):
    wall = (800, -8000, 1200, 8000, 400), CENTRE  # class 5, and 7 on the line
    scenario = flight(countryside(tmp_path, *wall), **{"limits.ground_risk_class": 4})
    result = plan(scenario)
    assert (result.status, result.waypoints) == ("ground_risk_limit", [])
    assert result.nearest == {"limits.ground_risk_class": 5}
    assert "6,000 people per km²" in result.message
    assert result.ground_risk.final_class == 7  # of the straight line
    at_the_goal = plan(scenario, {"mission.goal": {"x": 700, "y": 0}})
    assert at_the_goal.message.startswith("The goal is within 148 m of 6,000 people")
    assert at_the_goal.nearest == {"limits.ground_risk_class": 7}


def test_unknown_ground_has_no_class_and_a_limit_refuses_it(tmp_path):
    scenario = flight(countryside(tmp_path, (800, -200, 1200, 200, np.nan), half_m=3000))
    result = checked(scenario, (0, 0), (2000, 0))
    found = result.ground_risk
    assert (result.status, found.intrinsic_class, found.final_class) == ("ok", None, None)
    assert (found.mean_density_km2, found.adjacent_density_km2, found.sail) == (None,) * 3
    assert found.unknown_share == pytest.approx(800 / (4000 + math.pi * REACH_M), rel=1e-3)
    assert "does not cover 17.9% of the footprint" in result.warnings[0]
    limited = scenario.replace({"limits.ground_risk_class": 10})
    assert checked(limited, (0, 0), (2000, 0)).status == "ground_risk_limit"
    assert gap_m(plan(limited)) >= REACH_M
    assert gap_m(plan(scenario)) > 0  # it is not taken for empty
    beyond = plan(limited, {"mission.goal.x": 2900})
    assert (beyond.status, beyond.nearest) == ("ground_risk_limit", {})
    assert "give a population.file that covers it" in beyond.message


def test_a_coarse_grid_and_a_doubtful_shelter_are_warnings(tmp_path):
    file = raster(tmp_path / "a.tif", np.full((16, 16), 60_000), -8000, 8000, 1000)
    scenario = flight({"population": {"file": file, "unit": "per_cell"}})
    result = checked(scenario, (0, 0), (500, 0), **{"sora.mitigations.m1a": "low"})
    assert "cells of 1,000 m, and SORA asks for 200 m" in result.warnings[0]
    assert "over an assembly" in result.warnings[1]
    assert "too high for SORA" in checked(scenario, (0, 0), (500, 0)).warnings[0]
    idle = checked(scenario, (0, 0), (500, 0), **{"population.file": None})
    assert "population.unit has no effect without population.file." in idle.warnings


def test_a_small_battery_buys_as_much_of_the_detour_as_it_can(tmp_path):
    quarters = (600, -800, 1400, 800, 1500), (800, -200, 1200, 200, 9000)
    scenario = flight(
        countryside(tmp_path, *quarters), **{"weights.people": 3, "uncertainty": None}
    )
    scenario = scenario.replace({"battery.reserve_wh": 0})
    free = plan(scenario)
    between_wh = (0.7 * free.straight.energy_kj + 0.3 * free.energy_kj) / 3.6
    tight = plan(scenario, {"battery.capacity_wh": between_wh})
    assert free.exposure_h_km2 < tight.exposure_h_km2 < 0.6 * free.straight.exposure_h_km2


def test_alternatives_show_what_people_cost(town):
    options = {one.name: one for one in Planner(town).plan(alternatives=True).alternatives}
    chosen, blind = options["cheapest"], options["ignoring people"]
    assert blind.energy_kj < chosen.energy_kj
    assert blind.exposure_h_km2 > 10 * chosen.exposure_h_km2
    blind_town = town.replace({"weights.people": 0})
    fewest = Planner(blind_town).plan(alternatives=True).alternatives[-1]
    assert (fewest.name, fewest.mean_density_km2) == ("fewest people", pytest.approx(10))


@pytest.mark.parametrize("kind", ["kml", "geojson"])
def test_drawings_carry_the_volumes_in_the_authorities_colours(town, tmp_path, kind):
    import pyogrio.raw

    town.save(checked(town, (0, 500), (2000, 500)), file := tmp_path / f"route.{kind}")
    _, _, wkb, _ = pyogrio.raw.read(file, "SORA volumes" if kind == "kml" else None)
    polygons = [one for one in shapely.from_wkb(wkb) if one.geom_type == "Polygon"]
    outer_m = [shapely.Polygon(np.transpose(TO_LOCAL(*one.exterior.xy))) for one in polygons]
    areas_m2 = [math.pi * m**2 + 4000 * m for m in (10, 32.097, REACH_M)]
    assert sorted(shapely.area(outer_m)) == pytest.approx(areas_m2, rel=1e-3)
    if kind == "kml":  # alpha, blue, green and red
        fills = re.findall(r"<PolyStyle>\s*<color>(\w+)", file.read_text())
        assert fills == ["4c00a000", "4c00d4ff", "4c0000e0"]
    else:
        drawn = [one["properties"] for one in json.loads(file.read_text())["features"][-3:]]
        assert [(one["name"], one["fill"]) for one in drawn[::-1]] == [
            ("flight geography", "#00a000"),
            ("contingency volume", "#ffd400"),
            ("ground risk buffer", "#e00000"),
        ]


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
@pytest.mark.parametrize("action", ["return", "continue"])
def test_a_mission_can_carry_its_corridor_as_a_fence(town, tmp_path, autopilot, action):
    changes = {"export.autopilot": autopilot, "contingency.action": action, "export.corridor": True}
    scenario = town.replace(changes)
    result = checked(scenario, (0, 0), (1000, 600), (2000, 0))
    scenario.save(result, file := tmp_path / "m.plan")
    (fence,) = json.loads(file.read_text())["geoFence"]["polygons"]
    corridor = shapely.Polygon(np.transpose(TO_LOCAL(*np.transpose(fence["polygon"])[::-1])))
    flown = shapely.LineString(result.waypoints)
    flown = flown.convex_hull if action == "return" else flown
    assert fence["inclusion"]
    assert flown.buffer(32.2).contains(corridor)
    assert corridor.contains(flown.buffer(28))
    assert Planner(scenario).check(file).ok
    assert "use .plan to carry the corridor" in " ".join(
        scenario.save(result, tmp_path / "m.waypoints")
    )


@pytest.mark.slow
def test_the_service_area_leaves_out_what_the_limit_closes(town, tmp_path):
    area = {"x_min_m": -500, "x_max_m": 2500, "y_min_m": -1000, "y_max_m": 1000, "step_m": 50}
    scenario = town.replace({"limits.ground_risk_class": 4, "area": area})
    addresses = write(tmp_path / "a.csv", "name,x,y\nin,1000,0\nbeside,1000,330\nbehind,2000,0")
    found = Planner(scenario).reach(addresses=addresses)
    assert [one.reason for one in found.addresses] == ["ground_risk", "ground_risk", "reachable"]
    x_m, y_m = np.meshgrid(np.arange(-475, 2500, 50), np.arange(-975, 1000, 50))
    away_m = shapely.distance(shapely.points(x_m, y_m), shapely.box(*CENTRE[:4]))
    assert set(found.reason[away_m < REACH_M]) == {found.reason_names.index("ground_risk")}
    assert found.reachable[away_m > REACH_M + 50].all()


def test_a_limit_that_is_set_in_flight_breaks_the_route_but_not_the_way_down(town):
    aircraft = cruising(town.replace({"weights.people": 0}), 900, auto_replan=True)
    assert aircraft.fault() is None
    aircraft.set({"limits.ground_risk_class": 4})
    assert "6,000 people per km²" in aircraft.fault()
    assert aircraft.plan(aircraft.session.replan_order()).result.status == "ground_risk_limit"
    diversion = aircraft.plan(aircraft.session.waiting_order())
    assert diversion.result.ok
    assert "the limit on the ground risk class" in diversion.message


@pytest.mark.slow
def test_a_batch_writes_each_rows_mission_and_report(cli, tmp_path):
    settings = {"origin": ORIGIN, "layout.file": str(write(tmp_path / "m.csv", "x,y\n300,400"))}
    settings |= {"radio.cells": "site", "terrain.flat": True, "vehicle.model": "zeng_20n", **SIZED}
    settings |= {
        "battery.capacity_wh": 200,
        "limits.ground_risk_class": 4,
        "mission.start": {"x": 0, "y": 0},
    }
    scenario = write(tmp_path / "s.yaml", settings | countryside(tmp_path, CENTRE))
    table = (
        "id,goal_x,goal_y,goal_pad_m,charge\n../Clinic 1,500,0,12,80%\nSquare,1000,0,,\nTypo,x,0,,"
    )
    folder = tmp_path / "flights"
    folder.mkdir()
    write(folder / "002-Square.plan", "yesterday's")
    status, *_ = cli(
        "batch",
        scenario,
        write(tmp_path / "b.csv", table),
        "--out",
        tmp_path / "r.csv",
        "--flights",
        folder,
    )
    flown, refused, wrong = rows_of(tmp_path / "r.csv")
    assert (status, flown["ground_risk_class"], refused["status"]) == (1, "4", "ground_risk_limit")
    assert flown["files"].split() == [
        f"001-Clinic-1.{kind}" for kind in ("plan", "params", "json", "html")
    ]
    assert (refused["files"], wrong["files"]) == ("002-Square.json 002-Square.html", "")
    assert "002-Square.plan is an older file: do not fly it." in refused["warnings"]
    landing = json.loads((folder / "001-Clinic-1.plan").read_text())["mission"]["items"][-1]
    assert landing["params"][4:] == pytest.approx([*lon_lat([(500, 0)])[0][::-1], 12])
    page = (folder / "001-Clinic-1.html").read_text()
    assert "takes off with 160.0 Wh (80%)" in page
    assert "Meets every limit" in page


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"limits.ground_risk_class": 2},
        {"limits.ground_risk_class": 5, "mission.altitude_m": 130},
        {"battery.capacity_wh": 30},
        {"wind.gust_mps": 12, "vehicle.max_wind_mps": 10},
        {"terrain": None, "battery": None, "limits.confidence": 0, "radio.load": 1},
    ],
    ids=str,
)
def test_page_one_names_no_setting_and_no_place_in_metres(tmp_path, changes, monkeypatch):
    from cargouav_planner.reporting import html

    monkeypatch.setattr(html.style, "rendered", lambda *_: b"")
    monkeypatch.setattr(
        html, "report_figures", lambda *_: dict.fromkeys(["map", "along", "people"])
    )
    named = {
        "report": {"operator": "Kite & Co", "aircraft": "Quad 7"},
        "mission.depart_at": "2027-03-01T09:30+01:00",
    }
    scenario = Scenario.load(shipped("town.yaml"), named | changes)
    scenario.save(result := plan(scenario), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    first = unescape(re.sub("<.*?>", " ", page.partition("<main>")[2].partition("</main>")[0]))
    assert [key for key in FIELDS if "." in key and key in first] == []
    assert not re.search(r"\(-?\d+, -?\d+\)|_|fidelity", first)
    for words in ("Kite & Co", "Quad 7, 5 kg", "Monday 1 March 2027, 09:30 UTC+01:00", "Link"):
        assert words in first
    if result.ok:
        assert f"uses {result.energy_kj / 3.6:.1f} Wh" in first
        assert f"{result.ground_risk.buffer_m:.1f} m" in page.partition("SORA 2.5")[2]
        assert page.index("SORA 2.5") < page.index("Appendix") < page.index("<h2>Waypoints")
    else:
        assert "Do not fly" in first
