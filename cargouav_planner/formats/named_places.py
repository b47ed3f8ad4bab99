"""A list of named places, such as addresses or landing sites."""

import math
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..world.projection import LocalProjection
from .text import kinds
from .text.files import plain_name
from .text.headers import POSITIONS, has_position, recognise
from .text.opening import open_table
from .text.places import places_m
from .text.table import Row

MAX_PLACES = 100_000
_STRAY_M = 200_000.0  # from the origin, which is beyond any delivery
ADDRESSES = "address fulladdress streetaddress adresse adres direccion indirizzo endereco"
_VOCABULARY = {**POSITIONS, "name": f"{ADDRESSES} name site place label id"}
_WANTED = "columns address or name, and lat and lon or x and y (an address is not looked up)"


@dataclass(frozen=True)
class NamedPlace:
    name: str  # its number, where the file gives none
    x_m: float
    y_m: float


def read_places(path: Path, frame: LocalProjection | None) -> tuple[list[NamedPlace], list[str]]:
    """The places in the file's order, and warnings about what was not read."""
    with kinds.reading(path, kinds.TABLES), open_table(path, _header, _WANTED) as table:
        columns, rows = recognise(table.titles, _VOCABULARY), table.whole(MAX_PLACES)
        if not rows.rows:
            raise InputError("it has no places: give one a row.")
        x_m, y_m = places_m(rows, columns, frame)
        names = rows.texts(columns["name"]) if "name" in columns else [""] * len(x_m)
        losses = table.losses(table.unread(columns.values()))
    places = [
        NamedPlace(plain_name(name) or str(count), float(x), float(y))
        for count, (name, x, y) in enumerate(zip(names, x_m, y_m, strict=True), start=1)
    ]
    if frame and (far := [one for one in places if math.hypot(one.x_m, one.y_m) > _STRAY_M]):
        more = f" (and {len(far) - 1:,} more)" if len(far) > 1 else ""
        losses.append(
            f"{far[0].name!r}{more} is over {_STRAY_M / 1000:g} km from the origin: check whether "
            "lat and lon are swapped, and that x and y are metres from the origin."
        )
    return places, [f"{path.name}: {loss}" for loss in losses]


def _header(row: Row) -> Row | None:
    return row if has_position(recognise(row, _VOCABULARY)) else None
