"""Keeps SINR layers and their maps for the next plan."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any, NamedTuple

from ..runtime.stop import StopToken
from ..settings.schema import RadioSettings
from ..world.grid import Grid
from ..world.terrain import Terrain
from .coverage import CoverageMap, cropped
from .layout import Layout
from .model.layer import Layer, SinrLayer
from .terrain.hill_layer import HillLayer
from .terrain.profiles import network_on

CACHE_BYTES = 128_000_000
CACHE_ENTRIES = 64
CACHE_RATES = 16  # networks and altitudes, each with 3 kB for a block of its map
CACHE_AREAS = 4  # of one layout and altitude; most serve one mission, and would only pile up


class _Source(NamedTuple):
    layout_hash: str
    radio: RadioSettings
    surface: tuple[str | None, float]  # the terrain's hash, and the altitude


def _source(
    layout: Layout, radio: RadioSettings, altitude_m: float, terrain: Terrain | None
) -> _Source:
    return _Source(layout.hash, radio, (None if terrain is None else terrain.hash, altitude_m))


class MapCache:
    """The least recently used go first. Keys hold all that a map depends on, so none goes stale."""

    def __init__(self) -> None:
        self._entries: OrderedDict[tuple[_Source, Grid | None], Layer | CoverageMap]
        self._entries = OrderedDict()
        self._rates: OrderedDict[Hashable, dict[Any, Any]] = OrderedDict()
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        entries = self._entries.values()
        shadows = {entry.shadows for entry in entries if isinstance(entry, HillLayer)}
        return sum(one.nbytes for one in shadows) + sum(
            entry.nbytes if isinstance(entry, Layer) else 2 * entry.serving.nbytes
            for entry in entries
        )

    def layer(
        self,
        layout: Layout,
        radio: RadioSettings,
        altitude_m: float,
        terrain: Terrain | None = None,
    ) -> Layer:
        key = _source(layout, radio, altitude_m, terrain), None
        with self._lock:
            layer, entries = self._entries.get(key), list(self._entries.items())
        if not isinstance(layer, Layer):
            network = network_on(layout, radio, terrain)
            known = [
                entry.shadows
                for (source, _), entry in entries
                if isinstance(entry, HillLayer) and source.surface == key[0].surface
            ]
            layer = (
                SinrLayer(network, altitude_m)
                if terrain is None
                else HillLayer(network, altitude_m, known)
            )
        self._keep(key, layer)
        return layer

    def coverage(self, layer: Layer, grid: Grid, token: StopToken) -> CoverageMap:
        """A tile's value does not depend on its grid, so any map that holds this grid serves."""
        network = layer.network
        source = _source(network.layout, network.radio, layer.altitude_m, network.terrain)
        with self._lock:
            held = [
                (key, entry)
                for key, entry in self._entries.items()
                if key[0] == source and isinstance(entry, CoverageMap)
            ]
        for key, entry in reversed(held):
            if (part := cropped(entry, grid)) is not None:
                self._keep(key, entry)
                return part
        coverage = layer.coverage(grid, token)
        self._keep((source, grid), coverage)
        return coverage

    def rate_blocks(self, key: Hashable) -> dict[Any, Any]:
        """Where the blocks of one map of rates are kept."""
        with self._lock:
            blocks = self._rates[key] = self._rates.pop(key, {})
            if len(self._rates) > CACHE_RATES:
                self._rates.popitem(last=False)
        return blocks

    def clear(self) -> None:
        with self._lock:
            self._rates.clear()
            self._entries.clear()

    def _keep(self, key: tuple[_Source, Grid | None], entry: Layer | CoverageMap) -> None:
        with self._lock:
            self._entries[key] = entry
            self._entries.move_to_end(key)
            areas = [other for other in self._entries if other[0] == key[0] and other[1]]
            for other in areas[:-CACHE_AREAS]:
                del self._entries[other]
            while len(self._entries) > CACHE_ENTRIES or self.nbytes > CACHE_BYTES:
                self._entries.popitem(last=False)


MAPS = MapCache()
