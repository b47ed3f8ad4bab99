"""A layout with every gap filled: one record per sector, grouped into cells and carriers."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Floats, Ints, Records
from ..settings.schema import RadioSettings
from . import antenna
from .channel import CHANNELS
from .layout import Layout

SECTOR = np.dtype(
    [
        ("x_m", "f8"),
        ("y_m", "f8"),
        ("height_m", "f8"),
        ("downtilt_deg", "f8"),
        ("carrier_mhz", "f8"),
        ("azimuth_deg", "f8"),
        ("beamwidth_deg", "f8"),
        ("power_dbm", "f8"),  # with the difference between the stated gain and the pattern's own
        ("site", "i8"),
        ("cell", "i8"),  # from 1, in the layout's order
    ]
)


@dataclass(frozen=True, eq=False)
class Sectors:
    records: Records  # by carrier, then by cell
    site_names: tuple[str, ...]
    cell_names: tuple[str, ...]  # cell 1 comes first


def resolve(layout: Layout, radio: RadioSettings) -> Sectors:
    rows, azimuth_deg = _split_sites(layout, radio)

    def filled(name: str, default: Floats | float) -> Floats:
        values = layout.column(name)[rows]
        return np.where(np.isnan(values), default, values)

    records = np.zeros(len(rows), SECTOR)
    records["x_m"], records["y_m"] = layout.x_m[rows], layout.y_m[rows]
    records["azimuth_deg"] = azimuth_deg
    records["height_m"] = filled("height_m", radio.height_m or CHANNELS[radio.environment].mast_m)
    records["downtilt_deg"] = filled("downtilt_deg", radio.downtilt_deg)
    records["carrier_mhz"] = filled("carrier_mhz", radio.carrier_mhz)
    records["beamwidth_deg"] = filled("beamwidth_deg", antenna.BEAMWIDTH_DEG)
    peak_dbi = antenna.peak_gain_dbi(radio.elements)
    eirp_dbm = filled("power_dbm", radio.power_dbm) + filled("gain_dbi", peak_dbi)
    records["power_dbm"] = filled("eirp_dbm", eirp_dbm) - peak_dbi
    site_numbers = {name: number for number, name in enumerate(dict.fromkeys(layout.site))}
    records["site"] = [site_numbers[layout.site[row]] for row in rows]

    # A sector listed twice would jam itself.
    identities = records[["site", "carrier_mhz", "azimuth_deg"]].tolist()
    first_rows = {identity: row for row, identity in reversed(list(enumerate(identities)))}
    records = records[sorted(first_rows.values())]

    site_names = tuple(site_numbers)
    records["cell"], cell_names = _number_cells(records, site_names, radio.cells == "sector")
    order = np.lexsort((records["cell"], records["carrier_mhz"]))
    return Sectors(records[order], site_names, cell_names)


def _split_sites(layout: Layout, radio: RadioSettings) -> tuple[Ints, Floats]:
    """The layout row and the azimuth of each sector."""
    stated_deg = layout.column("azimuth_deg")
    whole_site = np.isnan(stated_deg)
    counts = np.where(whole_site, radio.sectors_per_site, 1)
    rows = np.repeat(np.arange(len(layout)), counts)
    turn = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    first_deg = np.nan_to_num(layout.column("first_azimuth_deg"), nan=radio.azimuth_deg)
    first_deg = np.where(whole_site, first_deg, stated_deg)
    return rows, (first_deg[rows] + turn * 360 / radio.sectors_per_site) % 360


def _number_cells(
    records: Records, site_names: tuple[str, ...], by_sector: bool
) -> tuple[list[int], tuple[str, ...]]:
    """Cells are named site/azimuth@carrier, less the parts that tell nothing apart."""
    sectors = records[["site", "carrier_mhz", "azimuth_deg"]].tolist()
    keys = [(site, mhz, deg if by_sector else None) for site, mhz, deg in sectors]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys), start=1)}
    carriers = Counter(site for site, _ in {key[:2] for key in numbers})
    sectors_on = Counter(key[:2] for key in numbers)
    names = tuple(
        site_names[site]
        + (f"/{deg:g}" if sectors_on[site, mhz] > 1 else "")
        + (f"@{mhz:g}" if carriers[site] > 1 else "")
        for site, mhz, deg in numbers
    )
    return [numbers[key] for key in keys], names
