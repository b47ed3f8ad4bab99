"""Names on a map, placed greedily so that none covers another, a marker or the map's edge."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.offsetbox import AnchoredOffsetbox
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from ...runtime.arrays import Floats
from . import style

STOP, SITE, ZONE, MAST = range(4)  # who chooses first
_HALO: Any = [withStroke(linewidth=2.5, foreground="white")]
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
_GAPS_PT = (8, 18, 32, 50, 75, 105)  # beyond the first, a line leads to the place
_CORNERS = {"lower left": 3, "lower right": 4, "upper left": 2, "upper right": 1}
_MARKER_COST = 30.0  # as this many points of line


@dataclass(frozen=True)
class _Label:
    text: Annotation
    rank: int
    centred: bool


def add_label(
    axes: Axes, text: str, place_m: Any, rank: int, *, centred: bool = False, **look: Any
) -> None:
    """One that finds no room is left out."""
    leader = {"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 3}
    note = axes.annotate(
        style.shortened(text),
        tuple(place_m),
        (0, 0),
        textcoords="offset points",
        ha="center",
        va="center",
        path_effects=_HALO,
        arrowprops={**leader, "color": look.get("color", style.INK)},
        zorder=10,
        in_layout=False,
        **look,
    )
    _placer(axes).labels.append(_Label(note, rank, centred))


def add_to_corner(axes: Axes, box: AnchoredOffsetbox) -> None:
    """To the emptiest one."""
    box.set(zorder=10, in_layout=False)
    box.patch.set(alpha=0.85, linewidth=0)
    axes.add_artist(box)
    _placer(axes).boxes.append(box)


def _placer(axes: Axes) -> "_Placer":
    for artist in axes.artists:
        if isinstance(artist, _Placer):
            return artist
    axes.add_artist(placer := _Placer(axes))
    return placer


class _Placer(Artist):
    """Draws nothing. It comes first in each drawing, when the map's size on the page is known."""

    zorder = -1

    def __init__(self, axes: Axes) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._map = axes
        self.labels: list[_Label] = []
        self.boxes: list[AnchoredOffsetbox] = []

    def draw(self, renderer: Any) -> None:
        point = renderer.points_to_pixels(1.0)
        busy, taken = self._busy(point), list[Bbox]()
        corners = list(_CORNERS.values())
        for box in self.boxes:
            extents = {}
            for box.loc in corners:
                extents[box.loc] = box.get_window_extent(renderer).frozen()
            box.loc = min(corners, key=lambda at: _cost(extents[at].padded(8 * point), busy))
            corners.remove(box.loc)
            taken.append(extents[box.loc])
        for label in sorted(self.labels, key=lambda label: label.rank):
            taken += self._place(label, renderer, busy, taken)
        own = {label.text for label in self.labels}
        for text in self._map.texts:  # the contours' heights give way
            if text not in own:
                text.set_visible(True)
                extent = text.get_window_extent(renderer)
                is_clear = self._is_free(extent, taken) and _cost(extent, busy) == 0
                text.set_visible(is_clear)
                taken += [extent] if is_clear else []

    def _place(self, label: _Label, renderer: Any, busy: Floats, taken: list[Bbox]) -> list[Bbox]:
        text, point = label.text, renderer.points_to_pixels(1.0)
        assert text.arrow_patch is not None
        text.set(visible=True, position=(0, 0))
        text.arrow_patch.set_visible(False)
        text.update_positions(renderer)
        home = super(Annotation, text).get_window_extent(renderer).padded(1.5 * point)
        spots = [(0, np.zeros(2))] if label.centred else []
        for gap_pt in _GAPS_PT if label.rank < ZONE else _GAPS_PT[:3]:
            for side in _SIDES:
                spots.append(
                    (
                        gap_pt,
                        side * (np.array(home.size) / 2 + gap_pt * point / np.hypot(*side) ** 2),
                    )
                )
        free = [
            (_cost(box, busy) + 0.8 * gap_pt, order, box)
            for order, (gap_pt, shift) in enumerate(spots)
            if self._is_free(box := home.translated(*shift), taken)
        ]
        if not free:
            text.set_visible(False)
            return []
        _, best, box = min(free)
        gap_pt, shift = spots[best]
        text.set_position(tuple(shift / point))
        text.arrow_patch.set_visible(gap_pt > _GAPS_PT[0])
        return [box]

    def _is_free(self, box: Bbox, taken: list[Bbox]) -> bool:
        edge = self._map.bbox
        is_inside = edge.contains(*box.min) and edge.contains(*box.max)
        return bool(is_inside) and not box.count_overlaps(taken)

    def _busy(self, point: float) -> Floats:
        """Rows of x and y on the page, a radius, and the cost of covering that."""
        rows = [np.zeros((0, 4))]
        for line in self._map.lines:
            at = line.get_transform().transform(line.get_xydata())
            if line.get_linestyle() != "None" and len(at) > 1 and np.isfinite(at).all():
                along = np.append(0, np.cumsum(np.hypot(*np.diff(at, axis=0).T)))
                steps = np.linspace(0, along[-1], int(min(along[-1] / point / 2, 5000)) + 2)
                at = np.column_stack([np.interp(steps, along, axis) for axis in at.T])
                size_pt, cost = line.get_linewidth(), line.get_linewidth() ** 2 / 2
            elif (size_pt := line.get_markersize()) > 2:
                cost = _MARKER_COST * size_pt
            else:
                continue
            rows.append(np.column_stack([at, np.tile((size_pt * point / 2, cost), (len(at), 1))]))
        return np.vstack(rows)


def _cost(box: Bbox, busy: Floats) -> float:
    at, radius = busy[:, :2], busy[:, 2:3]
    return float(busy[((at > box.min - radius) & (at < box.max + radius)).all(axis=1), 3].sum())
