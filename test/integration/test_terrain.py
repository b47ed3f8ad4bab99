from itertools import pairwise

import numpy as np
import pytest
from builders import FIELD, ORIGIN, box, ends, ideal, lon_lat, open_sky, plan, write, zone_file
from hills import SEA_M, hill, terrain_settings

from cargouav_planner import InputError, Layout, Planner
from cargouav_planner.formats.logs import read_logs
from cargouav_planner.runtime.stop import StopToken
from cargouav_planner.scenario import with_live_layout

ACROSS = (-1000, 0), (1000, 0)
ARDUPILOT = {"export.autopilot": "ardupilot"}


def level(x_m, y_m):
    return 0 * x_m


def ridge(x_m, y_m):
    """150 m high, from south to north, with the origin at its western foot."""
    return 150 * np.exp(-((x_m - 500) ** 2) / (2 * 150.0**2)) - 150 * np.exp(-(500**2) / 45000)


def rolling(x_m, y_m):
    return 60 * np.sin(x_m / 170) * np.cos(y_m / 230) + 4 * np.sin(x_m / 17)


@pytest.fixture
def over(tmp_path):
    def scenario(z_m, settings=None, places_m=ACROSS):
        return open_sky(*places_m, terrain_settings(tmp_path, z_m, 2200)).replace(settings)

    return scenario


def heights_m(result, z_m, *, height_first=False):
    """Above the formula's ground, every metre."""
    found = []
    for start_m, end_m in pairwise(np.array(result.waypoints)):
        x_m, y_m, line_m = np.linspace(start_m, end_m, int(np.linalg.norm(end_m - start_m)) + 2).T
        found.append((end_m[2] if height_first else line_m) - z_m(x_m, y_m))
    return np.concatenate(found)


@pytest.mark.parametrize("motion", [{}, FIELD], ids=["instant", "autopilot"])
@pytest.mark.slow
def test_level_terrain_gives_the_flat_results(over, motion):
    flat, on_level = plan(open_sky(*ACROSS, motion)), plan(over(level, motion))
    assert np.array(on_level.waypoints) == pytest.approx(np.array(flat.waypoints))
    assert (on_level.energy_kj, on_level.flight_s) == pytest.approx((flat.energy_kj, flat.flight_s))
    assert (on_level.min_clearance_m, on_level.max_height_m) == pytest.approx((100, 100))


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
@pytest.mark.parametrize("z_m", [ridge, rolling])
@pytest.mark.slow
def test_a_route_keeps_its_band_with_few_waypoints(over, z_m, autopilot):
    scenario = over(z_m, {"export.autopilot": autopilot})
    result = plan(scenario)
    straight_m = heights_m(result, z_m)
    assert 30 <= result.min_clearance_m <= straight_m.min()
    assert straight_m.max() - 0.5 <= result.max_height_m <= 120
    assert 85 < straight_m.mean() < 110
    assert len(result.waypoints) <= 10 * result.length_m / 1000
    if autopilot == "px4":
        first_m = heights_m(result, z_m, height_first=True)
        assert 30 <= first_m.min() < first_m.max() <= 120
    assert Planner(scenario).check(result.waypoints).energy_kj == pytest.approx(result.energy_kj)


@pytest.mark.slow
def test_a_route_stays_below_a_height_at_which_the_link_is_lost(over):
    """Above 100 m, UMa gives every interferer a line of sight."""

    def ripples(x_m, y_m):
        return 6 * np.sin(x_m / 90)

    layout = Layout(*np.random.default_rng(3).uniform(-2000, 2000, (2, 12)))
    link, places_m = {"radio.threshold_db": -6, "limits.outage_ratio": 0.02}, ((-500, 0), (500, 0))
    flat = open_sky(*places_m, link).replace(layout=layout)
    assert plan(flat).ok
    assert plan(flat, {"mission.altitude_m": 101}).status == "outage_limit"
    result = plan(over(ripples, link, places_m).replace(layout=layout))
    assert result.ok
    assert 80 < heights_m(result, ripples).min() < heights_m(result, ripples).max() <= 100


def test_a_route_goes_round_a_hill_that_is_dearer_to_climb(over):
    z_m = hill(800, 0, 300, 130)
    result = plan(over(z_m, places_m=((0, 0), (1600, 0))))
    assert max(abs(y_m) for _, y_m, _ in result.waypoints) > 200
    assert result.energy_kj < 0.85 * result.straight.energy_kj


def test_the_goal_lies_at_its_own_ground_and_slopes_slow_the_aircraft(over):
    narrow = {"area": {"x_min_m": -10, "x_max_m": 1010, "y_min_m": -10, "y_max_m": 10}}
    scenario = over(lambda x_m, y_m: -0.4 * x_m, {**ARDUPILOT, **narrow}, ((0, 0), (1000, 0)))
    result, flat = plan(scenario), plan(open_sky((0, 0), (1000, 0)))
    assert np.array(result.waypoints) == pytest.approx(np.array([(0, 0, 100), (1000, 0, -300)]))
    assert result.duration_s == pytest.approx(400 / 2)
    assert result.energy_budget_kj["descent"] == pytest.approx(flat.energy_budget_kj["descent"])


@pytest.mark.parametrize(
    ("z_m", "status", "words"),
    [
        (100, "clearance_limit", "into the ground at (500, 0)"),
        (170, "clearance_limit", "is only 2"),
        (200, "ceiling_limit", "over terrain.ceiling_m (120 m)"),
    ],
)
def test_a_check_names_the_ground_or_the_ceiling(over, z_m, status, words):
    result = Planner(over(ridge)).check([(0, 0, z_m), (1000, 0, z_m)])
    assert (result.status, words in result.message.replace("(49", "(50")) == (status, True)
    assert result.min_clearance_m == pytest.approx(z_m - ridge(500, 0), abs=1)


def test_rows_without_heights_are_at_the_altitude_above_their_ground(over):
    result = Planner(over(ridge, ARDUPILOT)).check([(400, 0), (500, 0)])
    assert [z_m for _, _, z_m in result.waypoints] == pytest.approx(
        100 + ridge(np.array([400, 500]), 0), abs=0.1
    )


def test_a_slope_that_px4_would_leave_breaks_its_clearance(over):
    slope = [(0, 0, 100), (1000, 0, -100)]
    for autopilot, status in (("px4", "clearance_limit"), ("ardupilot", "ok")):
        scenario = over(lambda x, y: -0.2 * x, {**FIELD, "export.autopilot": autopilot})
        assert Planner(scenario).check(slope).status == status


def test_a_flown_track_takes_off_and_lands_on_the_terrain(over):
    track = [(0, 0, 0), (0, 0, 100), (1000, 0, -100), (1000, 0, -200)]
    result = Planner(over(lambda x, y: -0.2 * x)).check(track, times_s=[0, 40, 160, 230])
    assert (result.status, result.flight_s) == ("ok", pytest.approx(230))


@pytest.mark.slow
def test_unknown_ground_is_closed(over):
    def with_a_lake(x_m, y_m):
        return np.where(np.hypot(x_m - 500, y_m) < 300, np.nan, 0.0)

    scenario = over(with_a_lake, places_m=((0, 0), (1000, 0)))
    result = plan(scenario)
    assert np.isfinite(heights_m(result, with_a_lake)).all()
    assert (result.straight.status, result.straight.min_clearance_m) == ("blocked", None)
    outside = plan(scenario, {"mission.goal": {"x": 2500, "y": 0}})
    assert (outside.status, "terrain.file has no ground" in outside.message) == ("blocked", True)
    assert not Planner(scenario).check([(2000, 0), (2500, 0)]).ok


@pytest.mark.slow
def test_a_cliff_that_no_band_fits_is_passed_at_its_gap_or_refused(over):
    def cliff(gap_m):
        return lambda x, y: np.clip((x - 300) * np.where(abs(y - 400) < gap_m, 0.5, 20), 0, 150)

    result = plan(over(cliff(90), places_m=((0, 0), (1000, 0))))
    assert heights_m(result, cliff(90)).min() >= 30
    refusal = plan(over(cliff(0), places_m=((0, 0), (1000, 0))))
    assert (refusal.status, "too steep" in refusal.message) == ("blocked", True)


@pytest.mark.slow
def test_an_altitude_outside_the_band_is_bad_input(over):
    with pytest.raises(InputError, match=r"under terrain\.clearance_m"):
        plan(over(level, {"mission.altitude_m": 20}))
    assert plan(over(level, {"mission.altitude_m": 150})).ok


@pytest.mark.parametrize(("reference", "crosses"), [("AGL", True), ("AMSL", False)])
@pytest.mark.slow
def test_a_zones_floor_lies_above_the_ground_or_the_sea(over, tmp_path, reference, crosses):
    """Its floor is 150 m over the origin. On the ridge, that is at the ground."""
    floor = {"lowerLimit": 150 + SEA_M * (reference == "AMSL"), "uomDimensions": "M"}
    volume = {
        **floor,
        "lowerVerticalReference": reference,
        "horizontalProjection": {"type": "Polygon", "coordinates": [box(400, -200, 600, 200)]},
    }
    zones = {"features": [{"name": "Air", "restriction": "PROHIBITED", "geometry": [volume]}]}
    scenario = over(ridge, {"zones.file": write(tmp_path / "z.json", zones)}, ((0, 0), (1000, 0)))
    result = plan(scenario)
    assert result.ok
    assert (result.straight.status == "ok") == crosses


def test_a_vertical_margin_closes_the_air_over_a_zone(tmp_path):
    zones = zone_file(tmp_path, box(-100, -100, 100, 100), ceiling_m=89)
    scenario = open_sky(*ACROSS, {"origin": ORIGIN, "zones.file": zones})
    assert len(plan(scenario).waypoints) == 2
    assert plan(scenario, {"zones.vertical_margin_m": 15}).straight.status == "blocked"


def among_masts(x_m, height_m, settings=None):
    base = {**ends(*ACROSS), "radio": {"cells": "site", "noise": False}, "mission.altitude_m": 60}
    layout = Layout([x_m], [0], ["Tall"], height_m=height_m)
    return ideal(base, layout=layout).replace(settings)


def least_distance_m(result, x_m, y_m):
    lines_m = [np.linspace(a, b, 4000) for a, b in pairwise(np.array(result.waypoints)[:, :2])]
    return np.hypot(*(np.vstack(lines_m) - (x_m, y_m)).T).min()


@pytest.mark.parametrize(("height_m", "goes_round"), [(70, True), (51, True), (50, False)])
def test_a_mast_is_kept_at_its_margin_sideways_or_above(height_m, goes_round):
    result = plan(among_masts(0, height_m))
    assert (10 <= least_distance_m(result, 0, 0) < 25) == goes_round
    assert (result.straight.status == "blocked") == goes_round


def test_a_guessed_mast_beside_the_start_is_a_warning_and_is_not_flown_through():
    scenario = among_masts(-994, np.nan, {"radio.height_m": 70})
    result = plan(scenario)
    assert least_distance_m(result, -994, 0) >= 5
    assert "of mast 'Tall'" in " ".join(result.warnings)
    assert "mast 'Tall'" in Planner(scenario).check(ACROSS).message


@pytest.mark.slow
def test_a_mast_on_a_ridge_is_cleared_at_its_true_height(tmp_path):
    scenario = among_masts(500, 80, {**terrain_settings(tmp_path, ridge, 2200), **ARDUPILOT})
    straight = plan(scenario, {"mission.altitude_m": 100}).straight
    x_m, _, z_m = np.transpose(straight.waypoints)
    assert straight.status == "ok"
    assert np.interp([491, 509], x_m, z_m).min() >= ridge(500, 0) + 80 + 10


def test_a_wire_is_flown_round_or_over(tmp_path):
    line = {"type": "LineString", "coordinates": lon_lat([(0, -300), (0, 200)])}
    wire = {"type": "Feature", "properties": {"name": "Cable", "height_m": 95}, "geometry": line}
    settings = {"origin": ORIGIN, "obstacles.file": write(tmp_path / "wire.geojson", wire)}
    scenario = open_sky(*ACROSS, settings)
    assert least_distance_m(plan(scenario), 0, 200) == pytest.approx(15, abs=5.1)
    assert len(plan(scenario, {"mission.altitude_m": 105}).waypoints) == 2
    on_it = plan(scenario, {"mission.goal": {"x": 5, "y": 0}, "mission.altitude_m": 110})
    assert (on_it.status, "obstacle 'Cable'" in on_it.message) == ("blocked", True)


def test_the_route_in_lavras_clears_its_mast(shared):
    centre, goal = {"lat": -21.2450, "lon": -44.9998}, {"lat": -21.263778, "lon": -45.008478}
    settings = {"layout.file": shared / "data/towers/anatel_lavras_vivo_lte.csv", "origin": centre}
    settings |= {
        "mission": {"start": centre, "goal": goal, "altitude_m": 60},
        "limits.outage_ratio": 1,
    }
    scenario = ideal(settings)
    result, layout = plan(scenario), scenario.layout
    assert result.straight.status == "blocked"
    tall = layout.column("height_m") > 50
    places_m = zip(layout.x_m[tall], layout.y_m[tall], strict=True)
    assert min(least_distance_m(result, *place_m) for place_m in places_m) >= 10


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_advice_of_a_refusal_over_terrain_gives_a_route(tmp_path, seed):
    layout = Layout(*np.random.default_rng(seed).uniform(-1200, 1200, (2, 9)))
    settings = {
        **ends(*ACROSS),
        **terrain_settings(tmp_path, rolling, 2200),
        "radio.threshold_db": 0,
    }
    scenario = ideal({**settings, **(FIELD if seed % 2 else {})}, layout=layout)
    refusal = plan(scenario, {"limits.outage_ratio": 0})
    assert refusal.status == "outage_limit"
    assert plan(scenario, refusal.nearest).ok


@pytest.mark.slow
def test_a_route_is_found_where_the_first_profile_loses_the_link(tmp_path):
    """On some of these layouts, the slopes cost more link than the steady height had left."""
    settings = {**ends(*ACROSS), **terrain_settings(tmp_path, rolling, 2200)}
    settings |= {"radio.threshold_db": -3, "mission.altitude_m": 80, "limits.outage_ratio": 0.02}
    for seed in range(6):
        layout = Layout(*np.random.default_rng(seed).uniform(-1200, 1200, (2, 9)))
        result = plan(ideal(settings, layout=layout))
        assert result.ok, seed
        assert Planner(ideal(settings, layout=layout)).check(result.waypoints).outage_ratio <= 0.02


@pytest.mark.parametrize(("datum", "offset_m"), [("home", -20), ("msl", SEA_M)])
def test_a_logs_altitudes_are_placed_on_the_terrain(tmp_path, datum, offset_m):
    """The ground rises by 1 in 10, and home is 20 m above the origin."""
    x_m, heights_m = np.array([200, 300, 400, 500]), np.array([0, 50, 60, 70])
    rows = [
        f"{x},0,{x / 10 + height + offset_m},5" for x, height in zip(x_m, heights_m, strict=True)
    ]
    log = write(tmp_path / "log.csv", "\n".join(["x,y,altitude,sinr", *rows]))
    settings = terrain_settings(tmp_path, lambda x, y: x / 10 + 0 * y, half_m=800)
    world = ideal({**settings, "measurements.altitude": datum}).world
    (flight,), _ = read_logs([log], world.settings, world.frame, world.terrain)
    assert flight.points_m[:, 2] == pytest.approx(heights_m[1:], abs=0.01)


def test_a_steep_descent_is_flown_straight(over):
    result = plan(
        over(lambda x, y: -0.3 * x + 0 * y),
        {**ends((0, 0), (300, 0)), "export.autopilot": "ardupilot"},
    )
    assert [y_m for _, y_m, _ in result.waypoints] == [0, 0]


def test_a_mast_that_has_failed_is_still_an_obstacle():
    def layout(x_m):
        return Layout(x_m, [0.0] * len(x_m), height_m=150)

    scenario = open_sky((0, 0), (1000, 0), {"limits.outage_ratio": 1})
    scenario = scenario.replace(layout=layout([500.0, 3000.0]))
    for _ in range(2):
        scenario = with_live_layout(scenario, layout([3000.0])).replace({"radio.load": 0.5})
    assert len(scenario.world.masts) == 2
    assert Planner(scenario).check([(0, 0), (1000, 0)]).status == "blocked"


@pytest.mark.slow
def test_logs_and_the_loss_of_a_mast_are_judged_over_terrain(tmp_path):
    """The ridge hides the eastern mast, so only the western one serves the route at its foot."""
    rows = "".join(f"{x},0,40,-3\n" for x in range(-900, -500, 5))
    settings = {
        **terrain_settings(tmp_path, ridge, 2200),
        **ends((-900, 0), (-100, 0)),
        "radio": {"cells": "site", "noise_dbm": -70, "null_floor_db": 15},
        "mission.altitude_m": 40,
        "uncertainty.shadowing_db": 1,
    }
    scenario = ideal(settings, layout=Layout([-500, 1000], [300, 0], ["west", "east"]))
    loss = plan(scenario).risk.mast_loss
    assert (loss.site, loss.outage_ratio) == ("west", 1)
    log = write(tmp_path / "log.csv", f"x,y,agl,sinr\n{rows}")
    modelled, learned = (
        one.world.source_at(40).link.spread(np.array([(-700.0, 0, 40)]), StopToken()).mean_db[0]
        for one in (scenario, scenario.replace({"measurements.files": log}))
    )
    assert modelled > 5
    assert learned == pytest.approx(-3, abs=2)
