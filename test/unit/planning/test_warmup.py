import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest
from builders import TOWN, banded, on_map, plan

from cargouav_planner import Scenario
from cargouav_planner.planning.warmup import warm_up
from cargouav_planner.radio import sinr_kernel
from cargouav_planner.runtime.stop import StopToken
from cargouav_planner.search import dijkstra, graph, labels, steps


def signatures_after_warm_up_and_plans():
    kernels = (
        sinr_kernel.best_cells,
        graph._classify,
        dijkstra._settle,
        dijkstra._follow,
        labels._expand,
    )
    kernels += labels._ancestors, steps.summarise, steps.longest_clock_m
    warm_up(StopToken())
    before = [len(kernel.signatures) for kernel in kernels]
    changes = {"mission.round_trip": True, "wind.speed_mps": 3, "limits.outage_s": 1}
    plan(Scenario.load(TOWN), changes)
    plan(on_map(banded(50, 20, 22), (3, 7), (495, 205), {"limits.outage_s": 5}))
    return before, [len(kernel.signatures) for kernel in kernels]


@pytest.mark.slow
def test_the_warm_up_compiles_all_that_plans_need():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        assert fresh.submit(signatures_after_warm_up_and_plans).result() == ([1] * 8, [1] * 8)
