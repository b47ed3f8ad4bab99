"""Keeps SINR layers and their maps for the next plan."""

import threading
from collections import OrderedDict
from collections.abc import Hashable

from ..runtime.stop import StopToken
from ..settings.schema import RadioSettings
from ..world.grid import Grid
from .coverage import CoverageMap, cropped
from .layer import SinrLayer
from .layout import Layout
from .network import Network

CACHE_BYTES = 128_000_000
CACHE_ENTRIES = 64
CACHE_AREAS = 4  # of one layout and altitude; most serve one mission, and would only pile up


class MapCache:
    """The least recently used go first. Keys hold all that a map depends on, so none goes stale."""

    def __init__(self) -> None:
        self._entries: OrderedDict[tuple[Hashable, Grid | None], SinrLayer | CoverageMap]
        self._entries = OrderedDict()
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        return sum(
            entry.nbytes if isinstance(entry, SinrLayer) else 2 * entry.serving.nbytes
            for entry in self._entries.values()
        )

    def layer(self, layout: Layout, radio: RadioSettings, altitude_m: float) -> SinrLayer:
        key = (layout.hash, radio, altitude_m), None
        with self._lock:
            layer = self._entries.get(key)
        if not isinstance(layer, SinrLayer):
            layer = SinrLayer(Network(layout, radio), altitude_m)
        self._keep(key, layer)
        return layer

    def coverage(self, layer: SinrLayer, grid: Grid, token: StopToken) -> CoverageMap:
        """A tile's value does not depend on its grid, so any map that holds this grid serves."""
        source = (layer.network.layout.hash, layer.network.radio, layer.altitude_m)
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

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()

    def _keep(self, key: tuple[Hashable, Grid | None], entry: SinrLayer | CoverageMap) -> None:
        with self._lock:
            self._entries[key] = entry
            self._entries.move_to_end(key)
            areas = [other for other in self._entries if other[0] == key[0] and other[1]]
            for other in areas[:-CACHE_AREAS]:
                del self._entries[other]
            while len(self._entries) > CACHE_ENTRIES or self.nbytes > CACHE_BYTES:
                self._entries.popitem(last=False)


MAPS = MapCache()
