"""The heatmap and markers, kept up to date on a thread of their own. The newest view wins."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from ..evaluation.path import EvaluatedPath
from ..flight.monitor import explained
from ..mission.area import grown, shown_grid, stated_grid
from ..mission.link_rates import link_rates
from ..mission.world import World
from ..radio.coverage import CoverageMap, grid_of
from ..radio.joint_source import sole_modems
from ..radio.source import CoverageSource
from ..runtime.arrays import Ints
from ..runtime.stop import Stopped, StopToken
from ..warmup import warm_up
from ..world.grid import Grid
from . import encode
from .markers import Markers
from .qos import LATCHED

_QUIET_S = 0.05  # lets a burst of layouts pass, and a service's reply go out first


@dataclass(frozen=True, eq=False)
class View:
    world: World
    altitude_m: float
    frame: tuple[str, float]  # its name, and the ground's z
    needed: Grid | None = None  # the area of the last plan
    paths: tuple[EvaluatedPath, ...] = ()

    @property
    def ground(self) -> tuple[object, ...]:
        """All that the heatmap and the ground's markers depend on, but the area needed."""
        world, settings = self.world, self.world.settings
        networks = [
            (
                name,
                one.layout.hash if one.layout else one.coverage,
                one.measurements,
                one.settings.radio,
            )
            for name, one in world.networks.items()
        ]
        return (
            networks,
            settings.radio,
            settings.area,
            world.zones,
            world.obstacles,
            None if world.terrain is None else world.terrain.hash,
            self.altitude_m,
            self.frame,
        )


@dataclass(frozen=True)
class MapState:
    name: str = "compiling"  # then waiting, computing, ready or failed
    detail: str = "Loading or compiling the kernels."
    computed: int = 0
    source: CoverageSource | None = None


class Display:
    def __init__(self, node: Any, header: Callable[[], Any]) -> None:
        self._node, self._header = node, header
        self._heatmap = node.create_publisher(OccupancyGrid, "~/coverage", LATCHED)
        self._marker_array = node.create_publisher(MarkerArray, "~/markers", LATCHED)
        self._markers = Markers()
        self.state = MapState()
        # The map, with what it is of, and the only modem that holds in each tile.
        self.latest: tuple[World, CoverageMap, Ints] | None = None
        self._view: View | None = None
        self._shown: tuple[tuple[object, ...], Grid] | None = None
        self._shown_paths: tuple[EvaluatedPath, ...] = ()
        self._wanted, self._outdated, self._closed = (threading.Event() for _ in range(3))
        self._publishing = threading.Lock()
        threading.Thread(target=self._serve, daemon=True).start()

    def show(self, view: View) -> None:
        before, self._view = self._view, view
        if before is None or before.ground != view.ground:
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
            if (view := self._view) is None or self._outdated.is_set():
                continue
            try:
                self._fulfil(view)
            except Stopped:
                self._shown = None
            except Exception as error:  # the next view may be a good one
                self._shown = None
                self.state = MapState("failed", explained(error), self.state.computed)

    def _fulfil(self, view: View) -> None:
        world = view.world
        if world.coverage_hash is None:
            self.state = MapState("waiting", "Waiting for a layout.", self.state.computed)
            return
        coverage = self._new_map(view)
        if coverage is not None:
            self._markers.show_ground(world, coverage, view.frame[1])
        elif view.paths == self._shown_paths:
            return
        self._markers.show_route(list(view.paths))
        self._shown_paths = view.paths
        header, threshold_db = self._header(), world.settings.radio.threshold_db
        with self._publishing:
            if self._closed.is_set():
                return
            if coverage is not None:
                self._heatmap.publish(encode.heatmap(header, coverage, threshold_db, view.frame[1]))
            self._marker_array.publish(self._markers.message(header, view.frame[1]))
        if coverage is not None and self.state.source and self.state.source.link.uncertain:
            area = view.needed or grid_of(coverage)  # the next plan then finds its rates ready
            link_rates(world, view.altitude_m, area.bounds_m, StopToken(self._outdated))

    def _new_map(self, view: View) -> CoverageMap | None:
        """None where the one on show still serves."""
        world = view.world
        if self._shown is not None and self._shown[0] == view.ground and self.state.source:
            source, grid = self.state.source, self._shown[1]
        else:
            source = world.source_at(view.altitude_m)
            grid = shown_grid(world, source)
        if view.needed and not (source.own_grid or stated_grid(world.settings.area)):
            grid = grown(grid, view.needed)
        if self._shown == (view.ground, grid):
            return None
        detail = f"Computing the map at {view.altitude_m:g} m."
        self.state = MapState("computing", detail, self.state.computed, source)
        coverage = source.coverage(grid, StopToken(self._outdated))
        sole = sole_modems(source, grid, StopToken(self._outdated))
        rows, columns = coverage.serving.shape
        detail = (
            f"{columns} x {rows} tiles at {coverage.altitude_m:g} m, "
            f"{coverage.covered_share:.1%} covered."
        )
        self.state = MapState("ready", detail, self.state.computed + 1, source)
        self._shown, self.latest = (view.ground, grid), (world, coverage, sole)
        return coverage
