"""The map of which cell serves each tile."""

import hashlib
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..runtime.arrays import Floats, Ints
from ..world.grid import MAX_TILES, Grid

ROUNDING_M = 0.02  # of a mission's degrees, which may put a point just off a map's edge


class CoverageMap:
    """The serving cell at the centre of each tile, at one altitude.

    `serving` is indexed [y, x] with row 0 southmost. Cells count from 1, and 0 is a hole.
    `origin_m` is the south-west corner. `sinr_db` and `cell_names` (cell 1 first) are optional.
    So is `sinr_sd_db`, the deviation of one flight's SINR from `sinr_db`.
    """

    def __init__(
        self,
        serving: ArrayLike,
        origin_m: Sequence[float],
        step_m: float,
        altitude_m: float,
        sinr_db: ArrayLike | None = None,
        cell_names: Sequence[str] = (),
        sinr_sd_db: ArrayLike | None = None,
    ) -> None:
        self.serving = _checked_serving(np.asarray(serving))
        self.sinr_db = None if sinr_db is None else _checked_sinr(sinr_db, self.serving.shape)
        self.sinr_sd_db = None if sinr_sd_db is None else _checked_sd(sinr_sd_db, self.sinr_db)
        east_m, north_m = _numbers("origin_m", origin_m, 2, -2e7, 2e7)
        self.origin_m = (east_m, north_m)
        (self.step_m,) = _numbers("step_m", step_m, 1, 0.01, 10_000)
        (self.altitude_m,) = _numbers("altitude_m", altitude_m, 1, 0, 10_000)
        self.cell_names = tuple(map(str, cell_names))

    def __repr__(self) -> str:
        rows, columns = self.serving.shape
        return (
            f"CoverageMap({columns} x {rows} tiles of {self.step_m:g} m "
            f"at {self.altitude_m:g} m, {self.covered_share:.1%} covered)"
        )

    @property
    def covered_share(self) -> float:
        return int(np.count_nonzero(self.serving)) / self.serving.size

    @cached_property
    def hash(self) -> str:
        """Twelve hex digits that change when a tile or its place does."""
        place = repr((self.origin_m, self.step_m, self.serving.shape)).encode()
        return hashlib.sha256(place + self.serving.tobytes()).hexdigest()[:12]

    def cell_name(self, cell: int) -> str:
        return cell_name(self.cell_names, cell)


def cell_name(names: Sequence[str], cell: int) -> str:
    return names[cell - 1] if cell <= len(names) else str(cell)


def grid_of(coverage: CoverageMap) -> Grid:
    rows, columns = coverage.serving.shape
    return Grid(coverage.origin_m, coverage.step_m, (rows, columns))


def cropped(coverage: CoverageMap, part: Grid) -> CoverageMap | None:
    """The map on a smaller grid, or None where it does not hold all of that grid."""
    if part == grid_of(coverage):
        return coverage
    if (window := grid_of(coverage).window(part)) is None:
        return None
    return CoverageMap(
        coverage.serving[window],
        part.origin_m,
        part.step_m,
        coverage.altitude_m,
        None if coverage.sinr_db is None else coverage.sinr_db[window],
        coverage.cell_names,
        None if coverage.sinr_sd_db is None else coverage.sinr_sd_db[window],
    )


def _checked_serving(serving: Ints) -> Ints:
    if serving.ndim != 2 or serving.size == 0 or serving.dtype.kind not in "iub":
        raise InputError(
            f"serving is {serving.dtype} of shape {serving.shape}: give a 2-D array of integers."
        )
    if serving.size > MAX_TILES:
        raise InputError(f"serving has {serving.size:,} tiles: give at most {MAX_TILES:,}.")
    if serving.min() < 0 or serving.max() > np.iinfo(np.int32).max:
        raise InputError(
            f"serving runs from {serving.min()} to {serving.max()}: "
            "number the cells from 1, below 2^31, with 0 for holes."
        )
    copy = np.array(serving, np.int32, order="C")
    copy.flags.writeable = False  # maps are shared between plans
    return copy


def _checked_sd(sinr_sd_db: ArrayLike, sinr_db: Floats | None) -> Floats:
    if sinr_db is None:
        raise InputError("The map has sinr_sd_db but no sinr_db: give both, or neither.")
    sd_db = _checked_sinr(sinr_sd_db, sinr_db.shape, "sinr_sd_db")
    if (wrong := ~(np.isfinite(sd_db) & (sd_db >= 0))).any():
        raise InputError(f"sinr_sd_db holds {sd_db[wrong][0]:g}: give finite numbers from 0.")
    return sd_db


def _checked_sinr(sinr_db: ArrayLike, shape: tuple[int, ...], name: str = "sinr_db") -> Floats:
    given = np.asarray(sinr_db)
    if given.shape != shape or given.dtype.kind not in "iuf":
        raise InputError(
            f"{name} is {given.dtype} of shape {given.shape}: give numbers shaped {shape}."
        )
    copy = np.array(given, np.float32, order="C")
    copy.flags.writeable = False
    return copy


def _numbers(name: str, given: object, count: int, low: float, high: float) -> list[float]:
    try:
        values = np.asarray(given, dtype=float).ravel()
    except (TypeError, ValueError):
        values = np.empty(0)
    if len(values) != count or not ((values >= low) & (values <= high)).all():
        wanted = "a number" if count == 1 else f"{count} numbers"
        shown = " ".join(str(given).split())[:60]
        raise InputError(f"{name} is {shown}: give {wanted} from {low:g} to {high:g}.")
    return [float(value) for value in values]
