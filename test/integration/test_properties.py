import pytest
from builders import plan

from benchmarks import flown
from cargouav_planner import Planner
from cargouav_planner.result import Figures


def figures(result):
    names = (*Figures.__dataclass_fields__, "status", "events", "handoffs_a3", "terminal_outage_s")
    return {name: getattr(result, name) for name in names}


def test_promises_hold_on_the_flown_line():
    table = flown.summarise([flown.trial(seed) for seed in range(18)])
    assert table.missed == []


@pytest.mark.parametrize("seed", range(100, 125))
def test_a_plan_passes_its_own_check_and_a_refusal_names_what_is_enough(seed):
    scenario = flown.mission(seed)
    if not (result := plan(scenario)).ok:
        scenario = scenario.replace(result.nearest)
        result = plan(scenario)
    assert result.ok
    assert figures(Planner(scenario).check(result.waypoints)) == figures(result)
