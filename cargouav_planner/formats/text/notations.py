"""Brings other ways to tabulate a position into two columns, before the header is looked for."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from .headers import folded, spaced
from .table import Row, Table

_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_DECIMAL = r"[-+]?\d{1,3}\.\d+"
_WKT = re.compile(
    rf"(?:SRID=(\d+);)?(?:MULTI)?POINT\s*Z?M?[\s(]+({_NUMBER})\s+({_NUMBER})[^,()]*[\s)]+", re.I
)
_PAIRS = (
    re.compile(rf"[(\[]?\s*({_DECIMAL})°?\s*[,;/ ]\s*({_DECIMAL})°?\s*[)\]]?"),
    re.compile(r"(\d[^NSEW]*[NS])[\s,;/]*(\d[^NSEW]*[EW])"),
    re.compile(r"([NS]\s*\d[^NSEW]*?)[\s,;/]*([EW]\s*\d[^NSEW]*)"),
)
# Open-data portals put JSON in a cell.
_IN_JSON = (
    re.compile(rf"""coordinates['"]:\s*\[\s*(?P<lon>{_NUMBER}),\s*(?P<lat>{_NUMBER})"""),
    re.compile(rf"^(?=.*\Wlat\w*\W:\s*(?P<lat>{_NUMBER})).*\Wl(on|ng)\w*\W:\s*(?P<lon>{_NUMBER})"),
)
_LON_FIRST = re.compile(r"(lon|lng).*lat|^xy")
_AXES = {"lat": "lat latitude", "lon": "lon long lng longitude"}
_PIECES = {
    "deg": "deg degs degree degrees dg d",
    "min": "min mins minute minutes mn m",
    "sec": "sec secs second seconds sc s",
    "side": "dir direction hemisphere hem ns ew",
}
Split = Callable[[Row], Row]


def one_column(sample: Sequence[Row]) -> tuple[Split, str | None] | None:
    """For WKT, JSON or "lat, lon": what makes two columns of it, and any system that it names."""
    for line, row in enumerate(sample):
        for index, cell in enumerate(row):
            wkt = _WKT.fullmatch(cell.strip())
            if line and (wkt or _pair(cell) or _in_json(cell)):
                above = (row[index] for row in reversed(sample[:line]) if len(row) > index)
                title = next((one for one in above if re.search(r"[^\W\d]{2}", one)), "")
                return _splitter(index, title), wkt[1] if wkt and wkt[1] != "4326" else None
    return None


def _splitter(index: int, title: str) -> Split:
    lon_first = _LON_FIRST.search(folded(title)) is not None

    def split(row: Row) -> Row:
        if len(row) <= index:
            return row
        halves = [cell := row[index]] * 2  # a fault then shows the cell
        if cell and cell == title:
            halves = ["lat", "lon"]
        elif wkt := _WKT.fullmatch(cell.strip()):
            halves = [wkt[3], wkt[2]]
        elif pair := _pair(cell):
            halves = [pair[2], pair[1]] if lon_first else [pair[1], pair[2]]
        elif named := _in_json(cell):
            halves = [named["lat"], named["lon"]]
        elif cell.strip().upper().endswith("EMPTY"):
            halves = ["", ""]
        return [*row[:index], *halves, *row[index + 1 :]]

    return split


def _pair(cell: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(cell.strip()[:100]) for form in _PAIRS)), None)


def _in_json(cell: str) -> re.Match[str] | None:
    found = (form.search(cell[:300]) for form in _IN_JSON if cell.startswith("{"))
    return next(filter(None, found), None)


def sexagesimal(titles: Row) -> dict[str, dict[str, int]]:
    """For each axis, the columns of its degrees, minutes, seconds and hemisphere, if it has any."""
    found: dict[str, dict[str, int]] = {axis: {} for axis in _AXES}
    for index, title in enumerate(titles):
        spelt = set(spaced(title).split())
        for axis, names in _AXES.items():
            if spelt & set(names.split()):
                pieces = [name for name, forms in _PIECES.items() if spelt & set(forms.split())]
                found[axis].setdefault(pieces[0] if pieces else "deg", index)
    whole = all({"deg", "min"} <= pieces.keys() for pieces in found.values())
    return found if whole else {}


def retitled(titles: Row) -> Row:
    """With lat and lon over the degrees, where minutes and seconds have columns of their own."""
    if not (axes := sexagesimal(titles)):
        return titles
    changed = list(titles)
    for axis, pieces in axes.items():
        for piece, index in pieces.items():
            changed[index] = axis if piece == "deg" else f"{piece} of {axis}"
    return changed


def with_joined_degrees(table: Table, axes: dict[str, dict[str, int]]) -> Table:
    def joined(row: Row) -> Row:
        row = row + [""] * (len(table.titles) - len(row))
        for pieces in axes.values():
            parts = [row[pieces[name]].strip() for name in _PIECES if name in pieces]
            if parts[0]:
                row[pieces["deg"]] = " ".join(filter(None, [parts[0], parts[1] or "0", *parts[2:]]))
        return row

    merged = {index for pieces in axes.values() for index in pieces.values()}
    rows, sample = map(joined, table.rows), list(map(joined, table.sample))
    return replace(table, rows=rows, sample=sample, merged=merged)
