import pytest
from builders import banded, on_map, plan

from benchmarks import flown
from cargouav_planner.reporting.summary import details


def test_a_route_that_costs_more_than_its_tiles_promised_is_not_called_the_best():
    result = plan(flown.mission(322))
    over = result.cost / result.search.lower_bound - 1
    assert over > 0.05
    assert result.search.gap == pytest.approx(over)
    assert f"proven within {over:.2%} of the best on 50 m tiles" in details(result)[-1]


def test_a_route_at_its_bound_is_called_the_best():
    result = plan(on_map(banded(50, 20, 22), (5, 205), (495, 205)))
    assert result.cost == pytest.approx(result.search.lower_bound)
    assert "proven best on 10 m tiles" in details(result)[-1]
