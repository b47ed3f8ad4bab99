"""Compiles or loads every kernel once, so that no plan's clock pays for it."""

import logging
import threading
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from .radio.layout import Layout
from .radio.learning.flight_log import FlightLog
from .radio.model.layer import SinrLayer
from .radio.model.network import Network
from .radio.router import Router
from .radio.simulation.draws import Course
from .radio.simulation.gauss_markov import gauss_markov
from .radio.simulation.tower_link import without_each_site
from .radio.terrain.hill_layer import HillLayer
from .runtime.stop import StopToken
from .search.graph import MOVES, grid_graph
from .search.label import Tracked
from .search.problem import COST, Limits, Prices, Problem
from .search.profile import Corridor, ProfilePrices, cheapest_profile
from .search.shortest_paths import ShortestPaths
from .search.solver import solve
from .search.wavefront import Wavefront
from .settings.schema import RadioSettings
from .world.grid import Grid
from .world.terrain import Heights, Terrain

_LOG = logging.getLogger("cargouav_planner")
_lock = threading.Lock()
_done, _hills_done = threading.Event(), threading.Event()


def warm_up(token: StopToken, terrain: Terrain | None = None) -> None:
    """A plan that waits while another thread compiles can still be cancelled."""
    _once(_done, _run_every_kernel, token)
    if terrain is not None:
        _once(_hills_done, partial(_run_hill_kernels, terrain), token)


def warm_up_all(token: StopToken) -> None:
    """With the kernels for terrain and for flight logs, whether or not they will be needed."""
    from .radio.learning.learned import LearnedField  # brings SciPy

    warm_up(token, Terrain(_Slope(), 0.0))
    points_m = np.column_stack([np.arange(40) * 20.0, np.zeros(40), np.full(40, 100.0)])
    levels_db = np.sin(np.arange(40.0))
    LearnedField([FlightLog("", points_m, levels_db, levels_db)], token).at(points_m, token)
    gauss_markov(np.ones(2), np.ones((2, 2), np.float32))


class _Slope:
    step_m, hash = 10.0, "slope"

    def read(self, grid: Grid) -> Heights:
        ground_m = 0.1 * grid.centres_m(np.arange(grid.tiles))[0].reshape(grid.shape)
        return Heights(ground_m, ground_m, ground_m, np.zeros(grid.shape, bool))


def is_warm(terrain: Terrain | None = None) -> bool:
    return _done.is_set() and (terrain is None or _hills_done.is_set())


def _once(done: threading.Event, run: Callable[[], None], token: StopToken) -> None:
    while not done.is_set():
        if _lock.acquire(timeout=0.02):
            try:
                run()
                done.set()
            finally:
                _lock.release()
        token.check()


def _run_hill_kernels(terrain: Terrain) -> None:
    from numba.core import event

    with event.install_listener("numba:compile", _notice(event.Listener)):
        layer = HillLayer(Network(Layout([0.0], [0.0]), RadioSettings(), terrain), 100.0)
        points_m = np.array([[50.0, 50.0, 100.0], [60.0, 50.0, 100.0]])
        for judging in (False, True):
            layer.best_cells(points_m, StopToken(), judging=judging)
        along_m, level_m, ends = np.array([0.0, 100.0]), np.zeros(2), np.ones(2, bool)
        corridor = Corridor(along_m, level_m, np.zeros((2, 2)), ends, level_m, level_m, True)
        cheapest_profile(corridor, ProfilePrices(1.0, 1.0, 1.0, 1.0, 1.0))


def _run_every_kernel() -> None:
    from numba.core import event

    with event.install_listener("numba:compile", _notice(event.Listener)):
        layer = SinrLayer(Network(Layout([0.0], [0.0]), RadioSettings()), 100.0)
        coverage = layer.coverage(Grid((0.0, 0.0), 20.0, (2, 2)), StopToken())
        course = Course(np.zeros((1, 3)), np.ones(1))
        without_each_site(layer.network, course, np.zeros(1, int), StopToken())
        Router((1, 2)).active(np.ones((2, 1, 1), bool), np.ones(1))
        graph = grid_graph(coverage.serving, 20.0, np.ones(len(MOVES)), 0.0, 0, 3)
        # A solve would skip the labels on so easy a map. This search never does.
        ShortestPaths(Problem(graph, Prices(), Limits()), StopToken()).least_clock()
        solve(graph, Prices(), Limits(), 0.0, StopToken())
        paths = ShortestPaths(Problem(graph, Prices(), Limits()), StopToken())
        list(Wavefront(paths.problem, [paths.bound(COST)] * 2, Tracked(), StopToken()))


@cache
def _notice(listener: Any) -> Any:
    """Numba raises its event only for a kernel that its cache does not hold."""

    class Notice(listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                _LOG.warning("Compiling the planner's kernels. This takes some seconds, once.")
            self.said = True

        def on_end(self, _: object) -> None:
            pass

    return Notice()
