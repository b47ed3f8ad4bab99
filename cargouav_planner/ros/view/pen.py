"""Flat markers. Sizes are in the extent's units, and a higher layer covers a lower one."""

import unicodedata
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ...runtime.arrays import Floats
from ...world.polyline import Point
from ..encode import point
from .extent import Extent

WHITE = "#ffffff"
# The layers, with room between them.
COVERAGE, TERRAIN, ZONES, MASTS, ROUTE, EVENTS, ENDS, TEXT, AIRCRAFT = range(0, 36, 4)
LETTER = 0.5  # a letter's usual width, as a share of the text's height
_LAYER_UNITS = 2.0


def fan(corners: int, *radii: float, turn_deg: float = 0.0) -> Floats:
    """The triangles of a polygon round (0, 0) that points north. The radii repeat in turn."""
    angles_rad = np.radians(turn_deg + np.linspace(0, 360, corners + 1))
    rim = np.column_stack([-np.sin(angles_rad), np.cos(angles_rad)])
    rim *= np.resize(radii or (1.0,), corners + 1)[:, None]
    return np.stack([0 * rim[1:], rim[:-1], rim[1:]], axis=1).reshape(-1, 2)


TRIANGLE = fan(3)[1::3]
SQUARE, DIAMOND, DISC, STAR = fan(4, turn_deg=45), fan(4), fan(12), fan(10, 1, 0.42)
CROSS = fan(12, 1, 1, 0.3, turn_deg=30)
DART = np.array([(0, 1), (-0.7, -0.8), (0, -0.35), (0, 1), (0, -0.35), (0.7, -0.8)])


@dataclass(frozen=True, eq=False)
class Symbol:
    name: str
    shape: Floats
    radius: float
    colour: str
    layer: int
    rim: str | None = WHITE


@dataclass(frozen=True)
class Stroke:
    name: str
    width: float
    colour: str
    layer: int


class Pen:
    """Collects the markers of one message."""

    def __init__(self, extent: Extent, ground_z_m: float) -> None:
        self.extent, self._ground_z_m = extent, ground_z_m
        self._markers: list[Any] = []
        self._counts: Counter[str] = Counter()

    @property
    def names(self) -> set[str]:
        return set(self._counts)

    def message(self, header: Any) -> Any:
        """It first deletes all that its topic has drawn before."""
        markers = [Marker(action=Marker.DELETEALL), *self._markers]
        for marker in markers:
            marker.header = header
        return MarkerArray(markers=markers)

    def segments(self, stroke: Stroke, ends_m: ArrayLike) -> None:
        """Each two points are one segment."""
        if np.size(ends_m):
            marker = self._add(stroke.name, Marker.LINE_LIST, stroke.colour, stroke.layer)
            marker.scale = Vector3(x=float(stroke.width * self.extent.unit_m))
            self._place(marker, ends_m)

    def line(self, stroke: Stroke, line_m: ArrayLike) -> None:
        self.segments(stroke, segments_of(np.asarray(line_m, float)))

    def symbols(self, symbol: Symbol, places_m: ArrayLike) -> None:
        centres_m = np.reshape(places_m, (-1, 1, 2))
        coats = [(symbol.colour, symbol.radius, symbol.layer + 1)]
        if symbol.rim is not None:
            coats.append((symbol.rim, symbol.radius * 1.15 + 1.2, symbol.layer))
        for colour, radius, layer in coats if len(centres_m) else ():
            marker = self._add(symbol.name, Marker.TRIANGLE_LIST, colour, layer)
            marker.scale = Vector3(x=1.0, y=1.0, z=1.0)
            self._place(marker, centres_m + symbol.shape * radius * self.extent.unit_m)
            marker.colors = [marker.color] * len(marker.points)  # else RViz shades it

    def text(self, name: str, text: str, place_m: Point, height: float, colour: str) -> None:
        """Centred on its place."""
        if not text.strip():
            return
        marker = self._add(name, Marker.TEXT_VIEW_FACING, colour, TEXT)
        marker.text, height_m = _legible(text), float(height * self.extent.unit_m)
        marker.scale = Vector3(x=0.3 * height_m, z=height_m)  # x is the width of a space
        marker.pose.position = point(*place_m, marker.pose.position.z)

    def label(self, name: str, text: str, place_m: Point, height: float, colour: str) -> None:
        """Just above its place, on a white plate that hides no route."""
        unit_m = self.extent.unit_m
        x_m, y_m = place_m[0], place_m[1] + (height / 2 + 13) * unit_m
        half_m = (LETTER * height * len(text) / 2 + 5) * unit_m
        plate = Stroke(name, height + 2, WHITE, MASTS + 2)
        self.segments(plate, [(x_m - half_m, y_m), (x_m + half_m, y_m)])
        self.text(name, text, (x_m, y_m), height, colour)

    def _place(self, marker: Any, points_m: ArrayLike) -> None:
        marker.points = [point(x_m, y_m, 0) for x_m, y_m in np.reshape(points_m, (-1, 2)).tolist()]

    def _add(self, name: str, kind: int, colour: str, layer: int) -> Any:
        red, green, blue = (value / 255 for value in bytes.fromhex(colour[1:]))
        marker = Marker(ns=name, id=self._counts[name], type=kind)
        marker.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
        marker.pose.position.z = self._ground_z_m + layer * _LAYER_UNITS * self.extent.unit_m
        self._counts[name] += 1
        self._markers.append(marker)
        return marker


def segments_of(line_m: Floats) -> Floats:
    return np.stack([line_m[:-1, :2], line_m[1:, :2]], axis=1).reshape(-1, 2)


def _legible(text: str) -> str:
    """RViz draws text byte by byte, so only ASCII comes out right."""
    letters = (one for one in unicodedata.normalize("NFKD", text) if not unicodedata.combining(one))
    return "".join(letters).encode("ascii", "replace").decode()
