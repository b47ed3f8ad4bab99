import numpy as np
import pytest
from builders import EXACT, plan
from missions import as_simulated, mixed_mission

from benchmarks import flown
from cargouav_planner import Planner
from cargouav_planner.result import Figures


def figures(result):
    names = (*Figures.__dataclass_fields__, "status", "events", "handoffs_a3", "terminal_outage_s")
    return {name: getattr(result, name) for name in names}


@pytest.mark.slow
def test_promises_hold_on_the_flown_line():
    table = flown.summarise([flown.trial(seed) for seed in range(18)])
    assert table.missed == []


@pytest.mark.parametrize("seed", range(100, 125))
@pytest.mark.slow
def test_a_plan_passes_its_own_check_and_a_refusal_names_what_is_enough(seed):
    scenario = flown.mission(seed)
    if not (result := plan(scenario)).ok:
        scenario = scenario.replace(result.nearest)
        result = plan(scenario)
    assert result.ok
    assert figures(Planner(scenario).check(result.waypoints)) == figures(result)


MIXED = [
    *(("ideal", seed) for seed in range(300, 340)),
    *(("field", seed) for seed in range(340, 360)),
]
SIMULATED = [("simulated", seed) for seed in range(360, 376)]


def mission(fidelity, seed, folder):
    autopilot = ("px4", "ardupilot")[seed // 2 % 2]
    scenario = mixed_mission(seed, folder)
    if fidelity == "simulated":
        scenario, fidelity = as_simulated(scenario), "field"
    elif fidelity == "field":
        scenario = scenario.replace(
            {**EXACT, "radio.threshold_db": scenario.settings.radio.threshold_db}
        )
    if fidelity == "field":  # what the corners of a raw staircase cost is a matter of luck
        scenario = scenario.replace({"route.smooth": True})
    return scenario.replace({"fidelity": fidelity, "export.autopilot": autopilot})


def at_its_limits(scenario, seed):
    """A mission with a limit drawn in until it binds, and its result."""
    share = np.random.default_rng(seed).random()
    if not (result := plan(scenario)).ok:
        return scenario, result
    if seed % 2:
        needed_wh = result.energy_kj / 3.6 * (0.96 + 0.045 * share)
        scenario = scenario.replace({"battery.capacity_wh": round(40 + needed_wh, 2)})
    else:
        scenario = scenario.replace({"limits.outage_ratio": round(result.outage_ratio * share, 4)})
    return scenario, plan(scenario)


def loosened(settings):
    limits = settings.limits
    yield {"limits.outage_ratio": min(1.05 * limits.outage_ratio + 0.0005, 1)}
    yield {"battery.capacity_wh": settings.battery.capacity_wh + 0.1}
    if limits.outage_s is not None:
        yield {"limits.outage_s": limits.outage_s + 0.5}
        yield {"limits.outage_s": 3000}


@pytest.mark.parametrize(("fidelity", "seed"), MIXED + SIMULATED)
@pytest.mark.slow
def test_check_agrees_with_plan(fidelity, seed, tmp_path):
    scenario = mission(fidelity, seed, tmp_path)
    result = plan(scenario)
    route = result if result.ok else result.straight
    checked = Planner(scenario).check(route.waypoints)
    for name in ("status", *Figures.__dataclass_fields__):
        assert getattr(checked, name) == getattr(route, name), name
    assert checked.events == result.events or not result.ok


@pytest.mark.slow
@pytest.mark.parametrize(("fidelity", "seed"), MIXED)
def test_the_nearest_figure_gives_a_route_and_loosening_never_loses_it(fidelity, seed, tmp_path):
    scenario, result = at_its_limits(mission(fidelity, seed, tmp_path), seed)
    if result.status == "blocked":
        assert result.nearest == {}
        return
    if not result.ok:
        scenario = scenario.replace(result.nearest)
        assert plan(scenario).ok, result.message
    for change in loosened(scenario.settings):
        assert plan(scenario, change).ok, change


@pytest.mark.slow
@pytest.mark.parametrize(("fidelity", "seed"), SIMULATED)
def test_the_nearest_figures_give_a_route_with_the_confidence(fidelity, seed, tmp_path):
    scenario, result = at_its_limits(mission(fidelity, seed, tmp_path), seed)
    if scenario.layout is not None and result.status != "blocked":  # on a map they are the mean's
        assert plan(scenario, result.nearest).ok, result.message
