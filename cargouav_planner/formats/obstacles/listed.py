"""Obstacles as a file lists them, before their heights are judged."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Bools, Floats
from ..text.files import plain_name
from ..text.headers import split_unit

REACH_M = 100_000.0
MAX_SPANS = 500_000
# "elevation" and "altitude" are not here: they may be the foot's, and so pass for a low top.
HEIGHTS = {
    "height": "height agl heightagl heightaboveground obstacleheight hoehe hohe hauteur altura",
    "top": "top amsl msl topamsl topmsl topelevation elevationtop topabovesealevel heightamsl "
    "heightmsl heightabovesealevel",
}
_EXTENTS = {"radius", "diameter", "width", "jib", "rotordiameter", "x2", "y2", "lat2", "lon2"}


@dataclass
class Listed:
    names: list[str] = field(default_factory=list)
    spans_m: list[Floats] = field(default_factory=list)  # each [span, end, (x, y)]
    heights_m: list[Floats] = field(default_factory=list)  # NaN where not given
    elevations_m: list[Floats] = field(default_factory=list)  # of the tops, above sea level
    remote: int = 0  # how many lie beyond the reach
    national: bool = False  # then most are expected to
    notes: list[str] = field(default_factory=list)

    def add(
        self, names: Sequence[str], spans_m: Floats, heights_m: Floats, elevations_m: Floats
    ) -> None:
        self.names += map(plain_name, names)
        self.spans_m.append(spans_m)
        # Lists write 0, or a negative code, for a height that is not known.
        self.heights_m.append(np.where(heights_m > 0, heights_m, np.nan))
        self.elevations_m.append(np.where(elevations_m != 0, elevations_m, np.nan))
        if len(self.names) > MAX_SPANS:
            raise InputError(
                f"it has more than the limit of {MAX_SPANS:,} points and spans: keep those nearby."
            )

    def note_extents(self, titles: Iterable[str]) -> None:
        if unused := [title for title in titles if split_unit(title)[0] in _EXTENTS]:
            self.notes.append(
                f"{plain_name(unused[0])!r} is not used, since an obstacle is a point or a line: "
                "raise obstacles.margin_m, or give wide ones as zones."
            )


def within_reach(spans_m: Floats) -> Bools:
    """Some part of the span may be."""
    lengths_m = np.linalg.norm(spans_m[:, 1] - spans_m[:, 0], axis=1)
    return np.asarray(np.linalg.norm(spans_m, axis=2).min(axis=1) - lengths_m / 2 <= REACH_M)
