import pytest
from builders import banded, on_map, open_sky, plan

from cargouav_planner import InputError, Planner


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
