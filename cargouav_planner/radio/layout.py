"""A list of masts as their owner states them. What it leaves open, the settings fill in."""

import hashlib
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..runtime.arrays import Floats

MAX_ROWS = 100_000
FARTHEST_M = 2e7  # half way round the Earth
COLUMN_RANGES = {
    "x_m": (-FARTHEST_M, FARTHEST_M),
    "y_m": (-FARTHEST_M, FARTHEST_M),
    "height_m": (1.0, 1000.0),
    "azimuth_deg": (-360.0, 360.0),
    "downtilt_deg": (-45.0, 45.0),
    "power_dbm": (-30.0, 90.0),
    "carrier_mhz": (100.0, 100_000.0),
    "gain_dbi": (-10.0, 40.0),
    "beamwidth_deg": (5.0, 360.0),
    "eirp_dbm": (-30.0, 120.0),
    "first_azimuth_deg": (-360.0, 360.0),
}


class Layout:
    """Base stations in local metres: x east, y north.

    A row with an `azimuth_deg` is one sector. A row without is a whole site, whose sectors start
    at `first_azimuth_deg`. Rows that share a `site` name belong to one site. Each optional column
    is one number or one per row, and NaN leaves that entry to the `radio` settings.

    The optional columns are `height_m`, `azimuth_deg` (clockwise from north), `downtilt_deg`,
    `power_dbm` (into the antenna), `eirp_dbm` (in place of it, with the antenna's gain),
    `carrier_mhz`, `gain_dbi`, `beamwidth_deg` (horizontal) and `first_azimuth_deg`.
    """

    def __init__(
        self,
        x_m: ArrayLike,
        y_m: ArrayLike,
        site: Sequence[object] | None = None,
        **columns: ArrayLike,
    ) -> None:
        rows = np.size(x_m)
        if rows == 0:
            raise InputError("The layout has no sites: give at least one mast.")
        if rows > MAX_ROWS:
            raise InputError(
                f"The layout has {rows:,} rows, over the limit of {MAX_ROWS:,}: "
                "keep only the masts around the mission."
            )
        if unknown := sorted(columns.keys() - COLUMN_RANGES.keys()):
            raise InputError(
                f"The layout has no column {unknown[0]!r}: use one of {', '.join(COLUMN_RANGES)}."
            )
        self.site = tuple(map(str, range(1, rows + 1) if site is None else site))
        if len(self.site) != rows:
            raise InputError(
                f"The layout has {len(self.site)} names for {rows} rows: give one each."
            )
        given = {"x_m": x_m, "y_m": y_m, **columns}
        self._columns = {
            name: self._checked(name, given.get(name, np.nan)) for name in COLUMN_RANGES
        }

    def __len__(self) -> int:
        return len(self.site)

    def __repr__(self) -> str:
        return f"Layout({len(set(self.site))} sites, {len(self)} rows, hash {self.hash})"

    def column(self, name: str) -> Floats:
        """One value per row, read-only, NaN where the layout is silent."""
        return self._columns[name]

    @property
    def x_m(self) -> Floats:
        return self._columns["x_m"]

    @property
    def y_m(self) -> Floats:
        return self._columns["y_m"]

    @cached_property
    def hash(self) -> str:
        """Twelve hex digits that change when any name or stated value does."""
        digest = hashlib.sha256("\0".join(self.site).encode(errors="replace"))
        for name, values in self._columns.items():
            if not np.isnan(values).all():
                digest.update(name.encode() + np.nan_to_num(values + 0.0, nan=np.inf).tobytes())
        return digest.hexdigest()[:12]

    def _checked(self, name: str, given: ArrayLike) -> Floats:
        try:
            values = np.broadcast_to(np.asarray(given, dtype=float), len(self)).copy()
        except (TypeError, ValueError):
            raise InputError(
                f"The layout's {name} is not {len(self)} numbers: give one for each row."
            ) from None
        low, high = COLUMN_RANGES[name]
        wrong = ~((values >= low) & (values <= high))
        if name not in ("x_m", "y_m"):
            wrong &= ~np.isnan(values)
        if wrong.any():
            row = int(np.argmax(wrong))
            raise InputError(
                f"Site {self.site[row]!r} has {name} {values[row]:g}: "
                f"give a number from {low:g} to {high:g}."
            )
        values.flags.writeable = False
        return values


def without_sites(layout: Layout, names: Collection[str]) -> Layout:
    rows = [row for row, site in enumerate(layout.site) if site not in names]
    columns = {column: layout.column(column)[rows] for column in COLUMN_RANGES}
    return Layout(site=[layout.site[row] for row in rows], **columns)
