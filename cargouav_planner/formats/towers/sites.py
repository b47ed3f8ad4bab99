"""From rows to sites: which rows are one mast, and which repeat a sector."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Bools, Floats, Ints

_LTE_CELLS_PER_SITE = 256
_ONE_SITE_M = 1000.0
_ONE_ESTIMATED_SITE_M = 4000.0  # between the estimates of a site's cells
# What phones report for a cell that they do not know.
_PLACEHOLDERS = {"-1", "0", *(str(2**bits - 1) for bits in (28, 31, 32, 36, 63))}


def is_placeholder(technology: str, cell: str) -> bool:
    return cell in _PLACEHOLDERS or (cell == "65535" and technology == "gsm")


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


def split_by_distance(names: list[str], values: dict[str, Floats]) -> list[str]:
    """Identities are reused and misreported, so cells that lie far apart are sites of their own."""
    named = list(names)
    for name, rows in _groups(names).items():
        points_m = np.column_stack([values["x_m"][rows], values["y_m"][rows]])
        if np.hypot(*np.ptp(points_m, axis=0)) <= _ONE_ESTIMATED_SITE_M:
            continue
        left, count = np.ones(len(rows), bool), 0
        while left.any():  # from the cell that is nearest to the median of those left
            away_m = np.hypot(*(points_m - np.median(points_m[left], axis=0)).T)
            seed_m = points_m[np.where(left, away_m, np.inf).argmin()]
            near = left & (np.hypot(*(points_m - seed_m).T) <= _ONE_ESTIMATED_SITE_M)
            left, count = left & ~near, count + 1
            for index in np.flatnonzero(near):
                named[rows[index]] = name if count == 1 else f"{name}~{count}"
    return named


def centre_sites(names: list[str], values: dict[str, Floats], exact: Bools | None) -> None:
    """Move the rows of a site that has no azimuths to their median.

    `exact` is for a list of estimates, and marks the surveyed rows. Those alone place their site.
    """
    whole = np.isnan(values.get("azimuth_deg", np.full(len(names), np.nan)))
    for name, rows in _groups(names).items():
        if len(rows) == 1:
            continue
        points_m = np.column_stack([values["x_m"][rows], values["y_m"][rows]])
        if exact is None and (apart_m := np.ptp(points_m, axis=0).max()) > _ONE_SITE_M:
            raise InputError(
                f"the rows of site {name!r} lie {apart_m / 1000:.1f} km apart: "
                "give each mast its own name, or set layout.columns.site to a column that does."
            )
        if exact is not None and exact[rows].any():
            points_m = points_m[exact[rows]]
        if whole[rows].all():
            values["x_m"][rows], values["y_m"][rows] = np.median(points_m, axis=0)


def first_rows(names: list[str], values: dict[str, Floats]) -> Ints:
    """For each row the first of its sector, known again by its site's name or by its place."""
    blank = np.full(len(names), np.nan)
    azimuth_deg, carrier_mhz = (
        values.get("azimuth_deg", blank) % 360,
        values.get("carrier_mhz", blank),
    )
    beams = np.nan_to_num([azimuth_deg, carrier_mhz], nan=-1).T.tolist()
    places = zip(values["x_m"].tolist(), values["y_m"].tolist(), strict=True)
    seen: dict[Hashable, int] = {}
    rows = []
    for row, (name, place, beam) in enumerate(zip(names, places, beams, strict=True)):
        identities = (name, *beam), (place, *beam)
        rows.append(first := min(seen.get(identity, row) for identity in identities))
        for identity in identities:
            seen.setdefault(identity, first)
    return np.array(rows, int)


def _groups(keys: Iterable[str]) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for row, key in enumerate(keys):
        groups[key].append(row)
    return groups
