"""A network over terrain: quick at one altitude above the ground, and close at any height."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.stop import StopToken
from ...runtime.threads import run_all
from ...world.grid import Grid
from ..model.channel import LOWEST_M
from ..model.layer import Layer, beams_of, table_distances_m
from ..model.link import Link
from ..model.network import NO_GROUND_DB, Network, starts_mast
from ..model.relief import by_square
from ..model.sinr_kernel import Air, Scratch
from .hill_kernel import MAST, USUAL_EXPONENT, Spots, best_cells_at, excess_in_patch
from .profiles import EXACT_STEP_M, Profiles
from .shadows import PATCH_M, Shadows

_SHIFT = 18  # 32 entries an octave: these tables hold no lobes
_HIGHER_M = 200.0  # the loss's slope is taken over this much more height
_KNOT_M = 16.0
_LINKS_AT_ONCE = 500_000  # a few milliseconds, so that a cancel is heard soon
_TILES_AT_ONCE = 1_000_000


class HillLayer(Layer):
    def __init__(self, network: Network, altitude_m: float, known: Iterable[Shadows] = ()) -> None:
        """`known` are of the same terrain and altitude. One that has all the masts is reused."""
        super().__init__(network, altitude_m)
        assert network.terrain is not None
        terrain, records, radio = network.terrain, network.sectors.records, network.radio
        self._terrain = terrain
        own = records[starts_mast(records)]
        self._profiles = Profiles(terrain, own)
        shadows = next((one for one in known if one.rows(own) is not None), None)
        self.shadows = shadows or Shadows(terrain, own, altitude_m)
        mounts = np.column_stack([own["height_m"], own["carrier_mhz"]])
        mounts, table_of = np.unique(mounts, axis=0, return_inverse=True)
        masts = np.zeros(len(own), MAST)
        masts["x_m"], masts["y_m"] = own["x_m"], own["y_m"]
        masts["z_m"] = own["foot_m"] + own["height_m"]
        masts["tilt_turns"] = own["downtilt_deg"] / 360
        masts["table"], masts["row"] = table_of.ravel(), self.shadows.rows(own)
        self._masts = masts
        tables = np.stack([self._table(*mount) for mount in mounts])
        beams, floors = beams_of(records, np.zeros(len(records), int)), np.zeros((0, 0, 2), "f4")
        self._air = Air(
            beams, tables, floors, _SHIFT, network.pattern, float(radio.load), network.noise_mw
        )
        self._batch = max(_LINKS_AT_ONCE // len(masts), 64)

    @property
    def nbytes(self) -> int:
        """Without the shadows, which layers share."""
        return self._air.tables.nbytes + self._air.beams.nbytes

    def sample(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        return self._on_surface(np.column_stack([x_m, y_m]), token)

    def best_cells(
        self, points_m: Floats, token: StopToken, *, judging: bool
    ) -> tuple[Ints, Floats]:
        if not judging and (points_m[:, 2] == self.altitude_m).all():
            cells, sinr_db = self._on_surface(points_m, token)
            return cells, sinr_db.astype(float)
        cells, sinr_db = np.zeros(len(points_m), np.int32), np.zeros(len(points_m))

        def fill(part: slice) -> None:
            cells[part], sinr_db[part] = self._along(points_m[part], token)

        size = self._batch // 2
        run_all(fill, [slice(at, at + size) for at in range(0, len(points_m), size)], token)
        return cells, sinr_db

    def _on_tiles(self, grid: Grid, token: StopToken) -> tuple[Ints, Floats]:
        cells, sinr_db = np.zeros(grid.tiles, np.int32), np.zeros(grid.tiles, np.float32)
        task = "coverage" if grid.tiles <= _TILES_AT_ONCE else ""
        for tiles in np.array_split(np.arange(grid.tiles), -(-grid.tiles // _TILES_AT_ONCE)):
            centres_m = np.column_stack(grid.centres_m(tiles))
            cells[tiles], sinr_db[tiles] = self._on_surface(centres_m, token, task)
            if not task:
                token.report("coverage", int(tiles[-1]) + 1, grid.tiles)
        return cells, sinr_db

    def _on_surface(
        self, places_m: Floats, token: StopToken, task: str = ""
    ) -> tuple[Ints, Floats]:
        """From the tables."""
        cells, sinr_db = np.zeros(len(places_m), np.int32), np.zeros(len(places_m), np.float32)
        masts = self._masts

        def fill(inside: Ints) -> None:
            corner = np.floor(places_m[inside[0], :2] / PATCH_M)
            patch = self.shadows.patch(int(corner[0]), int(corner[1]), token)
            ground_m = self._terrain.ground_m(places_m[inside])
            for start in range(0, len(inside), self._batch):
                token.check()
                part = inside[start : start + self._batch]
                z_m = ground_m[start : start + self._batch] + self.altitude_m
                points_m = np.array([places_m[part, 0], places_m[part, 1], np.nan_to_num(z_m)])
                excess_db = np.empty((len(masts), len(part)), np.float32)
                spots, corner_m = Spots.allocate(len(part)), corner * PATCH_M
                excess_in_patch(self._air, masts, patch, points_m, corner_m, spots, excess_db)
                cells[part], sinr_db[part] = self._best(points_m, excess_db)
            sinr_db[inside[np.isnan(ground_m)]] = NO_GROUND_DB

        run_all(fill, by_square(places_m, PATCH_M), token, task)
        return cells, sinr_db

    def _along(self, points_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        """Antennas are worked out at every point, and whole profiles at knots among them."""
        heights_m = np.maximum(points_m[:, 2], LOWEST_M)
        points_m = np.column_stack([points_m[:, :2], heights_m])
        ground_m = self._terrain.ground_m(points_m)
        unknown, ground_m = np.isnan(ground_m), np.nan_to_num(ground_m)
        true_m = np.array([points_m[:, 0], points_m[:, 1], ground_m + heights_m])
        channel = self.network.channel
        bands = np.searchsorted([channel.boundary_m, channel.clear_m or np.inf], heights_m)
        knots, way = _knots(true_m, heights_m, np.where(unknown, -1, bands))

        masts = self._profiles.masts[:, None]
        distances_m = np.hypot(true_m[0, knots] - masts["x_m"], true_m[1, knots] - masts["y_m"])
        rise_m, ghz = ground_m[knots] - masts["foot_m"], masts["carrier_mhz"] / 1000
        link = Link(heights_m[knots], masts["height_m"], distances_m, ghz, rise_m)
        placed_m = self._profiles.placed_m(points_m[knots], token)
        at_knots_db = self._profiles.to_all_db(placed_m, EXACT_STEP_M, token)
        at_knots_db += self._excess_db(link)

        before = way.astype(np.int64)
        excess_db = at_knots_db.take(before, axis=1)
        rises_db = at_knots_db.take(before + 1, axis=1, mode="clip") - excess_db
        excess_db += rises_db * (way - before).astype(np.float32)
        cells, sinr_db = self._best(true_m, excess_db)
        return cells, np.where(unknown, NO_GROUND_DB, sinr_db)

    def _best(self, points_m: Floats, excess_db: Floats) -> tuple[Ints, Floats]:
        cells, sinr = np.zeros(points_m.shape[1], np.int32), np.zeros(points_m.shape[1], np.float32)
        work = Scratch.allocate()
        best_cells_at(self._air, self._masts, work, points_m, excess_db, cells, sinr)
        return cells, 10 * np.log10(np.maximum(sinr, np.float32(10 ** (NO_GROUND_DB / 10))))

    def _excess_db(self, link: Link) -> Floats:
        return self.network.channel.mean_loss_db(link) - 10 * USUAL_EXPONENT * link.lg_slant

    def _table(self, mast_m: float, carrier_mhz: float) -> Floats:
        """As [entry, (excess at a slant of 1 m, its rise, dB for a dB of slant^2, its rise)]."""
        level = Link(self.altitude_m, mast_m, table_distances_m(_SHIFT), carrier_mhz / 1000)
        higher_m = np.copysign(_HIGHER_M + level.ground_m / 4, level.up_m)
        higher, level_db = replace(level, rise_m=higher_m), self._excess_db(level)
        slope = (self._excess_db(higher) - level_db) / (20 * (higher.lg_slant - level.lg_slant))
        values = np.column_stack([level_db - slope * 20 * level.lg_slant, slope])
        rises = np.diff(values, axis=0) / 2**_SHIFT
        return np.dstack([values[:-1], rises]).reshape(len(rises), -1).astype(np.float32)


def _knots(true_m: Floats, heights_m: Floats, bands: Ints) -> tuple[Ints, Floats]:
    """The points to work out in full, and where each point lies among them, counted in knots.

    They are closer in a climb and near the ground, and on both sides of a gap or of a step in the
    channel. So scattered points are all knots.
    """
    east_m, north_m, up_m = np.diff(true_m, axis=1)
    steps_m = np.hypot(east_m, north_m) + 2 * np.abs(up_m) + 80 * np.abs(np.diff(np.log(heights_m)))
    along_m = np.concatenate([[0], np.cumsum(steps_m + 1e-6)])
    breaks = (steps_m > _KNOT_M / 2) | (np.diff(bands) != 0)
    chosen = np.diff(along_m // _KNOT_M, prepend=-1) != 0
    knots = np.flatnonzero(chosen | np.append(breaks, True) | np.append(True, breaks))
    return knots, np.interp(along_m, along_m[knots], np.arange(len(knots)))
