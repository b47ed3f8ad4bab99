"""The legend under the map, with the SINR's colours and a scale bar."""

from dataclasses import replace

from ...radio.coverage import CoverageMap
from ...reporting.palette import INK, SINR_SPAN_DB
from . import flight, ground
from .coverage import HOLE, SHADES, shade
from .extent import WIDTH
from .pen import COVERAGE, LETTER, Pen, Stroke, Symbol

_NAME = "legend"
_TEXT = 12
_KEYS_ROW, _SCALES_ROW = -17, -44
_SWATCH = 18


def draw_legend(
    pen: Pen, coverage: CoverageMap, threshold_db: float, round_trip: bool, only: list[Stroke]
) -> None:
    """After the ground, of which it lists only what was drawn."""
    drawn = ground.MAST, ground.FAILED, ground.OBSTACLE, ground.ZONE, ground.FENCE, ground.CONTOUR
    keys: list[Stroke | Symbol] = [HOLE, *only, flight.ROUTE_LINE]
    keys += [flight.WAY_HOME] if round_trip else []
    keys += [flight.OUTAGE, flight.HANDOFF, flight.PLANE, flight.TRACK]
    keys += [key for key in (*drawn, ground.UNKNOWN, ground.PEOPLE) if key.name in pen.names]
    keys += flight.VOLUMES[-1:] * (ground.PEOPLE.name in pen.names)
    _draw_keys(pen, keys)
    _draw_colours(pen, coverage, threshold_db)
    length_m = ground.round_below(150 * pen.extent.unit_m)
    left = WIDTH - length_m / pen.extent.unit_m
    _bar(pen, Stroke(_NAME, 3, INK, COVERAGE), left, WIDTH, _SCALES_ROW)
    pen.text(_NAME, f"{length_m:g} m", pen.extent.at(left - 28, _SCALES_ROW), _TEXT, INK)


def _draw_keys(pen: Pen, keys: list[Stroke | Symbol]) -> None:
    letters = sum(len(key.name) for key in keys)
    height = min(_TEXT, (WIDTH - (_SWATCH + 14) * len(keys)) / (LETTER * letters))
    left = 0.0
    for key in keys:
        if isinstance(key, Stroke):
            _bar(pen, replace(key, name=_NAME), left, left + _SWATCH, _KEYS_ROW)
        else:
            small = replace(key, name=_NAME, radius=min(key.radius, 8))
            pen.symbols(small, pen.extent.at(left + _SWATCH / 2, _KEYS_ROW))
        width = LETTER * height * len(key.name)
        place_m = pen.extent.at(left + _SWATCH + 5 + width / 2, _KEYS_ROW)
        pen.text(_NAME, key.name, place_m, height, INK)
        left += _SWATCH + 14 + width


def _draw_colours(pen: Pen, coverage: CoverageMap, threshold_db: float) -> None:
    what = "Coverage" if coverage.sinr_db is None else "SINR"
    title = f"{what} at {coverage.altitude_m:g} m above the ground"
    pen.text(_NAME, title, pen.extent.at(102, _SCALES_ROW), _TEXT, INK)
    if coverage.sinr_db is None:
        return
    left, step = 280, 14
    for index in range(SHADES):
        swatch = Stroke(_NAME, 11, shade(index), COVERAGE)
        _bar(pen, swatch, left + index * step, left + (index + 1) * step, _SCALES_ROW)
    low, high = f"{threshold_db:g} dB", f"{threshold_db + SINR_SPAN_DB:g} dB or more"
    pen.text(_NAME, low, pen.extent.at(left - 22, _SCALES_ROW), _TEXT, INK)
    pen.text(_NAME, high, pen.extent.at(left + SHADES * step + 48, _SCALES_ROW), _TEXT, INK)


def _bar(pen: Pen, stroke: Stroke, left: float, right: float, row: float) -> None:
    pen.segments(stroke, [pen.extent.at(left, row), pen.extent.at(right, row)])
