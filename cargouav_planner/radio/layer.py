"""A network at one altitude, where power is a function of distance times one of bearing."""

import math

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Floats, Ints, Records
from ..runtime.stop import StopToken
from ..runtime.threads import run_all, thread_count
from ..world.grid import Grid
from . import antenna
from .coverage import CoverageMap
from .link import Link
from .network import Network, starts_mast
from .sinr_kernel import BEAM, BLOCK, FIRST_BITS, NEPERS_PER_DB, OFFSET_M2, Air, Scratch, best_cells

_OCTAVES = 46  # of squared distance: the tables reach 1,000 km, and hold their last value beyond
_MAX_TABLES = 4000  # of 94 kB each
_MOST_LINKS_PER_JOB = 3_000_000  # a few milliseconds, so that a cancel is heard soon
_LEAST_LINKS_PER_JOB = 200_000  # less is not worth waking a thread for


class SinrLayer:
    """Fast SINR at one height, from tables of the plain formulas."""

    def __init__(self, network: Network, altitude_m: float) -> None:
        self.network = network
        self.altitude_m = altitude_m
        records = network.sectors.records
        mounts = np.column_stack([records[n] for n in ("height_m", "downtilt_deg", "carrier_mhz")])
        mounts, table_of = np.unique(mounts, axis=0, return_inverse=True)
        # 128 entries an octave resolve the lobes of 8 elements; longer arrays have finer lobes.
        shift = 16 - max(0, math.ceil(math.log2(network.radio.elements / 8)))
        if len(mounts) > (most := _MAX_TABLES >> (16 - shift)):
            raise InputError(
                f"The layout has {len(mounts):,} combinations of height, tilt and carrier, "
                "over the "
                f"limit of {most:,}: round the heights and tilts, or lower layout.radius_km."
            )
        tables = np.stack([self._table(shift, *mount) for mount in mounts])
        beams = _beams(records, table_of.ravel())
        self._air = Air(beams, tables, shift, float(network.radio.load), network.noise_mw)

    @property
    def nbytes(self) -> int:
        return self._air.tables.nbytes + self._air.beams.nbytes

    def sample(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        """The best cell at each point, and its SINR in dB."""
        cells, sinr_db = np.zeros(len(x_m), np.int32), np.zeros(len(x_m), np.float32)

        def fill(part: slice) -> None:
            self._fill(x_m[part], y_m[part], cells[part], sinr_db[part])

        run_all(fill, self._jobs(len(x_m)), token)
        return cells, sinr_db

    def coverage(self, grid: Grid, token: StopToken) -> CoverageMap:
        cells, sinr_db = np.zeros(grid.tiles, np.int32), np.zeros(grid.tiles, np.float32)

        def fill(part: slice) -> None:
            x_m, y_m = grid.centres_m(np.arange(part.start, part.stop))
            self._fill(x_m, y_m, cells[part], sinr_db[part])

        run_all(fill, self._jobs(grid.tiles), token, "coverage")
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

    def _jobs(self, points: int) -> list[slice]:
        """Equal parts, and as many for each thread, so that none waits for the last."""
        links, threads = points * (len(self._air.beams) + 8), thread_count()
        count = threads * math.ceil(links / _MOST_LINKS_PER_JOB / threads)
        count = max(min(count, links // _LEAST_LINKS_PER_JOB), 1)
        size = BLOCK * max(math.ceil(points / count / BLOCK), 1)
        return [slice(start, min(start + size, points)) for start in range(0, points, size)]

    def _fill(self, x_m: Floats, y_m: Floats, cells: Ints, sinr_db: Floats) -> None:
        x_m, y_m = np.ascontiguousarray(x_m, float), np.ascontiguousarray(y_m, float)
        best_cells(self._air, Scratch.allocate(), x_m, y_m, cells, sinr_db)
        sinr_db[:] = 10 * np.log10(sinr_db)

    def _table(self, shift: int, mast_m: float, downtilt_deg: float, carrier_mhz: float) -> Floats:
        """Amplitude keeps its sign, so that it interpolates cleanly through the array's nulls."""
        bits = FIRST_BITS + (np.arange((_OCTAVES << (23 - shift)) + 1, dtype=np.uint32) << shift)
        ground_m = np.sqrt(bits.astype(np.uint32).view(np.float32).astype(float) - OFFSET_M2)
        link = Link(self.altitude_m, mast_m, ground_m, carrier_mhz / 1000)
        gain_db = antenna.ELEMENT_PEAK_DBI - self.network.channel.mean_loss_db(link)
        array = antenna.array_amplitude(
            link.elevation_deg, downtilt_deg, self.network.radio.elements
        )
        amplitude = array * 10 ** (np.maximum(gain_db, -260) / 20)
        nepers = antenna.attenuation_db(link.elevation_deg) * NEPERS_PER_DB
        rises = np.diff([amplitude, nepers]) / 2**shift
        rises[np.abs(rises) < 1e-30] = 0
        return np.column_stack([amplitude[:-1], rises[0], nepers[:-1], rises[1]]).astype(np.float32)


def _beams(records: Records, table_of: Ints) -> Records:
    beams = np.zeros(len(records), BEAM)
    for name in ("x_m", "y_m", "cell"):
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
