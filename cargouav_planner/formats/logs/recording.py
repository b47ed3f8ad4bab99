"""A log's rows as its reader found them, before they are placed and sifted."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...runtime.arrays import Bools, Floats
from ..heights import Datum


@dataclass(eq=False)
class Recording:
    """Each array has a value for each row, and NaN where the row has none."""

    path: Path
    sinr_db: Floats
    rsrp_dbm: Floats
    places: Floats | None = None  # [row, (lon, lat)], or [row, (x, y)] if `in_metres`
    in_metres: bool = False
    altitudes_m: Floats | None = None
    datum: Datum = Datum.GROUND
    times_s: Floats | None = None
    dated: bool = True  # False for times of day, which count from some midnight
    boot_s: Floats | None = None  # the autopilot's own clock, where it is steadier than `times_s`
    used_kj: Floats | None = None  # taken from the battery so far
    cells: Floats | None = None  # the serving cell's place in `cell_names`, from 1
    cell_names: tuple[str, ...] = ()
    delivered: Floats | None = None  # 1 where data got through, and 0 where it did not
    is_labelled: bool = False  # whether a column said which modem its rows are of
    notes: list[str] = field(default_factory=list)

    @property
    def sampled(self) -> Bools:
        """The rows that say something of the link."""
        rows = np.zeros(len(self.sinr_db), bool)
        for values in self.link.values():
            rows |= ~np.isnan(values)
        return rows

    @property
    def link(self) -> dict[str, Floats]:
        """Those of its columns of the link that it has, by their names here."""
        names = "sinr_db", "rsrp_dbm", "cells", "delivered"
        return {name: values for name in names if (values := getattr(self, name)) is not None}

    @property
    def has_link(self) -> bool:
        return bool(self.sampled.any())

    @property
    def is_track(self) -> bool:
        parts = (self.places, self.altitudes_m, self.times_s)
        return all(part is not None for part in parts) and not self.has_link


def note_count(notes: list[str], rows: Bools | int, what: str) -> None:
    """Notes how many rows something befell, if any."""
    if count := int(np.sum(rows)):
        notes.append(f"{what}: {count:,}.")
