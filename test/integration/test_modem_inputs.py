"""How modems are described and their logs are split, and what shows them."""

import json
import pickle

import numpy as np
import pytest
from builders import CERTAIN, CONFIG, IDEAL, ORIGIN, ends, figure_of, plan, rows_of, write
from hills import hill, terrain_settings

from cargouav_planner import CoverageMap, InputError, Layout, Planner, Result, Scenario
from cargouav_planner.radio.coverage import grid_of

MASTS = """site,x,y,height_m,carrier_mhz,operator,net
West,0,100,30,800,Alpha,1
East,1000,100,30,900,Beta B.V.,2
Tall,500,0,200,700,Gamma,3
"""
# Each mast reaches about two thirds of the way.
RADIO = {"environment": "free_space", "pattern": "smooth", "cells": "site", "noise_dbm": -33}
RADIO |= {"threshold_db": -1.5, "sectors_per_site": 12, "downtilt_deg": 45}
BASE = {**IDEAL, "radio": RADIO, **ends((50, 0), (950, 0))}
BOTH = {"layout": {"file": "masts.csv", "operator": ["Alpha", "Beta B.V."]}}
NAMED = {
    "layout.file": "masts.csv",
    "modems": {"a": {"layout.operator": "Alpha"}, "b": {"layout": {"net": 2}}},
}


@pytest.fixture
def scenario_of(tmp_path):
    write(tmp_path / "masts.csv", MASTS)

    def load(*parts):
        merged = {key: value for part in (BASE, *parts) for key, value in part.items()}
        return Scenario.load(write(tmp_path / "s.yaml", json.dumps(merged)))

    return load


def test_the_short_and_the_long_form_give_one_route(scenario_of):
    by_net = {"layout": {"file": "masts.csv", "net": [1, 2]}}
    results = [plan(scenario_of(form)) for form in (BOTH, by_net, NAMED)]
    assert [list(one.modems) for one in results] == [
        ["Alpha", "Beta B.V."],
        ["net 1", "net 2"],
        ["a", "b"],
    ]
    assert results[0].ok
    assert results[0].waypoints == results[1].waypoints == results[2].waypoints
    assert not any(one.holds for one in results[0].modems.values())


def test_both_forms_that_the_error_shows_can_be_typed(scenario_of, cli, tmp_path):
    with pytest.raises(InputError, match="mixes operators") as caught:
        scenario_of({"layout.file": "masts.csv"})
    short, long = str(caught.value).split("as in ")[1:]
    for form in (short.partition(", or ")[0], long.removesuffix(".")):
        status, out, _ = cli(
            "plan", tmp_path / "s.yaml", "--json", "--set", form.replace(": ", "=", 1)
        )
        assert (status, len(json.loads(out)["modems"])) == (0, 2)


def test_every_operators_masts_are_obstacles_even_of_a_modem_that_is_left_off(
    scenario_of, tmp_path
):
    write(tmp_path / "west.csv", "x,y\n0,100\n")
    write(tmp_path / "tall.csv", "site,x,y,height_m\nTall,500,0,200\n")
    own = {"modems": {"a": {"layout.file": "west.csv"}, "b": {"layout.file": "tall.csv"}}}
    for scenario in (
        scenario_of(BOTH),
        scenario_of(own),
        scenario_of(own).replace({"modems": "a"}),
    ):
        result = Planner(scenario).check([(50, 0), (950, 0)])
        assert (result.status, "'Tall'" in result.message) == ("blocked", True)
    assert scenario.modems == ("a",)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({**BOTH, "modems": {"a": {}}}, "layout.operator and modems both list modems"),
        ({"layout": {"file": "masts.csv", "net": [1, 2, 3, 4, 5]}}, "list of up to 4"),
        ({"modems": {name: {} for name in "abcde"}}, "5 modems: keep at most 4"),
        ({"modems": {"a": {"layout": {"fil": "x"}}}}, "Modem 'a'.*did you mean layout.file"),
        ({"modems": {"a": {"wind.speed_mps": 3}}}, "same for all modems"),
        ({"modems": {"a": {"radio.switch_s": 3}}}, "same for all modems"),
        ({"modems": {"a": {"layout.net": [1, 2]}}}, "a modem is on one network"),
        ({"modems": {"a": "masts.csv"}}, "Modem 'a'.*give a mapping"),
        ({"modems": {"a.b": {}}}, "no full stop"),
        ({"modems": [{"a": {}}]}, "a mapping from each modem's name"),
        ({"modems": {"a": {"layout.file": "gone.csv"}}}, "Modem 'a'.*no such file"),
        ({**NAMED, "modems.b.layout.net": 7}, "Modem 'b'.*no row passes"),
        ({**NAMED, "modems": {"a": {"layout.net": 1}, "b": None}}, "Modem 'b'.*mixes operators"),
        (
            {"modems": {"a": {"layout": {"file": "masts.csv", "net": 1}}, "b": {}}},
            "Modem 'b'.*no sites",
        ),
        (
            {"layout.file": "s.yaml", "modems": {"a": {"layout": {"file": "masts.csv", "net": 1}}}},
            "layout.file is used by no modem",
        ),
    ],
)
def test_bad_modems_are_refused_by_name(scenario_of, given, words):
    with pytest.raises(InputError, match=words):
        plan(scenario_of(given))


def test_a_layout_in_memory_that_no_modem_uses_is_refused(scenario_of):
    with pytest.raises(InputError, match="belongs to no modem"):
        scenario_of(NAMED).replace(layout=Layout([0], [0]))


def test_a_modems_own_settings_beat_the_common_ones_and_null_restores_them(scenario_of):
    deaf = scenario_of(NAMED).replace({"modems.b.radio.threshold_db": 50, "radio.load": 0.2})
    radios = [one.settings.radio for one in deaf.world.networks.values()]
    assert [(one.threshold_db, one.load) for one in radios] == [(-1.5, 0.2), (50, 0.2)]
    assert not plan(deaf).ok
    assert plan(pickle.loads(pickle.dumps(deaf)), {"modems.b.radio.threshold_db": None}).ok
    assert deaf.replace({"modems": None, "layout.net": 1}).modems == ()


def test_a_saved_map_brings_its_origin_to_the_other_modems_towers(tmp_path):
    map_ = CoverageMap(np.ones((10, 10), int), (0, 0), 10, 100)
    for name, lat in (("a.npz", 58.37), ("b.npz", 58.38)):
        Scenario.from_dict({"origin": {**ORIGIN, "lat": lat}}, coverage=map_).save(
            map_, tmp_path / name
        )
    write(tmp_path / "t.csv", "lat,lon\n58.37,26.72\n")
    own = {"t": {"layout.file": "t.csv"}, "a": {"coverage.file": "a.npz"}}
    start = {"mission.start": {"lat": 58.375, "lon": 26.72}}
    (layout,) = Scenario.from_dict({"modems": own, **start}, tmp_path).world.layouts
    assert (layout.x_m[0], layout.y_m[0]) == pytest.approx((0, 0), abs=0.01)
    with pytest.raises(InputError, match=r"Modem 'b'.*another origin"):
        Scenario.from_dict({"modems": own | {"b": {"coverage.file": "b.npz"}}}, tmp_path)


def log_of(folder, column="modem", names=("a", "b"), silent=False):
    """Ten metres a second. The first is down from 300 to 600 m, and the second from 500 to 800."""
    rows = [f"time_s,x,y,agl,{column},cell,sinr"]
    for second in range(101):
        for name, level_db, first_m in zip(names, (5, 12), (300, 500), strict=True):
            down = first_m <= 10 * second < first_m + 300
            cell = f"{level_db}{int(second >= 90)}"
            if not (down and silent and first_m == 300):
                rows.append(
                    f"{second},{10 * second},0,100,{name},{cell},{-25 if down else level_db}"
                )
    return write(folder / "log.csv", "\n".join(rows))


def levels_db(scenario):
    logs = (modem.measurements.logs[0] for modem in scenario.world.modems)
    return [(len(log.sinr_db), log.sinr_db.max(), int((log.sinr_db < -20).sum())) for log in logs]


@pytest.mark.parametrize(
    ("column", "names", "own"),
    [
        ("Modem", ("A", "B"), {}),
        ("Operatorname", ("ALPHA", "b"), {}),
        ("mnc", ("a", "02"), {}),
        (
            "dev",
            ("w0", "w1"),
            {
                "measurements.columns.modem": "dev",
                "modems.a.measurements.modem": "w0",
                "modems.b.measurements.modem": "w1",
            },
        ),
    ],
)
@pytest.mark.parametrize("silent", [False, True])
def test_a_log_is_split_by_its_modem_or_operator(scenario_of, tmp_path, column, names, own, silent):
    log = log_of(tmp_path, column, names, silent)
    scenario = scenario_of(NAMED, {"measurements.files": str(log)}, own)
    assert levels_db(scenario) == [(101, 5, 30), (101, 12, 30)]


def test_one_modem_takes_its_own_rows_and_says_what_it_leaves(scenario_of, tmp_path):
    log = {"measurements.files": str(log_of(tmp_path, "operator", ("Alpha", "Other")))}
    scenario = scenario_of({"layout": {"file": "masts.csv", "operator": "Alpha"}}, log)
    assert levels_db(scenario) == [(101, 5, 30)]
    assert "'Other' are of no modem on board" in " ".join(scenario.warnings)
    with pytest.raises(InputError, match=r"several modems or operators \('Alpha', 'Other'\)"):
        scenario_of({"layout": {"file": "masts.csv", "net": 1}}, log)


def test_a_log_whose_modem_is_in_doubt_is_refused(scenario_of, tmp_path):
    plain = write(tmp_path / "plain.csv", "x,y,agl,sinr,sinr2\n0,0,100,5,9\n10,0,100,5,9\n")
    with pytest.raises(InputError, match="does not say which modem"):
        scenario_of(NAMED, {"measurements.files": str(plain)})
    wide = {
        f"modems.{name}.measurements.columns.sinr": title
        for name, title in (("a", "sinr"), ("b", "sinr2"))
    }
    assert levels_db(scenario_of(NAMED, {"measurements.files": str(plain)}, wide)) == [
        (2, 5, 0),
        (2, 9, 0),
    ]
    other = write(tmp_path / "b.csv", "x,y,agl,sinr,modem\n0,0,100,5,b\n10,0,100,5,b\n")
    with pytest.raises(InputError, match=r"Modem 'a'.*name another modem"):
        scenario_of(NAMED, {"modems.a.measurements.files": str(other)})
    common = scenario_of(NAMED, {"measurements.files": str(other)}).world.modems
    assert [modem.measurements is None for modem in common] == [True, False]


def test_rows_with_no_service_do_not_make_a_second_operator(scenario_of, tmp_path):
    rows = "x,y,agl,operator,rsrp,sinr\n0,0,100,Roam,-80,5\n"
    rows += "10,0,100,No service,-200,\n20,0,100,Roam,-80,5\n"
    own = {
        "layout": {"file": "masts.csv", "net": 1},
        "measurements.files": str(write(tmp_path / "l.csv", rows)),
    }
    assert levels_db(scenario_of(own)) == [(3, 5, 1)]
    write(tmp_path / "l.csv", "x,y,agl,operator,mnc,sinr\n0,0,100,Roam,7,5\n9,0,100,Roam 4G,7,5\n")
    assert levels_db(scenario_of(own)) == [(2, 5, 0)]


@pytest.mark.slow
def test_compare_shows_each_modem_beside_the_joint_link(scenario_of, cli, tmp_path):
    scenario, log = scenario_of(NAMED, {"fidelity": "field"}), log_of(tmp_path)

    def logged(flights):
        return {
            one["modem"]: (one["outage_s"]["logged"], one["handoffs"]["logged"]) for one in flights
        }

    found = Planner(scenario).compare(log).to_dict()
    assert logged(found["flights"]) == {"a": (30, 1), "b": (30, 1), "all modems": (10, 0)}
    assert [fit["samples"] for fit in (found, *found["modems"].values())] == [202, 101, 101]
    slow = Planner(scenario.replace({"radio.switch_s": 2})).compare(log).to_dict()
    assert logged(slow["flights"])["all modems"] == (2 + 10, 1)
    header, *rows = log.read_text().replace("modem", "note").splitlines()
    files = [
        f"{name}={write(tmp_path / f'{name}.csv', chr(10).join([header, *rows[at::2]]))}"
        for at, name in enumerate("ab")
    ]
    status, out, _ = cli(
        "compare", tmp_path / "s.yaml", *files, "--json", "--figure", tmp_path / "c.png"
    )
    assert (status, logged(json.loads(out)["flights"])) == (0, logged(found["flights"]))


@pytest.mark.slow
def test_logs_alone_serve_each_modem(scenario_of, tmp_path):
    own = {"modems": ["a", "b"], "measurements.files": str(log_of(tmp_path)), "fidelity": "field"}
    result = Planner(scenario_of(own)).check([(50, 0), (950, 0)])
    alone = (scenario_of(own, {"modems": None, "measurements.modem": name}) for name in "ab")
    alone_m = [Planner(one).check([(50, 0), (950, 0)]).outage_m for one in alone]
    assert [one.outage_m for one in result.modems.values()] == pytest.approx(alone_m, abs=15)
    assert 100 <= result.outage_m < min(alone_m) - 100  # both were down for 100 m
    assert "judged on flights over 100% of it for each modem" in result.message


def test_a_picture_shows_where_only_one_network_holds(scenario_of):
    scenario = scenario_of(NAMED)
    figure = figure_of(scenario.world, plan(scenario))
    labels = {text.get_text() for text in figure.legends[0].get_texts()}
    assert {"only a holds", "only b holds", "mast of a", "mast of b"} <= labels
    tint = figure.axes[0].images[1]
    west_m, east_m, *_ = tint.get_extent()
    row = tint.get_array()[len(tint.get_array()) // 2]
    west, middle, east = (
        row[int((x - west_m) / (east_m - west_m) * len(row))] for x in (100, 500, 900)
    )
    assert (west[3], middle[3], east[3]) == (1, 0, 1)
    assert tuple(west) != tuple(east)


def test_the_joint_map_covers_what_any_modem_does(scenario_of, cli, tmp_path):
    scenario = scenario_of(NAMED)
    joint, *each = (
        Planner(scenario.replace({"modems": own})).coverage() for own in (["a", "b"], "a", "b")
    )
    assert np.array_equal(joint.serving > 0, (each[0].serving > 0) | (each[1].serving > 0))
    assert joint.cell_name(joint.serving.ravel()[grid_of(joint).tiles_at(950, 0)]) == "b: East"
    facts = json.loads(cli("coverage", tmp_path / "s.yaml", "--json")[1])
    assert facts["modems"]["b"]["covered_share"] == each[1].covered_share
    assert json.loads(cli("layout", tmp_path / "s.yaml", "--json")[1])["modems"]["b"]["sites"] == 1


def test_a_tour_and_its_check_count_every_leg(scenario_of):
    stops = [{"x": 950, "y": 0, "drop_kg": 0.1}, {"x": 900, "y": 200}]
    scenario = scenario_of(NAMED).replace({"mission": {"stops": stops, "round_trip": True}})
    result = plan(scenario)
    assert (result.ok, len(result.legs), result.outage_m) == (True, 3, 0)
    assert result.modems["a"].outage_m > result.legs[1].length_m  # it never reaches the second leg
    assert Planner(scenario).check(result.waypoints).modems == result.modems


@pytest.mark.slow
def test_a_batch_and_a_service_area_use_every_modem(scenario_of, cli, tmp_path):
    scenario = scenario_of(BOTH)
    table = write(
        tmp_path / "m.csv",
        'id,goal_x,goal_y,operator\nall,950,0,\none,950,0,Alpha\ntwo,950,0,"[Gamma, Alpha]"\n',
    )
    cli("batch", tmp_path / "s.yaml", table, "--out", tmp_path / "out.csv")
    rows = rows_of(tmp_path / "out.csv")
    assert [row["status"] for row in rows] == ["ok", "outage_limit", "ok"]
    assert [list(json.loads(row["modems"] or "{}")) for row in rows] == [
        ["Alpha", "Beta B.V."],
        [],
        ["Gamma", "Alpha"],
    ]
    places = write(tmp_path / "places.csv", "name,x,y\neast,1300,0\nfar,2500,0\n")
    area = {
        "area": {"x_min_m": -600, "y_min_m": -600, "x_max_m": 2600, "y_max_m": 600, "step_m": 50}
    }
    for own, served in (({}, [True, False]), ({"layout.operator": "Alpha"}, [False, False])):
        found = Planner(scenario.replace(own | area)).reach(addresses=places)
        assert [one.reachable for one in found.addresses] == served


@pytest.mark.slow
def test_one_hill_hides_both_networks_on_a_mast(tmp_path):
    ground = terrain_settings(tmp_path, hill(-1000, 0, 400, 150), 2400, 20)
    own = {
        **ground,
        "radio.noise_dbm": -60,
        "uncertainty": CERTAIN | {"shadowing_db": 2},
        **ends((0, -60), (0, 60)),
    }

    def outage(x_m):
        layouts = {
            "a": Layout([-2000], [0], carrier_mhz=800),
            "b": Layout([x_m], [10], carrier_mhz=900),
        }
        result = Planner(Scenario.from_dict(own, layout=layouts)).plan()
        return result.ok, [one.outage_ratio for one in result.modems.values()]

    assert outage(-2000) == (False, [1, 1])
    assert outage(2000) == (True, [1, 0])


@pytest.mark.slow
def test_the_shipped_town_needs_both_networks_and_its_files_say_so(cli, tmp_path):
    town, files = (
        CONFIG / "modems.yaml",
        [tmp_path / name for name in ("r.json", "m.plan", "r.html")],
    )
    status, out, _ = cli("plan", town, *(part for file in files for part in ("--out", file)))
    result = Result.load(files[0])
    assert (status, result.flyable, "alpha alone" in out) == (0, True, True)
    assert [one.holds for one in result.modems.values()] == [False, False]
    page = files[2].read_text()
    assert all(
        words in page for words in ("beta alone", "town_masts_beta.csv", "modems.beta.layout.file")
    )
    assert json.loads(cli("check", town, files[1], "--json")[1])["chance"] == pytest.approx(
        result.chance, abs=0.01
    )


def test_a_modems_file_is_never_written_over(scenario_of, tmp_path):
    scenario = scenario_of({"modems": {"a": {"layout": {"file": "masts.csv", "net": 1}}}})
    with pytest.raises(InputError, match="is an input"):
        scenario.save(plan(scenario), tmp_path / "masts.csv")


@pytest.mark.slow
def test_a_second_modem_on_one_network_fills_none_of_its_known_holes(scenario_of, tmp_path):
    twice = {"layout": {"file": "masts.csv", "operator": "Alpha"}, "modems": ["a", "twin"]}
    logged = {"modems.a.measurements.files": str(log_of(tmp_path))}
    result = Planner(scenario_of(twice, logged)).check([(50, 0), (550, 0)])
    assert result.outage_m == result.modems["a"].outage_m > 200
    towers = Layout([0, 40_000], [100, 0], ["West", "Far"])
    failed = scenario_of({"modems": ["a", "twin"]}).replace(layout={"a": towers, "twin": towers})
    failed = failed.replace({"modems.a.layout.out_of_service": "West"})
    assert Planner(failed).check([(50, 0), (150, 0)]).outage_ratio == 1
