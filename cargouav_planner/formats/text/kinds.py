"""Which reader a file needs, by its content, since extensions are shared and often wrong."""

import re
import zipfile
from enum import Enum, auto
from pathlib import Path

from .files import MAX_STREAM_BYTES, format_of, open_bytes

SHAPEFILE_MARK = b"\0\0\x27\x0a"
_BLANKS = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # in any encoding, with its mark


class Kind(Enum):
    GIS = auto()  # a Shapefile or a GeoPackage
    WORKBOOK = auto()
    XML = auto()  # also packed, as KMZ
    JSON = auto()
    WAYPOINTS = auto()  # Mission Planner's
    TEXT = auto()


_MEMBERS = {".shp": Kind.GIS, "/workbook.xml": Kind.WORKBOOK, ".kml": Kind.XML}


def kind_of(path: Path) -> Kind:
    with open_bytes(path, MAX_STREAM_BYTES) as file:
        head = file.read(4096)
    if head.startswith((SHAPEFILE_MARK, b"SQLite format 3")):
        return Kind.GIS
    if head.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            names = [name.lower() for name in archive.namelist()]
        kinds = (kind for end, kind in _MEMBERS.items() if any(n.endswith(end) for n in names))
        return next(kinds, Kind.TEXT)
    start = head.translate(None, _BLANKS)
    if start.startswith(b"QGC") or format_of(path) == ".waypoints":
        return Kind.WAYPOINTS
    if re.match(rb"<[?!\w]", start):
        return Kind.XML
    is_json = re.match(rb'\{["}]|\[[\[\]{]', start) or format_of(path).endswith(("json", ".plan"))
    return Kind.JSON if is_json else Kind.TEXT
