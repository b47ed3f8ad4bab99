"""The map of expected rates, against arithmetic and against whole simulated flights."""

import json

import numpy as np
import pytest
from builders import CERTAIN, ends, on_map, plan, write

from cargouav_planner import Layout, Planner, Scenario
from cargouav_planner.radio import rates as rates_module
from cargouav_planner.radio.cache import MAPS
from cargouav_planner.radio.layout import without_sites
from cargouav_planner.scenario import with_live_layout


def among_masts(sites, side_m, settings=None):
    masts = Layout(*np.random.default_rng(3).uniform(0, side_m, (2, sites)))
    area = {"x_min_m": 0, "y_min_m": 0, "x_max_m": side_m, "y_max_m": side_m}
    mission = ends((20, side_m / 2), (side_m - 20, side_m / 2))
    return Scenario.from_dict({"area": area, **mission, **(settings or {})}, layout=masts)


@pytest.fixture
def flown(monkeypatch):
    """The blocks that have been simulated."""
    blocks, fly = [], rates_module._flown
    monkeypatch.setattr(rates_module, "_flown", lambda *job: blocks.append(job[1]) or fly(*job))
    MAPS.clear()
    return blocks


def test_the_rates_of_a_map_are_its_holes_and_its_borders():
    serving = np.ones((32, 32), int)
    serving[:, 25:], serving[20:22, 3:5], serving[2:14, 2:14] = 2, 0, 0
    rates = Planner(on_map(serving, (5, 5), (15, 5), {"uncertainty": CERTAIN})).rates()
    assert rates.outage.sum() == pytest.approx(2 * 2 + 12 * 12, rel=1e-3)
    assert rates.long_outage.sum() == pytest.approx(12 * 12, rel=1e-3)
    assert (rates.outage[8, 8], rates.outage[28, 20]) == pytest.approx((1, 0))
    # Half of the flights follow the 32 rows. The others cross once in each block, as they turn.
    assert 10 * rates.handoffs_per_m[:, 20:30].sum() == pytest.approx((32 + 2) / 2, rel=0.01)


def test_the_rates_of_a_tower_list_add_up_to_what_its_flights_meet():
    planner = Planner(among_masts(10, 2000, {"radio.threshold_db": -7}))
    rates, line = planner.rates(), planner.check([(20, 1000), (1980, 1000)])
    assert (rates.origin_m, rates.step_m) == ((0, 0), 80)
    assert rates.outage[12, :25].mean() == pytest.approx(line.outage_ratio, rel=0.25)
    assert 1960 * rates.handoffs_per_m[12, :25].mean() == pytest.approx(line.handoffs, rel=0.15)


@pytest.mark.slow
def test_one_map_serves_other_ends_limits_and_aircraft_but_not_another_altitude(flown):
    scenario = among_masts(10, 2000)
    Planner(scenario).rates()
    assert len(flown) == 4
    others = {"limits.outage_s": 30, "vehicle.speed_mps": 9, "weights.handoff": 3}
    plan(scenario, {**others, **ends((100, 100), (1500, 1900))})
    assert len(flown) == 4
    Planner(scenario.replace({"mission.altitude_m": 80})).rates()
    assert len(flown) == 8


@pytest.mark.slow
@pytest.mark.parametrize("live", [False, True])
def test_a_failed_mast_redoes_only_the_blocks_round_it(flown, live):
    scenario = among_masts(60, 7680)
    before, layout = Planner(scenario).rates(), scenario.layout
    corner = int(np.argmin(layout.x_m + layout.y_m))
    rest = without_sites(layout, [layout.site[corner]])
    failed = scenario.replace({"layout.out_of_service": layout.site[corner]})
    after = Planner(with_live_layout(scenario, rest) if live else failed).rates()
    assert 36 < len(flown) < 36 + 12
    assert np.array_equal(after.outage[-16:, -16:], before.outage[-16:, -16:])
    anew = Planner(scenario.replace(layout=rest)).rates()
    assert np.abs(after.outage - anew.outage).max() < np.abs(before.outage - anew.outage).max() / 2


def test_the_command_line_gives_the_rates_of_the_area(cli, tmp_path):
    write(tmp_path / "masts.csv", "x,y\n100,100\n900,200\n500,900\n")
    area = {"x_min_m": 0, "y_min_m": 0, "x_max_m": 1280, "y_max_m": 1280}
    settings = {"layout": {"file": "masts.csv"}, "area": area, "radio": {"threshold_db": -5}}
    file = write(tmp_path / "s.yaml", settings)
    shown = json.loads(cli("coverage", file, "--json")[1])["expected"]
    rates = Planner(Scenario.load(file)).rates()
    assert shown["outage_ratio"] == pytest.approx(rates.outage.mean(), rel=0.01)
    assert f"{shown['handoffs_per_km']:.1f} handoffs a km" in cli("coverage", file)[1]
