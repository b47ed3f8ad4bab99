import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

import pytest
from builders import CONFIG, TOWN, banded, on_map, open_sky, plan, write
from numba.core import event
from numba.core.dispatcher import Dispatcher

from cargouav_planner import Scenario
from cargouav_planner.cli import main
from cargouav_planner.radio.model import sinr_kernel
from cargouav_planner.runtime.stop import StopToken
from cargouav_planner.search import dijkstra, graph, labels, steps, wavefront
from cargouav_planner.warmup import warm_up


def signatures_after_warm_up_and_plans():
    kernels = (
        sinr_kernel.best_cells,
        graph._classify,
        dijkstra._settle,
        dijkstra._follow,
        labels._expand,
    )
    kernels += labels._ancestors, steps.summarise, steps.longest_clock_m
    kernels += wavefront._advance, wavefront._moves_back
    warm_up(StopToken())
    before = [len(kernel.signatures) for kernel in kernels]
    changes = {"mission.round_trip": True, "wind.speed_mps": 3, "limits.outage_s": 1}
    plan(Scenario.load(TOWN), changes)
    plan(on_map(banded(50, 20, 22), (3, 7), (495, 205), {"limits.outage_s": 5}))
    return before, [len(kernel.signatures) for kernel in kernels]


@pytest.mark.slow
def test_the_warm_up_compiles_all_that_plans_need():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        assert fresh.submit(signatures_after_warm_up_and_plans).result() == ([1] * 10, [1] * 10)


def compiled_after_the_command(log):
    assert main(["warmup"]) == 0
    with event.install_recorder("numba:compile") as compiled:
        modules = [module for name, module in sys.modules.items() if "cargouav_planner." in name]
        kernels = {k for m in modules for k in vars(m).values() if isinstance(k, Dispatcher)}
        before = {kernel: len(kernel.signatures) for kernel in kernels}
        plan(Scenario.load(CONFIG / "hills.yaml"))
        plan(open_sky((0, 0), (300, 0), {"measurements.files": [log], "limits.confidence": 0.5}))
    loaded = [kernel.__name__ for kernel in kernels if len(kernel.signatures) != before[kernel]]
    return loaded, len(compiled.buffer)


@pytest.mark.slow
def test_the_command_compiles_for_terrain_and_logs_too(tmp_path):
    rows = "".join(f"{x_m},0,100,{10 + x_m % 3}\n" for x_m in range(0, 300, 10))
    log = write(tmp_path / "log.csv", f"x,y,altitude,sinr\n{rows}")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        assert fresh.submit(compiled_after_the_command, log).result() == ([], 0)
