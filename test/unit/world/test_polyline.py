import numpy as np
import pytest

from cargouav_planner.world.polyline import corners, project_m, rest_of

ELBOW_M = np.array([(0.0, 0, 100), (300, 0, 100), (300, 400, 60)])


@pytest.mark.parametrize(
    ("point_m", "along_m"), [((-50, 9), 0), ((120, -30), 120), ((310, 100), 400), ((0, 900), 700)]
)
def test_a_point_is_projected_over_the_ground(point_m, along_m):
    assert project_m(ELBOW_M, *point_m) == pytest.approx(along_m)


def test_the_rest_of_a_line_keeps_its_corners_and_heights():
    assert rest_of(ELBOW_M, 100).tolist() == [[100, 0, 100], *ELBOW_M[1:].tolist()]
    assert rest_of(ELBOW_M, 400).tolist() == [[300, 100, 90], [300, 400, 60]]
    assert rest_of(ELBOW_M, 700).tolist() == [[300, 400, 60]] * 2


def test_a_turn_back_is_a_corner_and_a_point_on_the_way_is_not():
    assert corners(np.array([(0, 0), (1, 0), (3, 0), (2, 0)])).tolist() == [[0, 0], [3, 0], [2, 0]]
