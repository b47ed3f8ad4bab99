"""Compiles or loads every kernel once, so that no plan's clock pays for it."""

import logging
import threading
from typing import Any

import numpy as np

from ..radio.layer import SinrLayer
from ..radio.layout import Layout
from ..radio.network import Network
from ..runtime.stop import StopToken
from ..search.graph import MOVES, grid_graph
from ..search.problem import Limits, Prices, Problem
from ..search.shortest_paths import ShortestPaths
from ..search.solver import solve
from ..settings.schema import RadioSettings
from ..world.grid import Grid

_LOG = logging.getLogger("cargouav_planner")
_lock = threading.Lock()
_done = threading.Event()


def warm_up(token: StopToken) -> None:
    """A plan that waits while another thread compiles can still be cancelled."""
    while not _done.is_set():
        if _lock.acquire(timeout=0.02):
            try:
                _run_every_kernel()
                _done.set()
            finally:
                _lock.release()
        token.check()


def _run_every_kernel() -> None:
    from numba.core import event

    with event.install_listener("numba:compile", _notice(event.Listener)):
        layer = SinrLayer(Network(Layout([0.0], [0.0]), RadioSettings()), 100.0)
        coverage = layer.coverage(Grid((0.0, 0.0), 20.0, (2, 2)), StopToken())
        graph = grid_graph(coverage.serving, 20.0, np.ones(len(MOVES)), 0.0, 0, 3)
        # A solve would skip the labels on so easy a map. This search never does.
        ShortestPaths(Problem(graph, Prices(), Limits()), StopToken()).least_clock()
        solve(graph, Prices(), Limits(), 0.0, StopToken())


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
