"""Obstacles: points and lines with a height, and perhaps a radius."""

import math
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..world.obstacles import NO_OBSTACLES, Obstacles
from .hazard_lists import Entry, entries
from .hazards import MAY_BE_A_HEIGHT, MAY_BE_A_SIZE, MAY_STAND_HIGHER, MAY_WIDEN_A_LINE, HazardRule
from .heights import Datum, Ground, Height, datum_named
from .text.features import within
from .text.files import about, plain_name
from .text.headers import folded
from .text.xml_file import MODE

_OF_THE_FAA = {"oas", "oasnumber", "latdec"}  # whose heights are feet


def read_obstacles(path: Path, ground: Ground, rule: HazardRule) -> tuple[Obstacles, list[str]]:
    """Return the obstacles, and warnings."""
    names, spans_m, sizes_m, notes = [], [], [], list[str]()
    with about(path):
        for entry in entries(path, rule, notes):
            with within(entry.where):
                ring_m, own_m = entry.shape.rings[0][:, :2], _sizes_m(entry, ground)
            ends_m = list(zip(ring_m, ring_m[1:] if len(ring_m) > 1 else ring_m, strict=False))
            names += [entry.name] * len(ends_m)
            spans_m += ends_m
            sizes_m += [own_m] * len(ends_m)
    found = Obstacles(tuple(names), np.array(spans_m), *np.transpose(sizes_m)) if names else None
    return found or NO_OBSTACLES, [f"{plain_name(path.name)}: {one}" for one in notes]


def _sizes_m(entry: Entry, ground: Ground) -> tuple[float, float, float]:
    """Return its height, the z of its top, and its radius. Of several, the greatest counts."""
    fields, ring_m = entry.fields, entry.shape.rings[0]
    unit = "ft" if _OF_THE_FAA & set(map(folded, fields.given)) else "m"
    # Lists write 0, or a negative code, for a height that is not known.
    heights = [one for one in fields.heights(unit) if one.size > 0]
    radius_m = fields.radius_m() or 0.0
    # A third coordinate may be the foot's, so alone it sizes nothing.
    datum = datum_named(entry.shape.notes.get(MODE, "msl"))
    if heights and datum and (drawn_m := np.nan_to_num(ring_m[:, 2]).max()) > 0:
        heights.append(Height(drawn_m, datum))
    height_m = max((one.metres for one in heights if one.datum is Datum.GROUND), default=math.nan)
    tops = [one for one in heights if one.datum is not Datum.GROUND]
    fix = "title it height_m if it is above the ground, or top_m if above sea level"
    fields.require_read("height", MAY_STAND_HIGHER if heights else MAY_BE_A_HEIGHT, fix)
    sizes = MAY_BE_A_SIZE if len(ring_m) == 1 else MAY_WIDEN_A_LINE
    fields.require_read("size", sizes, "give radius_m, and a wire as a line in GeoJSON")
    fields.require_unit_read()
    if not heights:
        raise InputError(
            "it has no height above 0: give its height_m, or its top_m above sea level. If neither "
            "is known, give one that is surely too great."
        )
    if height_m > 0:  # it can do without a top that cannot be placed
        tops = [one for one in tops if ground.can_place(one.datum)]
    top_m = max(map(ground.level_m, tops), default=math.nan)
    if not height_m > 0 and top_m <= (ground_m := ground.at_m(ring_m[0, :2])):
        raise InputError(
            f"its top is {ground_m - top_m:.0f} m under the ground: give its height_m, above that."
        )
    return height_m, top_m, max(radius_m, 0.0)
