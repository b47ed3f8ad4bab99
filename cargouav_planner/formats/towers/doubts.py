"""Warnings about values in a tower list that are unlikely to be what their title says."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...radio.layout import Layout
from ...runtime.arrays import Floats, Ints
from ..text.headers import Column
from .carriers import is_cellular

_TALL_M, _USUALLY_UNDER_M = 300.0, 100.0
_MOST_POWER_DBM = 60.0  # a kilowatt


def about_repeats(names: list[str], values: Mapping[str, Floats], firsts: Ints) -> Iterator[str]:
    """A row that repeats a sector is left out, and so is whatever else it says of it."""
    differs = {
        name: ~np.isnan(column) & ~np.isclose(column, column[firsts])
        for name, column in values.items()
        if name not in ("x_m", "y_m", "azimuth_deg")
    }
    if which := [name for name, rows in differs.items() if rows.any()]:
        rows = np.flatnonzero(np.any(list(differs.values()), axis=0))
        yield (
            f"rows that repeat a sector or site give another {' or '.join(which)} ({len(rows):,}, "
            f"as at site {names[rows[0]]!r}). Its first row stands: remove any that is wrong."
        )


def about_values(layout: Layout, columns: Mapping[str, Column]) -> Iterator[str]:
    def stated(name: str) -> Floats:
        return np.asarray(layout.column(name)[~np.isnan(layout.column(name))])

    heights_m, tilts_deg, azimuths_deg = map(stated, ("height_m", "downtilt_deg", "azimuth_deg"))
    if len(heights_m) and (heights_m.max() > _TALL_M or np.median(heights_m) > _USUALLY_UNDER_M):
        yield (
            f"{columns['height'].title!r} makes masts up to {heights_m.max():.0f} m tall. If that "
            "is above sea level, remove it; if in feet, name it in layout.columns.height_ft."
        )
    carriers_mhz = stated("carrier_mhz")
    if "carrier" in columns and len(odd := carriers_mhz[~is_cellular(carriers_mhz)]):
        yield (
            f"{columns['carrier'].title!r} gives {odd[0]:g} MHz, which is in no cellular band. If "
            "it holds channel numbers, name it in layout.columns.earfcn or nrarfcn."
        )
    if len(tilts_deg) and tilts_deg.max() <= 0 and np.median(tilts_deg) < 0:
        yield "its tilts are negative, which points the antennas up: a downtilt is positive."
    parts = [columns[name] for name in ("electrical_tilt", "mechanical_tilt") if name in columns]
    if len(parts) == 1 and "downtilt" in columns:
        yield (
            f"{columns['downtilt'].title!r} is taken as all the tilt, without {parts[0].title!r}: "
            "to add them, title them mechanical_tilt and electrical_tilt."
        )
    if len(set(azimuths_deg)) > 2 and azimuths_deg.max() <= 2 * np.pi:
        yield f"{columns['azimuth'].title!r} stays under 7 degrees: end the title in rad, if it is."
    if (most_dbm := stated("power_dbm").max(initial=0)) > _MOST_POWER_DBM:
        yield (
            f"{columns['power'].title!r} reaches {most_dbm:.0f} dBm into an antenna. If it holds "
            "the antenna's gain too, name it in layout.columns.eirp_dbm, eirp_dbw or eirp_w."
        )
