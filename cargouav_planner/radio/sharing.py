"""Which modems are on one network, and which of their sites stand on one mast."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Floats, Ints, Records
from ..settings.schema import RadioSettings
from .coverage import CoverageMap
from .layout import Layout
from .model.sectors import resolve
from .simulation.draws import Sharing
from .simulation.noise import place_keys

SAME_MAST_M = 50.0  # registers place two operators' antennas on one roof this far apart
_SAME_CELLS = 0.8  # of the larger list: two exports of one network differ by a few sites


class Operator(NamedTuple):
    """What is known of the network that one modem is on."""

    towers: Layout | CoverageMap | None
    radio: RadioSettings
    name: object = None  # its stated name or code; without towers, else its logs
    site_m: float = 0.0  # the deviation of its positions


@lru_cache(maxsize=4)
def sharing_of(operators: tuple[Operator, ...]) -> tuple[Sharing, ...]:
    sectors = {
        at: resolve(one.towers, one.radio).records
        for at, one in enumerate(operators)
        if isinstance(one.towers, Layout)
    }
    cells = {at: place_keys(own, own["cell"] - 1) for at, own in sectors.items()}
    masts = _masts(sectors, max(SAME_MAST_M, *(one.site_m for one in operators)))
    beams = _beams(sectors, masts, cells)
    return tuple(
        Sharing(network, masts.get(at), beams.get(at))
        for at, network in enumerate(_networks(operators, cells))
    )


def _networks(operators: Sequence[Operator], cells: dict[int, Ints]) -> list[int]:
    """A number from 1 for each modem's network; 0 where all are on one."""
    numbers = list(range(1, len(operators) + 1))
    for (i, one), (j, other) in combinations(enumerate(operators), 2):
        same = one.name is not None and one.name == other.name
        if i in cells and j in cells:
            common = len(np.intersect1d(cells[i], cells[j]))
            same |= common >= _SAME_CELLS * max(len(cells[i]), len(cells[j]))
        elif isinstance(one.towers, CoverageMap) and isinstance(other.towers, CoverageMap):
            same |= _same_map(one.towers, other.towers)
        if same:
            numbers = [numbers[i] if number == numbers[j] else number for number in numbers]
    return numbers if len(set(numbers)) > 1 else [0] * len(numbers)


def _same_map(one: CoverageMap, other: CoverageMap) -> bool:
    one_db, other_db = (np.nan if own.sinr_db is None else own.sinr_db for own in (one, other))
    return one.hash == other.hash and np.array_equal(one_db, other_db, equal_nan=True)


def _masts(sectors: dict[int, Records], within_m: float) -> dict[int, Ints]:
    """A key for each site. It is an earlier modem's where each is the other's nearest."""
    from scipy.spatial import KDTree

    known_m, known, masts = np.zeros((0, 2)), np.zeros(0, np.uint64), {}
    for at, own in sectors.items():
        keys, places_m = place_keys(own, own["site"]), _places_m(own)
        shared = np.zeros(len(keys), bool)
        if len(known):
            away_m, nearest = KDTree(known_m).query(places_m)
            back = KDTree(places_m).query(known_m[nearest])[1]
            shared = (away_m <= within_m) & ((back == np.arange(len(keys))) | (away_m == 0))
            keys = np.where(shared & ~np.isin(keys, known), known[nearest], keys)
        known_m, known = np.vstack([known_m, places_m[~shared]]), np.append(known, keys[~shared])
        masts[at] = keys
    return masts


def _places_m(sectors: Records) -> Floats:
    counts = np.bincount(sectors["site"])
    return np.column_stack(
        [np.bincount(sectors["site"], sectors[x]) / counts for x in ("x_m", "y_m")]
    )


def _beams(
    sectors: dict[int, Records], masts: dict[int, Ints], cells: dict[int, Ints]
) -> dict[int, Ints]:
    """A key for each cell that faces the same way as another network's on its mast, else 0.

    No two cells of one list get the same, so each network alone is simulated as it is by itself.
    """
    on_mast: dict[int, dict[int, list[_Cell]]] = defaultdict(lambda: defaultdict(list))
    for at, own in sectors.items():
        numbers, firsts = np.unique(own["cell"] - 1, return_index=True)
        for cell, first in zip(numbers.tolist(), own[firsts], strict=True):
            found = _Cell(int(cells[at][cell]), at, cell, float(first["azimuth_deg"]))
            on_mast[int(masts[at][first["site"]])][at].append(found)
    beams: dict[int, Ints] = {at: np.zeros(len(own), np.uint64) for at, own in cells.items()}
    for lists in (lists for lists in on_mast.values() if len(lists) > 1):
        for beam in _paired([sorted(own) for own in lists.values()]):
            if len({cell.key for cell in beam}) > 1:  # the very same cell has the same draws
                for cell in beam:
                    beams[cell.modem][cell.number] = beam[0].key
    return beams


class _Cell(NamedTuple):
    key: int
    modem: int
    number: int
    azimuth_deg: float

    def unlike(self, other: "_Cell") -> float:
        apart_deg = abs((self.azimuth_deg - other.azimuth_deg + 180) % 360 - 180)
        return apart_deg + (self.key != other.key)


def _paired(lists: Sequence[Sequence[_Cell]]) -> list[list[_Cell]]:
    """Groups with at most one cell of each list, by their azimuths."""
    from scipy.optimize import linear_sum_assignment

    beams = [[cell] for cell in lists[0]]
    for own in lists[1:]:
        costs = [[min(map(cell.unlike, beam)) for beam in beams] for cell in own]
        joins = dict(zip(*linear_sum_assignment(costs), strict=True))
        for row, cell in enumerate(own):
            if row in joins:
                beams[joins[row]].append(cell)
            else:
                beams.append([cell])
    return beams
