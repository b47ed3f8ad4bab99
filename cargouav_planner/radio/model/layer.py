"""A network at one altitude, where power is a function of distance times one of bearing."""

import math
from abc import ABC, abstractmethod
from functools import lru_cache, partial

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats, Ints, Records
from ...runtime.stop import StopToken
from ...runtime.threads import run_all, thread_count
from ...world.grid import Grid
from ..coverage import CoverageMap
from . import antenna
from .far_field import PATCH_M, FarField
from .link import Link
from .network import Network, starts_mast
from .relief import by_square
from .sectors import numbered
from .sinr_kernel import BEAM, BLOCK, FIRST_BITS, NEPERS_PER_DB, OFFSET_M2, Air, Scratch, best_cells

KERNEL_ERROR_DB = 0.01  # over twice the worst measured
_OCTAVES = 46  # of squared distance: the tables reach 1,000 km, and hold their last value beyond
_MAX_TABLES = 4000  # of 94 kB each, and half as much again with a null floor
_MOST_LINKS_PER_JOB = 3_000_000  # a few milliseconds, so that a cancel is heard soon
_PLAIN_LINKS_PER_JOB = 100_000
_TILES_AT_ONCE = 200_000
_PATCHES, _PATCH_BYTES = 700, 50_000
_LEAST_LINKS_PER_JOB = 200_000  # less is not worth waking a thread for


class Layer(ABC):
    """A network, made ready for many questions about one altitude."""

    def __init__(self, network: Network, altitude_m: float) -> None:
        self.network = network
        self.altitude_m = altitude_m

    @property
    @abstractmethod
    def nbytes(self) -> int: ...

    @abstractmethod
    def sample(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        """The best cell at each point, and its SINR in dB."""

    @abstractmethod
    def best_cells(
        self, points_m: Floats, token: StopToken, *, judging: bool
    ) -> tuple[Ints, Floats]:
        """The same at any heights. Unless `judging`, it may be as rough as the map."""

    def plainly(self, points_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        """The closest look that it has, which may be slow."""
        return self.best_cells(points_m, token, judging=True)

    def networks_at(self, points_m: Floats) -> list[tuple[Ints, Network]]:
        """Groups of the points, each with the network as it is heard there."""
        return [(np.arange(len(points_m)), self.network)]

    def coverage(self, grid: Grid, token: StopToken) -> CoverageMap:
        cells, sinr_db = self._on_tiles(grid, token)
        return CoverageMap(
            self.serving(cells, sinr_db).reshape(grid.shape),
            grid.origin_m,
            grid.step_m,
            self.altitude_m,
            sinr_db.reshape(grid.shape),
            self.network.sectors.cell_names,
        )

    def serving(self, cells: Ints, sinr_db: Floats) -> Ints:
        """The best cells, with 0 in holes."""
        return np.asarray(cells * (sinr_db >= self.network.radio.threshold_db))

    @abstractmethod
    def _on_tiles(self, grid: Grid, token: StopToken) -> tuple[Ints, Floats]: ...


class SinrLayer(Layer):
    """Fast SINR at one height over flat ground, from tables of the plain formulas."""

    def __init__(self, network: Network, altitude_m: float) -> None:
        super().__init__(network, altitude_m)
        records = network.sectors.records
        columns = [records[name] for name in ("height_m", "downtilt_deg", "carrier_mhz")]
        firsts, table_of = numbered(*columns)
        mounts = np.column_stack(columns)[firsts]
        # 128 entries an octave resolve the lobes of 8 elements; longer arrays have finer lobes.
        shift = 16 - max(0, math.ceil(math.log2(network.pattern.elements / 8)))
        if len(mounts) > (most := _MAX_TABLES >> (16 - shift)):
            raise InputError(
                f"The layout has {len(mounts):,} combinations of height, tilt and carrier, "
                "over the "
                f"limit of {most:,}: round the heights and tilts, or lower layout.radius_km."
            )
        # A table is filled when a mast that needs it is first heard. Until then it takes no memory.
        self._mounts, self._filled = mounts, np.zeros(len(mounts), bool)
        entries = _OCTAVES << (23 - shift)
        tables = np.empty((len(mounts), entries, 4), "f4")
        has_floor = network.pattern.elements > 1 and network.radio.null_floor_db is not None
        floors = np.empty((len(mounts), entries * has_floor, 2), "f4")
        beams, load = beams_of(records, table_of), float(network.radio.load)
        self._air = Air(beams, tables, floors, shift, network.pattern, load, network.noise_mw)
        self._far = FarField(network, altitude_m)
        # A cached method would be a cycle, and keep the layer alive after the map cache drops it.
        heard_in = partial(_heard_in, network, self._far, self._air, table_of)
        self._patch = lru_cache(_PATCHES)(heard_in)

    @property
    def nbytes(self) -> int:
        air, patches = self._air, self._patch.cache_info().currsize
        tables = (air.tables[0].nbytes + air.floors[0].nbytes) * int(self._filled.sum())
        return int(tables + air.beams.nbytes + patches * _PATCH_BYTES)

    def sample(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        cells, sinr_db = np.zeros(len(x_m), np.int32), np.zeros(len(x_m), np.float32)

        def fill(part: slice) -> None:
            self._fill(self._air, x_m[part], y_m[part], cells[part], sinr_db[part])

        def fill_patch(inside: Ints) -> None:
            air, _ = self._patch(*_patch_at(x_m[inside[0]], y_m[inside[0]]))
            self._prepare(air, token)
            for part in np.array_split(
                inside, 1 + len(inside) * len(air.beams) // _MOST_LINKS_PER_JOB
            ):
                token.check()
                found = cells[part], sinr_db[part]
                self._fill(air, x_m[part], y_m[part], *found)
                cells[part], sinr_db[part] = found

        if self._far.applies:
            run_all(fill_patch, by_square(np.column_stack([x_m, y_m]), PATCH_M), token)
        else:
            self._prepare(self._air, token)
            run_all(fill, self._jobs(len(x_m)), token)
        return cells, sinr_db

    def plainly(self, points_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        """The best cells and their SINR from the plain formulas, at any heights."""
        cells, sinr_db = np.zeros(len(points_m), np.int32), np.zeros(len(points_m))
        for inside, network in self.networks_at(points_m):
            links = len(inside) * len(network.sectors.records)
            for part in np.array_split(inside, 1 + links // _PLAIN_LINKS_PER_JOB):
                token.check()
                cells[part], sinr_db[part] = network.best_cell(*points_m[part].T)
        return cells, sinr_db

    def networks_at(self, points_m: Floats) -> list[tuple[Ints, Network]]:
        if not self._far.applies:
            return super().networks_at(points_m)
        return [
            (inside, self._patch(*_patch_at(*points_m[inside[0], :2]))[1])
            for inside in by_square(points_m, PATCH_M)
        ]

    def _prepare(self, air: Air, token: StopToken) -> None:
        """Two threads may fill one table, but with the same values."""
        needed = air.beams["table"]
        for index in set(needed[~self._filled[needed]].tolist()):
            token.check()
            table = self._table(air.shift, *self._mounts[index])
            air.tables[index], air.floors[index] = table[:, :4], table[: air.floors.shape[1], 4:]
            self._filled[index] = True

    def best_cells(
        self, points_m: Floats, token: StopToken, *, judging: bool
    ) -> tuple[Ints, Floats]:
        x_m, y_m, z_m = points_m.T
        cells, quick_db = self.sample(x_m, y_m, token)
        sinr_db = quick_db.astype(float)
        # The plain formulas decide wherever the kernel could be wrong about a hole.
        near = np.abs(sinr_db - self.network.radio.threshold_db) < KERNEL_ERROR_DB
        if len(again := np.flatnonzero(near | (z_m != self.altitude_m))):
            cells[again], sinr_db[again] = self.plainly(points_m[again], token)
        return cells, sinr_db

    def _on_tiles(self, grid: Grid, token: StopToken) -> tuple[Ints, Floats]:
        cells, sinr_db = np.zeros(grid.tiles, np.int32), np.zeros(grid.tiles, np.float32)

        def fill(part: slice) -> None:
            x_m, y_m = grid.centres_m(np.arange(part.start, part.stop))
            self._fill(self._air, x_m, y_m, cells[part], sinr_db[part])

        if not self._far.applies:
            self._prepare(self._air, token)
            run_all(fill, self._jobs(grid.tiles), token, "coverage")
            return cells, sinr_db
        for first in range(0, grid.tiles, _TILES_AT_ONCE):
            tiles = np.arange(first, min(first + _TILES_AT_ONCE, grid.tiles))
            cells[tiles], sinr_db[tiles] = self.sample(*grid.centres_m(tiles), token)
            token.report("coverage", int(tiles[-1]) + 1, grid.tiles)
        return cells, sinr_db

    def _jobs(self, points: int) -> list[slice]:
        """Equal parts, and as many for each thread, so that none waits for the last."""
        links, threads = points * (len(self._air.beams) + 8), thread_count()
        count = threads * math.ceil(links / _MOST_LINKS_PER_JOB / threads)
        count = max(min(count, links // _LEAST_LINKS_PER_JOB), 1)
        size = BLOCK * max(math.ceil(points / count / BLOCK), 1)
        return [slice(start, min(start + size, points)) for start in range(0, points, size)]

    @staticmethod
    def _fill(air: Air, x_m: Floats, y_m: Floats, cells: Ints, sinr_db: Floats) -> None:
        x_m, y_m = np.ascontiguousarray(x_m, float), np.ascontiguousarray(y_m, float)
        best_cells(air, Scratch.allocate(), x_m, y_m, cells, sinr_db)
        sinr_db[:] = 10 * np.log10(sinr_db)

    def _table(self, shift: int, mast_m: float, downtilt_deg: float, carrier_mhz: float) -> Floats:
        """Amplitude keeps its sign, so that it interpolates cleanly through the array's nulls."""
        link = Link(self.altitude_m, mast_m, table_distances_m(shift), carrier_mhz / 1000)
        pattern = self.network.pattern
        gain_db = pattern.element_dbi - self.network.channel.mean_loss_db(link)
        path = 10 ** (np.maximum(gain_db, -260) / 20)
        array = antenna.array_amplitude(link.elevation_deg, downtilt_deg, pattern.elements)
        nepers = pattern.vertical_db(link.elevation_deg, downtilt_deg) * NEPERS_PER_DB
        values = np.column_stack(
            [array * path, nepers, math.sqrt(pattern.least_array_power) * path]
        )
        rises = np.diff(values, axis=0) / 2**shift
        rises[np.abs(rises) < 1e-30] = 0
        return np.dstack([values[:-1], rises]).reshape(len(rises), -1).astype(np.float32)


def _heard_in(
    network: Network, far: FarField, air: Air, table_of: Ints, column: int, row: int
) -> tuple[Air, Network]:
    sources, records = far.sectors_for(column, row)
    return air._replace(beams=beams_of(records, table_of[sources])), network.hearing(records)


def _patch_at(x_m: float, y_m: float) -> tuple[int, int]:
    return math.floor(x_m / PATCH_M), math.floor(y_m / PATCH_M)


def table_distances_m(shift: int) -> Floats:
    """Those of a table's entries, and of the end of the last."""
    bits = FIRST_BITS + (np.arange((_OCTAVES << (23 - shift)) + 1, dtype=np.uint32) << shift)
    return np.asarray(np.sqrt(bits.astype(np.uint32).view(np.float32).astype(float) - OFFSET_M2))


def beams_of(records: Records, table_of: Ints) -> Records:
    beams = np.zeros(len(records), BEAM)
    for name in ("x_m", "y_m", "cell", "only_jams"):
        beams[name] = records[name]
    beams["table"] = table_of
    beams["azimuth_turns"] = records["azimuth_deg"] / 360
    full_turn_db = antenna.attenuation_db(360.0, records["beamwidth_deg"])
    beams["nepers_per_turn2"] = full_turn_db * NEPERS_PER_DB
    beams["power_mw"] = 10 ** (records["power_dbm"] / 10)
    beams["starts_mast"] = starts_mast(records)
    beams["ends_cell"] = np.diff(records["cell"], append=0) != 0
    new_power = np.diff(records["power_dbm"], append=0) != 0
    beams["ends_group"] = beams["ends_cell"] | np.roll(beams["starts_mast"], -1) | new_power
    beams["ends_carrier"] = np.diff(records["carrier_mhz"], append=0) != 0
    return beams
