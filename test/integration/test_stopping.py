import threading

import pytest
from builders import ORIGIN, box, plan, zone_file
from missions import mixed_mission

from cargouav_planner import Planner, pipeline
from cargouav_planner.batch.missions import _plan_row
from cargouav_planner.formats.batch_table import MissionRow
from cargouav_planner.planning import repair
from cargouav_planner.radio.cache import MAPS
from cargouav_planner.search.solver import solve


def test_running_out_of_time_is_not_a_refusal(town, clock):
    clock.reading_s = 1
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


def test_a_cancel_does_not_wait_for_a_step_that_never_looks(town, monkeypatch):
    cancel, release, ended = threading.Event(), threading.Event(), threading.Event()

    def stuck(*_):
        cancel.set()
        release.wait(60)
        ended.set()

    monkeypatch.setattr(pipeline, "warm_up", stuck)
    result = Planner(town).plan(cancel=cancel)
    still_stuck = not ended.is_set()
    release.set()
    assert still_stuck
    assert (result.status, result.inputs["goal"]) == ("cancelled", [2500, 1250])


def test_progress_stays_on_the_calling_thread_and_can_cancel(town):
    cancel, threads = threading.Event(), set()

    def progress(*_):
        threads.add(threading.current_thread())
        cancel.set()

    MAPS.clear()
    assert Planner(town, progress=progress).plan(cancel=cancel).status == "cancelled"
    assert threads == {threading.current_thread()}


def test_a_batchs_rows_are_timed_by_their_work_and_not_by_the_wall(town, clock):
    clock.reading_s = 3600  # as on a machine that is very busy
    row = _plan_row({(): town}, (MissionRow("a"), None, False))
    assert (plan(town).status, row["status"]) == ("timeout", "ok")


LAST_READINGS = 25  # of the clock, as each stage in turn finds that the time is up


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_the_time_limit_bounds_the_whole_call(seed, clock, tmp_path):
    """Each look at the clock takes a second here, and long work looks every few milliseconds."""
    scenario = mixed_mission(seed, tmp_path)
    clock.reading_s = 1
    needed_s = Planner(scenario).plan(alternatives=seed % 2 == 0).search.seconds
    limit_s = needed_s * (0.2, 0.5, 0.8)[seed % 3]
    limited = scenario.replace({"search.time_limit_s": limit_s})
    result = Planner(limited).plan(alternatives=seed % 2 == 0)
    assert result.search.seconds <= limit_s + LAST_READINGS
    if result.ok:
        assert Planner(scenario).check(result.waypoints).ok


@pytest.mark.slow
def test_altitudes_and_alternatives_share_one_time_limit(town, clock):
    scenario = town.replace(
        {"mission.altitude_m": [60, 80, 110], "limits.outage_s": None, "search.time_limit_s": 1e6}
    )
    Planner(scenario).plan(alternatives=True)  # the first maps are not counted
    clock.reading_s, started_s = 1, clock.now_s
    whole = Planner(scenario).plan(alternatives=True)
    needed_s = clock.now_s - started_s
    assert whole.search.seconds > 0.8 * needed_s
    hurried = Planner(scenario.replace({"search.time_limit_s": needed_s / 3})).plan(
        alternatives=True
    )
    assert clock.now_s - started_s - needed_s < needed_s / 2
    assert any("search.time_limit_s" in line for line in hurried.warnings)


@pytest.mark.slow
def test_a_route_in_hand_survives_the_time_limit_with_a_warning(town, clock):
    clock.reading_s = 1
    whole = plan(town, {"search.time_limit_s": 1e6})
    hurried = plan(town, {"search.time_limit_s": 0.8 * whole.search.seconds})
    assert hurried.ok
    assert any("reached its time limit" in line for line in hurried.warnings)
    assert not any("reached its time limit" in line for line in whole.warnings)


@pytest.mark.slow
def test_an_altitude_that_needs_more_than_its_share_gets_what_the_others_left(
    town, clock, tmp_path
):
    town = town.replace({"origin": ORIGIN, "zones.file": None})
    clock.reading_s = 1
    alone = plan(town, {"search.time_limit_s": 1e6})
    # The zone bars take-off to the other altitudes, so they take no time.
    zones = zone_file(tmp_path, box(-50, 150, 50, 250), floor_m=150)
    crowded = {"mission.altitude_m": [110, *range(160, 190)], "zones.file": zones}
    assert plan(town, {**crowded, "search.time_limit_s": 2 * alone.search.seconds}).ok


def test_compiling_and_the_first_map_are_not_on_the_clock(town, clock, monkeypatch):
    def take_an_hour(*_):
        clock.now_s += 3600

    monkeypatch.setattr(pipeline, "warm_up", take_an_hour)
    MAPS.clear()
    result = Planner(town, progress=take_an_hour).plan()
    assert clock.now_s > 3600
    assert (result.status, result.search.seconds) == ("ok", 0)


def test_searches_that_use_up_their_time_leave_a_share_for_smoothing(town, clock, monkeypatch):
    def slowly(graph, prices, limits, max_gap, token, effort):
        outcome = solve(graph, prices, limits, max_gap, token, effort)
        clock.now_s = max(clock.now_s, token.deadline_s)
        return outcome

    monkeypatch.setattr(repair, "solve", slowly)
    result = plan(town, {"search.time_limit_s": 10})
    assert result.search.seconds == pytest.approx(8)
    assert 2 < len(result.waypoints) < 15
