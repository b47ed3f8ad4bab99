"""A layout with every gap filled: one record per sector, grouped into cells and carriers."""

from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Floats, Ints, Records
from ...settings.schema import RadioSettings
from ..layout import Layout
from . import antenna
from .channel import CHANNELS

SECTOR = np.dtype(
    [
        ("x_m", "f8"),
        ("y_m", "f8"),
        ("foot_m", "f8"),  # the z of the ground that the mast stands on
        ("only_jams", "?"),  # its cell is on unknown ground, so it interferes and never serves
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
    records["site"] = np.array([site_numbers[name] for name in layout.site])[rows]

    # A sector listed twice would jam itself.
    records = records[numbered(records["site"], records["carrier_mhz"], records["azimuth_deg"])[0]]

    site_names = tuple(site_numbers)
    records["cell"], cell_names = _number_cells(records, site_names, radio.cells == "sector")
    order = np.lexsort((records["cell"], records["carrier_mhz"]))
    return Sectors(records[order], site_names, cell_names)


def _split_sites(layout: Layout, radio: RadioSettings) -> tuple[Ints, Floats]:
    """The layout row and the azimuth of each sector."""
    stated_deg = layout.column("azimuth_deg")
    whole_site = np.isnan(stated_deg)
    is_omni = layout.column("beamwidth_deg") >= 360  # copies of it would jam each other
    counts = np.where(whole_site & ~is_omni, radio.sectors_per_site, 1)
    rows = np.repeat(np.arange(len(layout)), counts)
    turn = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    first_deg = np.nan_to_num(layout.column("first_azimuth_deg"), nan=radio.azimuth_deg)
    first_deg = np.where(whole_site, first_deg, stated_deg)
    return rows, (first_deg[rows] + turn * 360 / radio.sectors_per_site) % 360


def _number_cells(
    records: Records, site_names: tuple[str, ...], by_sector: bool
) -> tuple[Ints, tuple[str, ...]]:
    """Cells are named site/azimuth@carrier, less the parts that tell nothing apart."""
    site, mhz, deg = records["site"], records["carrier_mhz"], records["azimuth_deg"]
    firsts, numbers = numbered(site, mhz, deg) if by_sector else numbered(site, mhz)
    site, mhz, deg = site[firsts], mhz[firsts], deg[firsts]
    first_on_carrier, on_carrier = numbered(site, mhz)
    has_sectors = (np.bincount(on_carrier) > 1)[on_carrier]
    has_carriers = (np.bincount(site[first_on_carrier]) > 1)[site]
    columns = (values.tolist() for values in (site, deg, mhz, has_sectors, has_carriers))
    names = tuple(
        site_names[site] + (f"/{deg:g}" if sectors else "") + (f"@{mhz:g}" if carriers else "")
        for site, deg, mhz, sectors, carriers in zip(*columns, strict=True)
    )
    return numbers + 1, names


def numbered(*keys: Floats | Ints) -> tuple[Ints, Ints]:
    """The first row of each distinct key, and each row's key, numbered as they first appear."""
    order = np.lexsort(keys)
    begins = np.append(True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0))
    firsts, numbers = order[begins], np.empty(len(order), np.int64)
    numbers[order] = np.argsort(np.argsort(firsts))[np.cumsum(begins) - 1]
    return np.sort(firsts), numbers
