"""Names the format of a file that a reader could not take, so that it is not called damaged."""

import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ...errors import InputError
from .files import MAX_STREAM_BYTES, about, format_of, open_bytes

TABLES = ("CSV", "Excel .xlsx", "GeoJSON", "Shapefile", "GeoPackage")
_HEAD_BYTES = 4096
_XML = rb"\A(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<(\w+:)?"
_JSON = rb"\A(\xef\xbb\xbf)?\s*[{\[].*"
# The first that matches wins.
_BEGINNINGS = {
    "PDF": rb"\A%PDF",
    "an old Office format (.xls or .doc)": rb"\A\xd0\xcf\x11\xe0",
    "GeoPackage": rb"\ASQLite format 3.{53}GP",
    "an SQLite database": rb"\ASQLite format 3",
    "Shapefile": rb"\A\0\0\x27\x0a",
    "FlatGeobuf": rb"\Afgb",
    "Parquet": rb"\APAR1",
    "HDF5": rb"\A\x89HDF",
    "an Access database": rb"\A.{4}Standard (Jet|ACE)",
    "a picture or a raster": rb"\A(\x89PNG|\xff\xd8\xff|GIF8|II[*+]\0|MM\0[*+])",
    "an archive other than ZIP or gzip": rb"\A(7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|.{257}ustar)",
    "a PX4 log": rb"\AULog",
    "an ArduPilot log": rb"\A\xa3\x95\x80",
    "a Git LFS pointer in place of the data": rb"\Aversion https://git-lfs",
    "RTF": rb"\A\{\\rtf",
    "a CAD drawing": rb"\A(AC10\d\d|\s*0\s+SECTION\s)",
    "a web page (HTML)": rb"\A\s*<!(?i:doctype html)|" + _XML + rb"(?i:html)",
    "KML": _XML + rb"(kml|Document|Folder)\b",
    "GPX": _XML + rb"gpx\b",
    "OpenStreetMap XML": _XML + rb"osm\b",
    "AIXM": _XML + rb".*[Aa][Ii][Xx][Mm]",
    "GML": _XML + rb".*opengis\.net/gml",
    "XML": _XML + rb"\w",
    "TopoJSON": _JSON + rb'"type"\s*:\s*"Topology"',
    "Esri JSON": _JSON + rb'"(esriGeometry\w+"|spatialReference"\s*:\s*\{\s*"wkid)',
    "Overpass JSON": _JSON + rb'"osm3s"',
    "GeoJSON with one feature a line": rb'\A(\x1e|\{[^\n]*"Feature"[^\n]*\}\s*\n\s*\{)',
}
_MEMBERS = {  # of a ZIP archive
    "Excel .xlsx": r"xl/workbook\.xml",
    "Excel .xlsb": r"xl/workbook\.bin",
    "a Word document": r"word/document\.xml",
    "OpenDocument (.ods)": r"content\.xml",
    "Apple Numbers": r"Index/Document\.iwa",
    "Shapefile": r".*\.shp",
    "an Esri geodatabase": r".*\.gdbtable",
    "KMZ": r".*\.kml",
    "a coverage map (.npz)": r".*\.npy",
    "CSV": r".*\.(csv|tsv|txt)",
    "a ZIP archive of other files": r".*",
}
_ENDINGS = {
    **dict.fromkeys((".dbf", ".shx", ".prj", ".cpg"), "a side file of a .shp"),
    **dict.fromkeys((".mif", ".mid"), "MapInfo"),
    **{".pbf": "OpenStreetMap PBF", ".cub": "SeeYou CUB", ".sua": "SUA", ".sav": "SPSS"},
    **{".xls": "an old Office format (.xls or .doc)", ".ods": "OpenDocument (.ods)"},
}
_ENDING_OF = {"Excel .xlsx": ".xlsx", "KMZ": ".kmz", "GeoPackage": ".gpkg"}


@contextmanager
def reading(path: Path, formats: Sequence[str]) -> Iterator[None]:
    """As `about`. If the file is in none of these formats, a fault inside says that instead."""
    try:
        with about(path):
            yield
    except InputError:
        if (name := format_name(path)) is not None and name not in formats:
            raise InputError(f"{path}: {not_read(name, formats)}") from None
        if (ending := _ENDING_OF.get(name or "")) and format_of(path) not in (ending, ".xlsm"):
            raise InputError(f"{path}: it is {name}: end its name with {ending}.") from None
        raise


def not_read(name: str, formats: Sequence[str]) -> InputError:
    listed = f"{', '.join(formats[:-1])} or {formats[-1]}"
    return InputError(f"it is {name}, which is not read here: give {listed}.")


def format_name(path: Path) -> str | None:
    """None for plain text and JSON, and for what cannot be opened."""
    if path.is_dir():
        return "an Esri geodatabase" if format_of(path) == ".gdb" else None
    with suppress(OSError, EOFError, zipfile.BadZipFile, zlib.error, ValueError):
        return _from_content(path) if path.is_file() else None
    return None


def _from_content(path: Path) -> str | None:
    with open_bytes(path, MAX_STREAM_BYTES) as file:
        head = file.read(_HEAD_BYTES)
    if head.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
        found = (
            k for k, form in _MEMBERS.items() if any(re.fullmatch(form, n, re.I) for n in names)
        )
        return next(found, None)
    found = (name for name, form in _BEGINNINGS.items() if re.search(form, head, re.DOTALL))
    # UTF-16 has zeros too, but never three in a row.
    binary = b"\0\0\0" in head and not head.startswith((b"\xff\xfe", b"\0\0\xfe\xff"))
    return (
        next(found, None) or _ENDINGS.get(format_of(path)) or ("a binary format" * binary or None)
    )
