"""The heatmap and markers, kept up to date on a thread of their own. The newest wish wins."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from ..errors import InputError
from ..planner.maps import MAPS, grown, stated_grid, surroundings_grid
from ..planner.warmup import warm_up
from ..planner.ways import signal_at
from ..radio.coverage import CoverageMap
from ..route.measure import Measurement
from ..route.signal import MapSignal, Signal
from ..runtime.stop import Stopped, StopToken
from ..scenario import Scenario
from ..world.grid import Grid
from . import encode
from .markers import Markers
from .qos import LATCHED

_QUIET_S = 0.05  # lets a burst of layouts pass, and a service's reply go out first


@dataclass(frozen=True, eq=False)
class Wish:
    scenario: Scenario
    altitude_m: float
    frame: tuple[str, float]  # its name, and the ground's z
    needed: Grid | None = None  # the area of the last plan
    lines: tuple[Measurement, ...] = ()

    @property
    def ground(self) -> tuple[object, ...]:
        """All that the heatmap and the ground's markers depend on, but the area needed."""
        scenario, settings = self.scenario, self.scenario.settings
        towers = scenario.layout.hash if scenario.layout is not None else scenario.coverage
        return towers, settings.radio, settings.area, scenario.zones, self.altitude_m, self.frame


@dataclass(frozen=True)
class MapState:
    name: str = "compiling"  # then waiting, computing, ready or failed
    detail: str = "Loading or compiling the kernels."
    computed: int = 0
    signal: Signal | None = None


class Display:
    def __init__(self, node: Any, header: Callable[[], Any]) -> None:
        self._node, self._header = node, header
        self._heatmap = node.create_publisher(OccupancyGrid, "~/coverage", LATCHED)
        self._marker_array = node.create_publisher(MarkerArray, "~/markers", LATCHED)
        self._markers = Markers()
        self.state = MapState()
        self._wish: Wish | None = None
        self._shown: tuple[tuple[object, ...], Grid] | None = None
        self._shown_lines: tuple[Measurement, ...] = ()
        self._wanted, self._outdated, self._closed = (threading.Event() for _ in range(3))
        self._publishing = threading.Lock()
        threading.Thread(target=self._serve, daemon=True).start()

    def show(self, wish: Wish) -> None:
        before, self._wish = self._wish, wish
        if before is None or before.ground != wish.ground:
            self._outdated.set()
        self._wanted.set()

    def close(self) -> None:
        with self._publishing:
            self._closed.set()
        self._outdated.set()

    def _serve(self) -> None:
        warm_up(StopToken())
        self.state = MapState("waiting", "Waiting for a layout.")
        while self._wanted.wait() and not self._closed.is_set():
            self._wanted.clear()
            self._outdated.clear()
            time.sleep(_QUIET_S)
            if (wish := self._wish) is None or self._outdated.is_set():
                continue
            try:
                self._fulfil(wish)
            except Stopped:
                self._shown = None
            except Exception as error:  # the next wish may be a good one
                self._shown = None
                detail = (
                    str(error) if isinstance(error, InputError) else f"Internal error: {error!r}"
                )
                self.state = replace(self.state, name="failed", detail=detail, signal=None)

    def _fulfil(self, wish: Wish) -> None:
        scenario = wish.scenario
        if scenario.layout is None and scenario.coverage is None:
            self.state = MapState("waiting", "Waiting for a layout.", self.state.computed)
            return
        coverage = self._new_map(wish)
        if coverage is not None:
            self._markers.show_ground(scenario, coverage, wish.frame[1])
        elif wish.lines == self._shown_lines:
            return
        self._markers.show_route(list(wish.lines))
        self._shown_lines = wish.lines
        header, threshold_db = self._header(), scenario.settings.radio.threshold_db
        with self._publishing:
            if self._closed.is_set():
                return
            if coverage is not None:
                self._heatmap.publish(encode.heatmap(header, coverage, threshold_db, wish.frame[1]))
            self._marker_array.publish(self._markers.message(header, wish.frame[1]))

    def _new_map(self, wish: Wish) -> CoverageMap | None:
        """None where the one on show still serves."""
        scenario, area = wish.scenario, wish.scenario.settings.area
        same = self._shown is not None and self._shown[0] == wish.ground
        if scenario.layout is None:
            grid = Grid((0, 0), 0, (0, 0))
        else:
            grid = (
                self._shown[1] if same and self._shown else surroundings_grid(area, scenario.layout)
            )
            if wish.needed is not None and stated_grid(area) is None:
                grid = grown(grid, wish.needed)
        if self._shown == (wish.ground, grid):
            return None
        detail = f"Computing the map at {wish.altitude_m:g} m."
        self.state = replace(self.state, name="computing", detail=detail)
        signal = signal_at(scenario, wish.altitude_m)
        self.state = replace(self.state, signal=signal)
        if isinstance(signal, MapSignal):
            coverage = signal.coverage
        else:
            coverage = MAPS.coverage(signal.altitude, grid, StopToken(self._outdated))
        rows, columns = coverage.serving.shape
        detail = (
            f"{columns} x {rows} tiles at {coverage.altitude_m:g} m, "
            f"{coverage.covered_share:.1%} covered."
        )
        self.state = MapState("ready", detail, self.state.computed + 1, signal)
        self._shown = wish.ground, grid
        return coverage
