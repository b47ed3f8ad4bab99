"""From rows to sites: which rows are one mast, and which repeat a sector."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats, Ints

_LTE_CELLS_PER_SITE = 256
_ONE_SITE_M = 1000.0


def site_of_cell(technology: str, cell: str) -> str:
    """An LTE cell's identity holds its site's. Other technologies have no such rule."""
    if technology == "lte" and cell.isdecimal() and len(cell) < 20:
        return str(int(cell) // _LTE_CELLS_PER_SITE)
    return ""


def name_by_place(names: list[str], fallbacks: list[str], values: dict[str, Floats]) -> list[str]:
    """Unnamed rows at one place are one site, named after the first of them."""
    taken = set(names)
    by_place: dict[tuple[float, float], str] = {}
    places = zip(values["x_m"].tolist(), values["y_m"].tolist(), strict=True)
    named = []
    for name, fallback, place in zip(names, fallbacks, places, strict=True):
        if not name and place not in by_place:
            by_place[place] = fallback or str(len(by_place) + 1)
            while by_place[place] in taken:
                by_place[place] += "*"
            taken.add(by_place[place])
        named.append(name or by_place[place])
    return named


def centre_sites(names: list[str], values: dict[str, Floats], *, estimated: bool) -> None:
    """Move the rows of a site that has no azimuths to their median."""
    whole = np.isnan(values.get("azimuth_deg", np.full(len(names), np.nan)))
    for name, rows in _groups(names).items():
        if len(rows) == 1:
            continue
        points_m = np.column_stack([values["x_m"][rows], values["y_m"][rows]])
        if not estimated and (apart_m := np.ptp(points_m, axis=0).max()) > _ONE_SITE_M:
            raise InputError(
                f"the rows of site {name!r} lie {apart_m / 1000:.1f} km apart: "
                "give each mast its own name, or set layout.columns.site to a column that does."
            )
        if whole[rows].all():
            values["x_m"][rows], values["y_m"][rows] = np.median(points_m, axis=0)


def distinct_rows(names: list[str], values: dict[str, Floats]) -> Ints:
    """The first row of each sector, known again by its site's name or by its place."""
    blank = np.full(len(names), np.nan)
    azimuth_deg, carrier_mhz = (
        values.get("azimuth_deg", blank) % 360,
        values.get("carrier_mhz", blank),
    )
    beams = np.nan_to_num([azimuth_deg, carrier_mhz], nan=-1).T.tolist()
    places = zip(values["x_m"].tolist(), values["y_m"].tolist(), strict=True)
    seen: set[Hashable] = set()
    rows = []
    for row, (name, place, beam) in enumerate(zip(names, places, beams, strict=True)):
        identities = {(name, *beam), (place, *beam)}
        if seen.isdisjoint(identities):
            rows.append(row)
        seen |= identities
    return np.array(rows, int)


def _groups(keys: Iterable[str]) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for row, key in enumerate(keys):
        groups[key].append(row)
    return groups
