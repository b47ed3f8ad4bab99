"""Lists of named places: addresses, depots and landing sites."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..world.projection import LocalProjection
from .hazard_lists import entries
from .hazards import MAY_STAND_HIGHER, REACH_M, HazardRule
from .text.features import POINT, within
from .text.files import about, plain_name
from .text.headers import POSITIONS, position_header, recognise
from .text.opening import open_table
from .text.places import NAMES, places_m

MAX_PLACES, _MOST_SITES = 100_000, 1000
_WANTED = "columns address or name, and lat and lon or x and y (an address is not looked up)"


@dataclass(frozen=True)
class NamedPlace:
    name: str  # its number, where the file gives none
    x_m: float
    y_m: float


def read_places(path: Path, frame: LocalProjection | None) -> tuple[list[NamedPlace], list[str]]:
    """Return the places in the file's order, and warnings about what was not read."""
    with about(path), open_table(path, position_header, _WANTED) as table:
        columns = recognise(table.titles, {**POSITIONS, "name": NAMES})
        if not (rows := table.whole(MAX_PLACES)).rows:
            raise InputError("it has no places: give one a row.")
        x_m, y_m = places_m(rows, columns, frame)
        losses = table.losses(table.unread(columns.values()))
    named = enumerate(zip(rows.texts(columns.get("name")), x_m, y_m, strict=True), start=1)
    places = [
        NamedPlace(plain_name(name) or str(n), float(x), float(y)) for n, (name, x, y) in named
    ]
    if frame and len(far := np.flatnonzero(np.hypot(x_m, y_m) > 2 * REACH_M)):
        more = f" (and {len(far) - 1:,} more)" if len(far) > 1 else ""
        losses.append(
            f"{places[far[0]].name!r}{more} is over {REACH_M / 500:g} km from the origin: check "
            "whether lat and lon are swapped, and that x and y are metres from the origin."
        )
    return places, [f"{path.name}: {loss}" for loss in losses]


def read_sites(path: Path, rule: HazardRule) -> tuple[list[NamedPlace], list[str]]:
    """Return the landing sites, which are hazards, and warnings."""
    notes, sites = list[str](), []
    with about(path):
        for entry in entries(path, rule, notes):
            with within(entry.where):
                if entry.shape.kind != POINT:
                    raise InputError("it is a line: give a point.")
                entry.fields.require_read("height", MAY_STAND_HIGHER, "a site is on the ground")
            sites.append(NamedPlace(entry.name, *entry.shape.rings[0][0, :2].tolist()))
        if not 0 < len(sites) <= _MOST_SITES:
            raise InputError(f"it has {len(sites):,} landing sites: give 1 to {_MOST_SITES:,}.")
    return sites, [f"{path.name}: {note}" for note in notes]
