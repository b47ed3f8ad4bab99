import numpy as np
import pytest
from builders import KJ_PER_M, banded, on_map

from cargouav_planner.evaluation.score import ClockRule, score
from cargouav_planner.mission.itinerary import Itinerary
from cargouav_planner.mission.line import Line
from cargouav_planner.mission.request import VehicleState, stated_request
from cargouav_planner.radio.samples import Samples

LINE_M = np.array([(0.0, 5, 100), (300, 5, 100)])


def scored(serving, clock_s=(0, 0)):
    """Ten samples of one second each, from no radio model at all."""
    world = on_map(banded(40, 0, 0), (0, 5), (300, 5)).world
    request = stated_request(world, VehicleState(clock_s=clock_s))
    (leg,) = Itinerary(world, request, 100).legs
    points_m = np.linspace(*LINE_M, 21)[1::2]
    cells = np.array(serving, np.int32)
    samples = Samples(np.array([0, 10]), np.full(10, 30.0), cells, points_m, None, ("A", "B"))
    return score(leg, Line(LINE_M), samples, ClockRule(reconnect_s=1.5), (100, 100))


def test_samples_from_anywhere_get_the_same_score():
    path = scored([1, 2, 0, 2, 0, 0, 1, 1, 1, 0])
    assert (path.handoffs, path.reconnects) == (1, 2)
    assert path.outage_m == pytest.approx(4 * 30)
    assert path.longest_outage_s == pytest.approx(4 + 1.5)
    assert path.energy_kj == pytest.approx(300 * KJ_PER_M, rel=1e-4)
    assert [(event.kind, event.time_s, event.to_cell) for event in path.events] == [
        ("handoff", 1, "B"),
        ("outage", 2, "B"),
        ("outage", 4, "A"),
        ("outage", 9, None),
    ]


def test_an_outage_under_way_runs_on_into_the_path():
    assert scored([1, 0, *[1] * 8], clock_s=(5, 1.5)).longest_outage_s == pytest.approx(5 + 2 + 1.5)


def test_the_first_waypoint_is_reached_after_the_climb():
    assert scored([1] * 10).arrivals_s == pytest.approx([100 / 3, 100 / 3 + 10])
