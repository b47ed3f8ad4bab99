import pytest
from builders import banded, on_map, open_sky, plan

from cargouav_planner import InputError, Planner
from cargouav_planner.mission.itinerary import Itinerary
from cargouav_planner.mission.request import PlanRequest, Stop, VehicleState


def test_the_area_follows_the_mission_on_multiples_of_the_step():
    coverage = Planner(open_sky((7, 3), (1207, 1603))).coverage()  # 2 km apart
    assert (coverage.origin_m, coverage.serving.shape) == ((-1000, -1000), (181, 161))


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (lambda: on_map(banded(9, 0, 0), (5, 5), (500, 5)), "outside the area"),
        (
            lambda: on_map(banded(9, 0, 0), (5, 5), (50, 5), {"mission.altitude_m": 90}),
            "made for 100 m",
        ),
        (
            lambda: open_sky((0, 0), (25_000, 25_000), {"area.step_m": 5}),
            "over the limit.*raise it to",
        ),
        (lambda: open_sky((0, 0), (1, 1), {"mission.goal": None}), "mission.goal is not set"),
    ],
)
def test_a_mission_that_makes_no_sense_is_bad_input(scenario, words):
    with pytest.raises(InputError, match=words):
        plan(scenario())


def test_each_leg_carries_the_parcels_that_are_still_to_be_dropped():
    world = open_sky((0, 0), (1, 1), {"vehicle.max_mass_kg": 6}).world
    stops = tuple(Stop("goal", "", (100 * kg, 0), drop_kg=kg) for kg in (1, 2, 0))
    legs = Itinerary(world, PlanRequest((0, 50), stops, VehicleState(z_m=30)), 100).legs
    assert [leg.start_m for leg in legs] == [(0, 50), (100, 0), (200, 0)]
    assert [leg.state.z_m for leg in legs] == [30, 0, 0]
    weights_n = [20 + 9.80665 * aboard_kg for aboard_kg in (3, 2, 0)]
    assert [leg.vehicle.craft.weight_n for leg in legs] == pytest.approx(weights_n)
