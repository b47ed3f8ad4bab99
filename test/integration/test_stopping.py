import pytest
from builders import plan

from cargouav_planner import Planner


def test_running_out_of_time_is_not_a_refusal(town):
    result = plan(town, {"search.time_limit_s": 1e-6})
    assert result.status == "timeout"
    assert "may exist" in result.message


@pytest.mark.parametrize("checks", [0, 3, 10, 30, 60])
def test_a_cancel_at_any_stage_gives_cancelled(town, checks):
    class AfterSomeChecks:
        left = checks

        def is_set(self):
            self.left -= 1
            return self.left < 0

    result = Planner(town).plan(cancel=AfterSomeChecks())
    assert (result.status, result.waypoints) == ("cancelled", [])
